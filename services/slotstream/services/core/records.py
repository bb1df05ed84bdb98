"""The records that an airport's state is made of. Plain integers are minutes since the Unix epoch.

These are stored. A new field needs a default, and a new `STATE_VERSION` if an older release must not run without it.
Any other change needs a migration too.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from slotstream.schemas.base import ConnectionKind, FlightKind
from slotstream.schemas.messages import Trigger
from slotstream.schemas.offers import Offer
from slotstream.schemas.schedule import Reason, Status
from slotstream.services.core.legs.news import ArrivalNews, DepartureNews, LegNews
from slotstream.solver.arrays import NEVER
from slotstream.solver.live.linked import Unheld
from slotstream.solver.situation import SolverRule

STATE_VERSION = 2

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
    greeting_due: bool = False
    """Whether news from linked airports may have been lost with part of the journal."""
    event_count: int = 0
    request_count: int = 0
    swept: int = 0

    request: Request | None = None
    urgent: Trigger | None = None
    waiting_since: datetime | None = None
    slip_minutes: int = 0
    reopen_all: bool = False
    round: int | None = None
    """The lowest round among the news that waits for a solve; news from outside has round 0."""
    warnings: list[str] = field(default_factory=list)
    """For the next revision."""

    is_linked: bool = False
    """Whether the other end of any leg has ever answered."""
    capacity_changes: int = 0
    reported_since: int | None = None
    """From which slot on a flight has gone only when an event says so."""
    review_due: int | None = None
    """The next minute at which an alert can begin or end with no news."""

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
class LegRecord:
    """What has passed between this airport and the one at a flight's other end."""

    number: int = 0
    """Of the last message sent."""
    told: DepartureNews | ArrivalNews | None = None
    heard: LegNews | None = None
    owed: bool = False
    """Whether the other end waits for a message, even one with nothing new."""

    unheld: Unheld | None = None
    """Of a departure that is held."""

    asked_sooner: bool = False
    """Whether the origin has been asked to leave sooner than it planned, and has not answered."""
    floor: int | None = None
    """The slot that the origin gave when it could not meet a release."""
    misses: int = 0
    """How often that has happened under the origin's present `conditions`."""
    conditions: tuple[int | None, int] | None = None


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
    no_estimate: bool = False

    origin: str | None = None
    destination: str | None = None
    block_minutes: int | None = None
    tags: list[str] | None = None
    left_origin: int | None = None
    presumed_left: int | None = None
    """When an arrival is taken to have left. It stays in the air, whatever then becomes of its slot."""
    leg: LegRecord | None = None

    missed_slot: int | None = None
    """The last slot that passed with no report that the flight had used it."""
    overdue_since: int | None = None
    """The first such slot since the last news of it."""
    expected: int | None = None
    """When an overdue flight is now taken to be ready."""
    report_lost: bool = False
    """Whether it was overdue for so long that it is taken to have gone."""

    announced: Listing | None = None
    """The listing as last published; None until the flight's first revision."""
    slot: int | None = None
    reason: Reason = "scheduled"
    because_of: str | None = None
    release: int | None = None
    history: list[Move] = field(default_factory=list)

    touched: bool = False
    """Whether there has been news of it since the last solve."""
    slip_minutes: int = 0
    planned_earliest: int | None = None
    """Its earliest time at the last solve."""

    @property
    def active(self) -> bool:
        """Whether the flight needs a slot."""
        return self.listing is not None and not self.is_cancelled

    @property
    def is_cancelled(self) -> bool:
        """Whether it is cancelled here, or at its origin."""
        origin = self.from_origin
        return self.cancelled or (origin is not None and origin.status == "cancelled" and self.operated is None)

    @property
    def other_airport(self) -> str | None:
        """Where a listed flight comes from, or goes to."""
        return self.listing and (self.origin if self.listing.kind == "arrival" else self.destination)

    @property
    def from_origin(self) -> DepartureNews | None:
        """What a linked origin last said of this arrival."""
        return self.leg.heard.departure if self.leg and self.leg.heard else None

    @property
    def from_destination(self) -> ArrivalNews | None:
        """What a linked destination last said of this departure."""
        return self.leg.heard.arrival if self.leg and self.leg.heard else None

    @property
    def leave_by(self) -> int | None:
        """The last minute at which an arrival can leave its origin and make its slot."""
        return None if self.slot is None else self.slot - (self.flying_minutes or 0)

    @property
    def flying_minutes(self) -> int | None:
        """An arrival's block time: its own, or else what its linked origin has, or else the timetable's."""
        if self.listing is None or self.listing.kind == "departure":
            return None
        if self.block_minutes or (origin := self.from_origin) is None:
            return self.block_minutes
        return origin.block_minutes or max(1, self.listing.scheduled - origin.scheduled)

    @property
    def earliest(self) -> int:
        """When a listed flight is ready."""
        assert self.listing is not None
        return self.listing.scheduled + self.delay_minutes if self.ready is None else self.ready

    @property
    def ready_for_slot(self) -> int:
        """As `earliest`, but later for a flight that is overdue, and NEVER for one with no estimate."""
        return NEVER if self.no_estimate else max(self.earliest, self.expected or 0)

    @property
    def soonest(self) -> int:
        """When a listed flight can be here at best, given also what has been said of its leaving its origin."""
        origin, leaves = self.from_origin, self.left_origin
        if leaves is None and origin:
            leaves = NEVER if origin.planned is None else origin.planned
        if (
            leaves is None
            or self.listing is None
            or self.listing.kind == "departure"
            or self.has_estimate_since(leaves)
        ):
            return self.ready_for_slot
        return max(self.ready_for_slot, leaves + (self.flying_minutes or 0))

    def has_estimate_since(self, minute: int) -> bool:
        """Whether its delay or estimate was told at or after this minute."""
        return "earliest" in self.stamps and self.stamps["earliest"][0] >= minute * 60

    @property
    def pinned(self) -> int | None:
        """The time that an event has fixed the flight to, unless it is known to have missed that."""
        if self.operated is not None or self.fixed is None:
            return self.operated
        return self.fixed if self.fixed > (self.missed_slot or 0) else None

    def held_to(self, now: int) -> int | None:
        """The time that a listed flight is held to. A past slot counts as used, unless it cannot have been."""
        if (pinned := self.pinned) is not None or self.slot is None or self.slot > now:
            return pinned
        return self.slot if self.slot != self.missed_slot and self.soonest <= self.slot else None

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
