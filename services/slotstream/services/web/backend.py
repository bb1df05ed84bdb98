"""What the HTTP layer needs from a running worker."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Protocol, TypeVar

from slotstream.schemas.events import Event
from slotstream.schemas.reading import UnknownField
from slotstream.services.adapters.kafka.rejections import SetAside
from slotstream.services.adapters.redis.store import StoredSummary

T = TypeVar("T")


class Backend(Protocol):
    """Reads come from Redis, so any worker can answer for any airport. Writes go through Kafka.

    A method that cannot reach its server raises `ConnectionError`.
    """

    def wall_time(self) -> datetime | None:
        """The present, or None when each airport's events drive its clock."""

    async def airports(self) -> list[str]:
        """The codes of the airports that have a state."""

    async def version(self, airport: str) -> str | None:
        """A mark that changes whenever the airport's state does, cheap enough to poll; None if there is no state."""

    async def records(self, airport: str) -> dict[str, bytes]:
        """The airport's state for `Airport.restore`, without the ids of the events that it has seen."""

    async def summaries(self) -> dict[str, StoredSummary]:
        """What is stored for the overview, of every airport."""

    async def rejections(self) -> list[SetAside]:
        """The latest inputs on the rejected topic, of all airports."""

    async def submit(self, events: Sequence[Event]) -> None:
        """Put events on their input topics, and wait until the broker has them."""

    def note_unknown(self, fields: Sequence[UnknownField], airport: str, source: str) -> None:
        """Count and log the unknown fields of a submitted event."""

    async def compute(self, work: Callable[[], T]) -> T:
        """Run picklable `work` in a solver process, behind any revision. Raises `TimeoutError` past the limit."""

    async def problems(self) -> list[str]:
        """Why this worker is not ready; empty when it is."""

    def metrics(self) -> bytes:
        """This worker's metrics, in Prometheus's text format."""
