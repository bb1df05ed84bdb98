"""How the HTTP API describes one flight."""

from __future__ import annotations

from datetime import datetime
from typing import Literal

from pydantic import ConfigDict

from slotstream.schemas.base import ConnectionKind, FlightKind, Model, left_out_when_null
from slotstream.schemas.messages import Trigger
from slotstream.schemas.schedule import Alert, Assignment, MinutesByCause, Reason


class CurrentAssignment(Assignment):
    """A flight's slot, with its line in the timetable."""

    airline: str
    kind: FlightKind
    scheduled: datetime
    other_airport: str | None
    main_reason: Reason
    """The one to show: it names the largest cause of the delay, where `reason` names the last."""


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
    presumed: bool = False
    """Movements are reported here, and this one counts as made with no report: that was lost, or not yet asked for."""


class FlightRow(PublicFlight):
    """A flight as the authority or its airline sees it."""

    main_reason: Reason
    """The one to show: it names the largest cause of the delay, where `reason` names the last."""
    causes: MinutesByCause | None
    """Its delay in minutes by cause, largest first; null when it has no slot."""
    because_of: str | None
    release: datetime | None
    """The arrival is not to leave its origin before this."""
    was: datetime | None
    """The time published before this one."""
    changed_at: datetime | None
    """When it was last moved; null while it has its first slot."""
    revisions: list[int]
    """The recent revisions that list it, oldest first."""
    least_delay_minutes: int | None = left_out_when_null()
    """The delay that the figures count for a flight without a slot."""
    airborne_minutes: int | None = left_out_when_null()
    """Its airborne delay, if it has any."""
    missed_arrivals: list[str] | None = left_out_when_null()
    """The arrival of each connection that this departure leaves without, if there is any."""


class Published(Model):
    """One time that was published for a flight."""

    revision: int
    at: datetime
    trigger: Trigger
    time: datetime | None
    reason: Reason
    main_reason: Reason
    """Of the present time, as on the flight. Causes are not kept for earlier times, which repeat `reason`."""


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
    not_before: datetime | None
    """This and `not_after` are the ends of its imposed window."""
    not_after: datetime | None
    exempt: bool
    """It goes ahead of the queue."""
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


class TriedFlight(FlightRow):
    """A flight as a what-if would leave it. `was` is its current time."""

    release_was: datetime | None
    """Its current release."""
