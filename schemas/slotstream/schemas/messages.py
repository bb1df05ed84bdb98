"""What the planner publishes."""

from __future__ import annotations

from base64 import b64encode
from typing import Annotated, Literal, Self

from pydantic import Field

from slotstream.schemas import limits
from slotstream.schemas.base import FlightKind, Model, Time, left_out_when_null
from slotstream.schemas.offers import Offer
from slotstream.schemas.schedule import Alert, MinutesByCause, MissedConnection, Reason, Status, Violation

Trigger = Literal[
    "new_flight",
    "cancellation",
    "capacity",
    "settings",
    "offer",
    "request",
    "flight_slip",
    "total_slip",
    "max_wait",
    "improvement",
    "linked_airport",
    "overdue",
    "window",
    "exemption",
    "clock_reset",
]


class Change(Model):
    """One flight's published time."""

    flight: str
    time: Time | None
    """Null when the flight has no slot; `reason` then says why."""
    was: Time | None
    """The time published before, or null."""
    reason: Reason | str
    airline: str
    kind: FlightKind
    scheduled: Time
    because_of: str | None = left_out_when_null()
    """The arrival that this flight waits for, where the reader may know it."""
    release: Time | None = left_out_when_null()
    """The arrival is not to leave its origin before this. Passengers are not told it."""
    causes: MinutesByCause | None = left_out_when_null()
    """Its delay in minutes by cause, largest first. Left out when it has no slot, and for passengers."""
    text: str | None = left_out_when_null()
    """The largest cause in plain words, on the passengers' topic."""


class ScheduleRevised(Model):
    """A revision of one airport's plan, as one stakeholder may see it."""

    type: Literal["schedule_revised"] = "schedule_revised"
    airport: str
    revision: int
    """Counts from 1 per airport. A repeat has the same number and content."""
    previous: int
    """The last revision sent on this topic, or 0, so that a reader can see a gap."""
    time: Time
    trigger: Trigger | str
    snapshot: bool
    """Whether `changes` lists every flight, so that a reader can start here."""
    changes: list[Change]
    status: Status | None = left_out_when_null()
    measures: dict[str, float] | None = left_out_when_null()
    """Of all flights for the authority, and of its own for an airline."""
    airlines: dict[str, dict[str, float]] | None = left_out_when_null()
    missed_connections: list[MissedConnection] | None = left_out_when_null()
    violations: list[Violation] | None = left_out_when_null()
    warnings: list[str] | None = left_out_when_null()
    alerts: list[Alert] | None = left_out_when_null()
    """All that stand: for the authority, and for an airline those of its own flights."""


class TradeNews(Model):
    type: str
    id: str
    """A repeat of this message has the same id."""
    airport: str
    time: Time
    offer: str
    airline: str


class TradeSuggested(Offer, TradeNews):
    """A trade that would serve the airline. Sent back to the offers topic as it is, it becomes an offer."""

    type: Literal["trade_suggested"] = "trade_suggested"
    gain: float
    """What the airline can expect to gain, by its own measure."""
    submitted: bool = False
    """Whether it has been offered on the airline's behalf."""


class TradeAccepted(TradeNews):
    """An offer was met."""

    type: Literal["trade_accepted"] = "trade_accepted"
    revision: int
    """The revision in which the deal holds."""
    up: Change
    down: Change


class TradeRefused(TradeNews):
    """An offer can never hold."""

    type: Literal["trade_refused"] = "trade_refused"
    reason: str


class TradeExpired(TradeNews):
    """An offer ran out before it was met."""

    type: Literal["trade_expired"] = "trade_expired"
    reason: str


class TradeBroken(TradeNews):
    """A rule forced a flight out of the window that an accepted trade gave it."""

    type: Literal["trade_broken"] = "trade_broken"
    revision: int
    flight: str
    reason: str


class Rejected(Model):
    """An input that was set aside."""

    type: Literal["rejected"] = "rejected"
    source: str
    """Where it came from: a topic with partition and offset, or a recording's line."""
    reason: str
    text: str
    """The input, readable where it is UTF-8."""
    base64: str
    """The input's exact bytes."""
    size: int
    """The input's length in bytes. Past the limit on a message's size, only the start is kept here."""

    @classmethod
    def of(cls, source: str, raw: bytes, reason: str) -> Self:
        """The rejection of the bytes `raw`."""
        kept = raw[: limits.MESSAGE_BYTES]
        text = kept[: 16 * 1024].decode(errors="replace")
        return cls(source=source, reason=reason, text=text, base64=b64encode(kept).decode(), size=len(raw))


TradeMessage = TradeSuggested | TradeAccepted | TradeRefused | TradeExpired | TradeBroken
Message = Annotated[ScheduleRevised | TradeMessage | Rejected, Field(discriminator="type")]
