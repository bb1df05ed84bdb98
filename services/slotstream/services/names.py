"""What one deployment calls its topics, its consumer group and its Redis keys."""

from __future__ import annotations

from dataclasses import dataclass

DEFAULT_PREFIX = "slotstream"


@dataclass(frozen=True)
class Names:
    """The code knows a topic by its plain name, that of `schemas.topics`. Only a client of Kafka needs the real one."""

    prefix: str = DEFAULT_PREFIX

    @property
    def group(self) -> str:
        """The workers' consumer group."""
        return self.prefix

    def topic(self, plain: str) -> str:
        """The real name of a topic."""
        return self.prefix + plain.removeprefix(DEFAULT_PREFIX)

    def plain(self, topic: str) -> str | None:
        """The plain name of a real topic; None if it does not have this prefix."""
        return DEFAULT_PREFIX + topic.removeprefix(self.prefix) if topic.startswith(f"{self.prefix}.") else None

    def key(self, *parts: object) -> str:
        """A key in Redis."""
        return ":".join(map(str, (self.prefix, *parts)))
