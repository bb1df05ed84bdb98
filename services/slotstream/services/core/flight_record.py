"""All that is stored of one flight. What `records.py` says of stored records holds here too."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from slotstream.schemas.base import FlightKind
from slotstream.schemas.messages import Trigger
from slotstream.schemas.schedule import Reason
from slotstream.services.core.legs.news import ArrivalNews, DepartureNews, LegNews
from slotstream.services.core.records import Stamp
from slotstream.solver.arrays import NEVER
from slotstream.solver.causes import Causes
from slotstream.solver.live.linked import Unheld


class Listing(NamedTuple):
    """A flight's line in the timetable."""

    airline: str
    kind: FlightKind
    scheduled: int


class Told(NamedTuple):
    """One event that put a flight in the timetable, or with no `scheduled` cancelled it."""

    stamp: Stamp
    scheduled: int | None
    by_airline: bool = False


class Move(NamedTuple):
    """One published time in a flight's history."""

    revision: int
    at: datetime
    trigger: Trigger
    slot: int | None
    reason: Reason
    causes: Causes | None = None


@dataclass(slots=True)
class LegRecord:
    """What has passed between this airport and the one at a flight's other end."""

    number: int = 0
    """Of the last message sent."""
    told: DepartureNews | ArrivalNews | None = None
    heard: LegNews | None = None
    cancelled_at: float = 0
    """When the origin's cancellation was heard, as in a stamp."""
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
    returned: int | None = None
    """When it was last said not to have gone."""
    not_before: int | None = None
    not_after: int | None = None
    waits_at_origin: bool = False
    """Whether an arrival meets its imposed window by leaving later."""
    exempt: bool = False
    suspension_begun: bool = False
    own_no_estimate: bool | None = None
    """While it is suspended, and only then: what `no_estimate` is by the flight's own news."""

    timetable: list[Told] = field(default_factory=list)
    """In order. It is empty while `listing` and `cancelled` say all that there is."""
    voided: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The facts that newer news has undone, with their fields. News that comes late may bring one back."""
    place: int | None = None
    """The later scheduled time that it still queues by, since its own airline retimed it."""
    rejoined: int | None = None
    """Its first slot after its own airline reinstated it, which it queues by; NEVER until it has one."""
    vouched_passengers: int | None = None
    """The count from a sender other than its airline, where that has given one too."""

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
    causes: Causes | None = None
    history: list[Move] = field(default_factory=list)

    touched: bool = False
    """Whether there has been news of it since the last solve."""
    slip_minutes: int = 0
    planned_earliest: int | None = None
    """Its earliest time at the last solve."""
    replan_from: int | None = None
    """After a reset of the clock: the slot that the next solve is to take for its published one, or NEVER for none."""

    @property
    def active(self) -> bool:
        """Whether the flight needs a slot."""
        return self.listing is not None and not self.is_cancelled

    @property
    def is_cancelled(self) -> bool:
        """Whether it is cancelled here, or at its origin."""
        origin = self.from_origin if self.leg else None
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
    def is_suspended(self) -> bool:
        """Whether flow control holds it until further notice."""
        return self.own_no_estimate is not None

    @property
    def awaits_estimate(self) -> bool:
        """Whether its own news, leaving any suspension aside, is that there is no estimate."""
        return self.no_estimate if self.own_no_estimate is None else self.own_no_estimate

    @property
    def may_leave_origin(self) -> int:
        """When a listed arrival is ready to leave its origin, and flow control lets it."""
        controlled = self.not_before if self.waits_at_origin else None
        return max(self.earliest, controlled or 0) - (self.flying_minutes or 0)

    @property
    def ready_for_slot(self) -> int:
        """As `earliest`, but later for a flight that is overdue, and NEVER for one with no estimate."""
        return NEVER if self.no_estimate else max(self.earliest, self.expected or 0)

    @property
    def soonest(self) -> int:
        """When a listed flight can be here at best, given also what has been said of its leaving its origin."""
        origin, leaves = self.from_origin if self.leg else None, self.left_origin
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

    @property
    def has_estimate(self) -> bool:
        """Whether a delay or an estimate of it stands, or the word that there is none."""
        return "earliest" in self.stamps and "earliest" not in self.voided

    def has_estimate_since(self, minute: int) -> bool:
        """Whether its delay or estimate was told at or after this minute."""
        return self.has_estimate and self.stamps["earliest"][0] >= minute * 60

    @property
    def pinned(self) -> int | None:
        """The time that an event has fixed the flight to, unless it is known to have missed that."""
        if self.operated is not None or self.fixed is None:
            return self.operated
        return self.fixed if self.fixed > max(self.missed_slot or 0, self.returned or 0) else None

    def held_to(self, now: int) -> int | None:
        """The time that a listed flight is held to. A past slot counts as used, unless it cannot have been."""
        if (pinned := self.pinned) is not None or self.slot is None or self.slot > now:
            return pinned
        could_go = self.soonest <= self.slot and (self.not_before or 0) <= self.slot
        return self.slot if could_go and self.slot != self.missed_slot else None

    @property
    def delay_causes(self) -> Causes | None:
        """Of its published delay. Where none were stored with the slot, its reason stands for them."""
        if self.causes is not None or self.slot is None or self.announced is None:
            return self.causes
        return Causes.all_for(self.reason, max(0, self.slot - self.announced.scheduled))

    @property
    def lost_slot(self) -> int | None:
        """The last slot that was published for it, if it has none now."""
        if self.slot is not None:
            return None
        return next((move.slot for move in reversed(self.history) if move.slot is not None), None)

    def has_gone(self, now: int) -> bool:
        """Whether a listed flight has operated, or counts as having done so."""
        if self.fixed is None and self.operated is None and (self.slot is None or self.slot > now):
            return False
        held = self.held_to(now)
        return self.operated is not None or (held is not None and held <= now)
