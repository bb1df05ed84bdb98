"""The records that an airport's state is made of. Plain integers are minutes since the Unix epoch.

These are stored: a new field needs a default, and any other change needs a new `STATE_VERSION` and a migration.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from slotstream.schemas.base import ConnectionKind, FlightKind
from slotstream.schemas.messages import Trigger
from slotstream.schemas.offers import Offer
from slotstream.schemas.schedule import Reason, Status
from slotstream.solver.situation import SolverRule

STATE_VERSION = 1

Stamp = tuple[float, str]
"""An event's `time` and `id`. For each fact the greatest stamp wins, in whatever order the events come."""


class Request(NamedTuple):
    """A solve that has been asked for and not yet answered."""

    number: int
    trigger: Trigger


@dataclass(slots=True)
class Head:
    """The airport's clock, counters and what is waiting for a solve."""

    airport: str
    version: int = STATE_VERSION
    clock: datetime | None = None
    revision: int = 0
    revised_at: datetime | None = None
    snapshot_due: bool = False
    event_count: int = 0
    request_count: int = 0
    swept: int = 0

    request: Request | None = None
    urgent: Trigger | None = None
    waiting_since: datetime | None = None
    slip_minutes: int = 0
    reopen_all: bool = False

    suggestion_request: int | None = None
    suggested: int = 0
    suggestions_due: int | None = None


class Listing(NamedTuple):
    """A flight's line in the timetable."""

    airline: str
    kind: FlightKind
    scheduled: int


class Move(NamedTuple):
    """One published time in a flight's history."""

    revision: int
    at: datetime
    trigger: Trigger
    slot: int | None
    reason: Reason


@dataclass(slots=True)
class FlightRecord:
    """All that is known of a flight. Without a `listing`, its news is waiting for its `flight_scheduled`."""

    id: str
    heard: int
    """When the last news of it came."""
    stamps: dict[str, Stamp] = field(default_factory=dict)
    """For each fact, the stamp of the event that set it."""
    listing: Listing | None = None
    passengers: int = 0
    tail: str | None = None
    cancelled: bool = False
    delay_minutes: int = 0
    ready: int | None = None
    cause: str | None = None
    fixed: int | None = None
    operated: int | None = None

    announced: Listing | None = None
    """The listing as last published; None until the flight's first revision."""
    slot: int | None = None
    reason: Reason = "scheduled"
    because_of: str | None = None
    history: list[Move] = field(default_factory=list)

    touched: bool = False
    """Whether there has been news of it since the last solve."""
    slip_minutes: int = 0
    planned_earliest: int | None = None
    """Its earliest time at the last solve."""

    @property
    def active(self) -> bool:
        """Whether the flight needs a slot."""
        return self.listing is not None and not self.cancelled

    @property
    def earliest(self) -> int:
        """When a listed flight is ready."""
        assert self.listing is not None
        return self.listing.scheduled + self.delay_minutes if self.ready is None else self.ready

    @property
    def pinned(self) -> int | None:
        """The time that an event has fixed the flight to."""
        return self.fixed if self.operated is None else self.operated

    def held_to(self, now: int) -> int | None:
        """The time that a listed flight is held to. A past slot counts as used, unless it was ready too late."""
        if self.operated is not None or self.fixed is not None:
            return self.pinned
        return self.slot if self.slot is not None and self.slot <= now and self.earliest <= self.slot else None

    def has_gone(self, now: int) -> bool:
        """Whether a listed flight has operated, or counts as having done so."""
        held = self.held_to(now)
        return self.operated is not None or (held is not None and held <= now)


@dataclass(slots=True)
class ConnectionRecord:
    """A connection. A removed one has no `minutes`, and stays so that an older event cannot bring it back."""

    kind: ConnectionKind
    arrival: str
    departure: str
    minutes: int | None
    max_hold_minutes: int | None
    stamp: Stamp
    heard: int


class RuleRecord(NamedTuple):
    """A capacity rule; the stamps give the rules their order."""

    stamp: Stamp
    rule: SolverRule


class Choice(NamedTuple):
    """One setting or preference as JSON data; None restores the default."""

    stamp: Stamp
    value: Any


@dataclass(slots=True)
class AirlineRecord:
    """An airline at the airport."""

    last_revision: int = 0
    preferences: dict[str, Choice] = field(default_factory=dict)


OfferStatus = Literal["open", "accepted", "withdrawn", "expired", "refused"]


@dataclass(slots=True)
class OfferRecord:
    """An offer. One that was withdrawn before it arrived has no `terms`."""

    terms: Offer | None
    stamp: Stamp
    heard: int
    status: OfferStatus = "open"
    reason: str | None = None
    released: list[str] = field(default_factory=list)
    """The flights of a deal whose window no longer holds."""


@dataclass(slots=True)
class SuggestionRecord:
    """A suggestion that was sent. It is kept after it goes stale, so that it is not sent again."""

    terms: Offer
    gain: float
    slots: tuple[int | None, int | None]
    heard: int
    submitted: bool = False
    stale: bool = False


class RevisionRecord(NamedTuple):
    """One line in the list of recent revisions."""

    revision: int
    time: datetime
    trigger: Trigger
    status: Status
    changes: int
    total_delay: float


class Seen(NamedTuple):
    """When an event's id was first seen."""

    number: int
    heard: int
