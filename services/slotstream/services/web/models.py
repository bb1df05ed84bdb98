"""What the HTTP API answers."""

from __future__ import annotations

from datetime import datetime
from typing import Literal

from pydantic import ConfigDict, Field

from slotstream.schemas.base import Model, left_out_when_null
from slotstream.schemas.messages import Trigger
from slotstream.schemas.offers import Offer
from slotstream.schemas.schedule import Alert, MissedConnection, Status, Violation
from slotstream.schemas.settings import Preferences, Settings
from slotstream.services.core.records import OfferStatus
from slotstream.services.web.access import Role
from slotstream.services.web.capacity import CapacityInForce
from slotstream.services.web.flight_models import BoardRow, ConnectionStatus, CurrentAssignment, FlightRow, TriedFlight

Measures = dict[str, float]


class Refusal(Model):
    """Why a request was not met."""

    detail: str


class Health(Model):
    """Whether a worker is alive, or ready."""

    status: Literal["ok", "not ready"]
    problems: list[str] = []


class Identity(Model):
    """Who holds a token."""

    role: Role
    airline: str | None
    name: str | None = left_out_when_null()
    """Of one of the authority's named tokens."""


class Accepted(Model):
    """The broker has the events. The planner may still set one aside on the rejected topic."""

    ids: list[str]
    """The id of each event, as it was sent on."""
    warnings: list[str] = Field([], exclude_if=lambda warnings: not warnings)
    """What was passed over, or names something that is not known. Left out when there are none."""


class CurrentSchedule(Model):
    """The published plan; for an airline, its own part."""

    airport: str
    revision: int
    time: datetime | None
    """When the revision was made."""
    assignments: list[CurrentAssignment]
    measures: Measures
    missed_connections: list[MissedConnection]
    alerts: list[Alert]


class Flow(Model):
    """Movements in each period."""

    scheduled: list[int]
    planned: list[int]
    capacity: list[int | None]
    """Null where no rule sets a limit."""


class Demand(Model):
    """Demand against capacity, in periods that follow each other from `start`."""

    start: datetime
    period_minutes: int
    arrival: Flow
    departure: Flow
    total: Flow


class HeadlineFigures(Model):
    """Headline figures of some flights. Delays are minutes.

    A flight without a slot counts as going no sooner than it last could. While there are any, delays are lower bounds.
    """

    model_config = ConfigDict(title="Tally")

    flights: int
    to_come: int
    late: int
    """Planned 15 minutes or more after their scheduled time."""
    cancelled: int
    without_slot: int
    total_delay: int
    average_delay: float
    average_passenger_delay: float
    max_delay: int
    airborne_delay: int
    """The minutes that arrivals wait in the air, past those that they can absorb on the way."""
    missed_connections: int


class Revision(Model):
    """One line in the list of recent revisions."""

    revision: int
    time: datetime
    trigger: Trigger
    status: Status
    changes: int
    total_delay: float
    slots_lost: int
    """How many flights it left without a slot that had one, or are new."""
    slots_regained: int
    """How many that had none got one, or were cancelled."""


class Screen(Model):
    airport: str
    zone: str
    """The airport's time zone; UTC where its code is not known."""
    revision: int
    revised_at: datetime | None


class Board(Screen):
    """The passenger board, from two hours ago until a day ahead."""

    flights: list[BoardRow]


class AuthorityView(Screen):
    """The whole airport."""

    role: Literal["authority"] = "authority"
    flights: list[FlightRow]
    tally: HeadlineFigures
    airlines: dict[str, HeadlineFigures]
    demand: Demand
    revisions: list[Revision]
    violations: list[Violation]
    warnings: list[str]
    alerts: list[Alert]
    heard_at: datetime | None
    """When the last news of any flight came."""
    capacity: CapacityInForce
    settings: Settings


class Suggestion(Offer):
    """A trade that would serve the airline."""

    gain: float


class OwnOffer(Offer):
    """An offer, and what became of it."""

    status: OfferStatus
    reason: str | None
    since: datetime
    released: list[str]
    """The flights of a deal whose window no longer holds."""


class AirlineView(Screen):
    """One airline's flights and trades."""

    role: Literal["airline"] = "airline"
    airline: str
    flights: list[FlightRow]
    tally: HeadlineFigures
    alerts: list[Alert]
    connections_at_risk: list[ConnectionStatus]
    suggestions: list[Suggestion]
    offers: list[OwnOffer]
    capacity: CapacityInForce
    preferences: Preferences


class Pulse(Model):
    """Says that a stream is alive, and whether its plan can be trusted."""

    now: datetime
    clock: Literal["wall", "events"]
    trouble: str | None
    ahead_minutes: int | None = None
    """How far the airport's own clock is ahead of the wall clock, where that is the trouble."""


class Trial(Model):
    """One side of a what-if."""

    tally: HeadlineFigures
    airlines: dict[str, HeadlineFigures]
    demand: Demand


class WhatIf(Model):
    """The plan as it is, beside the plan that some events would lead to."""

    revision: int
    """The revision that it starts from."""
    current: Trial
    proposed: Trial
    """Where it takes slots away, its delays are given as no less than the current ones."""
    flights: list[TriedFlight]
    """The flights that would get another time or release."""
    violations: list[Violation]
    warnings: list[str]
    alerts: list[Alert]
    """All that would stand."""
    linked_airports: list[str]
    """The airports that share a leg with this one. Their plans are not tried."""
    caveat: str | None
    """Where there are linked airports, says that the what-if stops at this one."""
