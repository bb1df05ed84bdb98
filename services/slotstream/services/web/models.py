"""What the HTTP API answers."""

from __future__ import annotations

from datetime import datetime
from typing import Literal

from pydantic import ConfigDict, Field

from slotstream.schemas.base import ConnectionKind, FlightKind, Model
from slotstream.schemas.messages import Trigger
from slotstream.schemas.offers import Offer
from slotstream.schemas.schedule import Alert, Assignment, MissedConnection, Reason, Status, Violation
from slotstream.services.core.records import OfferStatus
from slotstream.services.web.access import Role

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


class Accepted(Model):
    """The broker has the events. The planner may still set one aside on the rejected topic."""

    ids: list[str]
    """The id of each event, as it was sent on."""
    warnings: list[str] = Field([], exclude_if=lambda warnings: not warnings)
    """The values that were passed over. Left out when there are none."""


class CurrentAssignment(Assignment):
    """A flight's slot, with its line in the timetable."""

    airline: str
    kind: FlightKind
    scheduled: datetime
    other_airport: str | None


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


class PublicFlight(Model):
    """What anyone may know of a flight."""

    flight: str
    airline: str
    kind: FlightKind
    scheduled: datetime
    time: datetime | None
    reason: Reason
    number: str
    """The flight number where the id has the form DL123-MSP-ORD, else the whole id."""
    other_airport: str | None
    """Where an arrival comes from, or a departure goes."""
    awaited: bool
    """Movements are reported here, and this one has not been. So it has not gone, even if its time has passed."""


class BoardRow(PublicFlight):
    """A line of the passenger board."""

    text: str
    city: str | None


class FlightRow(PublicFlight):
    """A flight as the authority or its airline sees it."""

    because_of: str | None
    release: datetime | None
    """The arrival is not to leave its origin before this."""
    was: datetime | None
    """The time published before this one."""
    changed_at: datetime | None
    """When it was last moved; null while it has its first slot."""
    revisions: list[int]
    """The recent revisions that list it, oldest first."""


class Published(Model):
    """One time that was published for a flight."""

    revision: int
    at: datetime
    trigger: Trigger
    time: datetime | None
    reason: Reason


class ConnectionStatus(Model):
    """A connection, and how the plan treats it."""

    model_config = ConfigDict(title="Connection")

    kind: ConnectionKind
    arrival: str
    departure: str
    minutes: int
    spare_minutes: int | None
    """The planned time between the two flights, less `minutes`."""
    state: Literal["missed", "holding", "tight", "safe"]


class DestinationHold(Model):
    """What a linked destination asks of a departure."""

    release: datetime | None
    """It is not to leave before this; null while the destination has no slot for it."""


class FlightStory(FlightRow):
    """Why a flight is where it is, and how it got there."""

    earliest: datetime
    no_estimate: bool
    """It is delayed, and nobody has said until when, so `earliest` says nothing."""
    block_minutes: int | None
    left_origin: datetime | None
    """When an arrival left its origin; null if it has not, or nothing tells."""
    left_origin_presumed: bool
    """Nobody has reported `left_origin`: it is when the flight was ready and released."""
    destination_hold: DestinationHold | None
    alerts: list[Alert]
    cause: str | None
    passengers: int
    tail: str | None
    connections: list[ConnectionStatus]
    history: list[Published]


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
    """Headline figures of some flights. Delays are minutes, over the flights that have a slot."""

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


class Pulse(Model):
    """Says that a stream is alive, and whether its plan can be trusted."""

    now: datetime
    clock: Literal["wall", "events"]
    trouble: str | None


class Trial(Model):
    """One side of a what-if."""

    tally: HeadlineFigures
    airlines: dict[str, HeadlineFigures]
    demand: Demand


class TriedFlight(FlightRow):
    """A flight as a what-if would leave it. `was` is its current time."""

    release_was: datetime | None
    """Its current release."""


class WhatIf(Model):
    """The plan as it is, beside the plan that some events would lead to."""

    revision: int
    """The revision that it starts from."""
    current: Trial
    proposed: Trial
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
