"""The messages that a step of the planner wants published."""

from __future__ import annotations

from typing import NamedTuple

from pydantic import BaseModel


class Outgoing(NamedTuple):
    """A message as JSON. Its key is the airport."""

    topic: str
    value: bytes


class Outbox(list[Outgoing]):
    """Messages in the order in which they must be published."""

    def send(self, topic: str, message: BaseModel) -> None:
        """Add a message."""
        self.append(Outgoing(topic, message.model_dump_json().encode()))
