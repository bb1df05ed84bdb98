"""The records that an airport's state is made of. Plain integers are minutes since the Unix epoch.

These are stored. A new field needs a default, and a new `STATE_VERSION` if an older release must not run without it.
Any other change needs a migration too, even that of a default: a field that has its default may be left out.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from slotstream.schemas.base import ConnectionKind
from slotstream.schemas.messages import Trigger
from slotstream.schemas.offers import Offer
from slotstream.schemas.schedule import Status
from slotstream.solver.situation import SolverRule, SolverStop

STATE_VERSION = 6

Stamp = tuple[float, str]
"""An event's `time` and `id`. For each fact the greatest stamp wins, in whatever order the events come."""


class Unsent(NamedTuple):
    """A message that waits for its topic, under a key that sorts in the order of sending."""

    topic: str
    value: str


class Request(NamedTuple):
    """A solve that has been asked for and not yet answered."""

    number: int
    trigger: Trigger


class ClockJump(NamedTuple):
    """The minutes of the two sweeps between which the clock jumped."""

    start: int
    end: int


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
    jump: ClockJump | None = None
    """While what was swept after it is kept."""
    linked_clocks_before: datetime | None = None
    """After a reset, a linked airport's clock counts only if it is before this, until this airport's own reaches it."""
    entry_version: int | None = None
    """The highest among the journal's entries so far."""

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

    @property
    def corrects(self) -> bool:
        """Whether news undoes the older news that it contradicts.

        It does not in a journal from before version 3, which must ask for the same solves as when it was written.
        """
        return self.entry_version is None or self.entry_version >= 3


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
    sender: str | None = None
    last_set: Stamp | None = None
    """Of a removed one. What it replaced then stays replaced."""
    lapsed: bool = False
    """Whether newer news of its flights has made it void."""

    @property
    def holds(self) -> bool:
        """Whether it is neither removed nor lapsed."""
        return self.minutes is not None and not self.lapsed

    @property
    def set_at(self) -> Stamp | None:
        """The stamp of its newest `connection_set`."""
        return self.last_set if self.minutes is None else self.stamp


class RuleRecord(NamedTuple):
    """A capacity rule; the stamps give the rules their order."""

    stamp: Stamp
    rule: SolverRule
    hidden: bool = False
    """Whether a later rule covers it wholly. It is kept in case that one is withdrawn."""


@dataclass(slots=True)
class ProgramRecord:
    """A programme, or only the word that it has ended, which stays so that an older event cannot bring it back."""

    heard: int
    stamp: Stamp | None = None
    rules: list[SolverRule] = field(default_factory=list)
    ground_stops: list[SolverStop] = field(default_factory=list)
    note: str | None = None
    ended: Stamp | None = None

    @property
    def in_force(self) -> bool:
        """Whether it was set after it was last ended."""
        return self.stamp is not None and (self.ended is None or self.ended < self.stamp)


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
