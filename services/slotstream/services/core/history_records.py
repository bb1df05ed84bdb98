"""What is stored of the past: the activity log, and each day's figures. What `records.py` says holds here too."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from slotstream.schemas.events import Event
from slotstream.schemas.schedule import Reason
from slotstream.services.core.records import Stamp


class Reversal(NamedTuple):
    """How one event is undone."""

    events: list[dict[str, Any]]
    """They tell again what it replaced, and have no envelope."""
    stamp: Stamp | None = None
    """Of the estimate or the fixed time that it replaced."""


@dataclass(slots=True)
class LogRecord:
    """An entry of the activity log: the events that one sender sent together."""

    number: int
    at: datetime
    sender: str | None = None
    by: str | None = None
    private_to: str | None = None
    """The airline whose offers or preferences these are."""
    undoes: str | None = None
    notes: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    """Of all its events, by type."""
    events: list[Event] = field(default_factory=list)
    """The first few, in the order in which they were applied."""
    size: int = 0
    reversals: list[Reversal] | None = None
    """One for each event; None if they cannot all be undone."""
    outcome: str | None = None
    """A digest of the facts as these events left them."""

    @property
    def is_whole(self) -> bool:
        """Whether all its events are kept."""
        return len(self.events) == sum(self.counts.values())


@dataclass(slots=True)
class DayFigures:
    """Of some flights of one day. Delays are minutes."""

    flights: int = 0
    cancelled: int = 0
    without_slot: int = 0
    late: int = 0
    total_delay: int = 0
    max_delay: int = 0
    missed_connections: int = 0
    moves: int = 0
    """How often a published time was changed."""


class LateFlight(NamedTuple):
    """One of a day's most delayed flights."""

    delay_minutes: int
    flight: str
    scheduled: int
    reason: Reason


@dataclass(slots=True)
class DayRecord:
    """What is kept of a local day once its flights have been let go."""

    airlines: dict[str, DayFigures] = field(default_factory=dict)
    causes: dict[str, int] = field(default_factory=dict)
    hours: dict[int, list[int]] = field(default_factory=dict)
    """By the first minute of a local hour: the arrivals and departures scheduled in it, and then those that went."""
    latest: list[LateFlight] = field(default_factory=list)
