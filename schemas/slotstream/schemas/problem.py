"""One airport at one moment: its flights, their connections and the runway capacity."""

from __future__ import annotations

from typing import Annotated, Self
from unicodedata import normalize

from pydantic import Field, model_validator

from slotstream.schemas.base import (
    WHOLE,
    AirborneWeight,
    BlockMinutes,
    ConnectionKind,
    FlightKind,
    Handwritten,
    Minutes,
    Model,
    Name,
    Passengers,
    Tags,
    Time,
    left_out_when_null,
    minute_from,
    minute_of,
)
from slotstream.schemas.capacity import CapacityRule, GroundStop


class WindowFields(Model):
    not_before: Time | None = left_out_when_null()
    """The start of a window that is imposed on the flight, such as a CTOT's."""
    not_after: Time | None = left_out_when_null()
    """Its end. A flight that cannot meet it goes as soon as it can."""

    @model_validator(mode="after")
    def _holds_a_minute(self) -> Self:
        if self.not_before and self.not_after and minute_of(self.not_after) < minute_from(self.not_before):
            raise ValueError("there is no whole minute from `not_before` to `not_after`. Check both times.")
        return self


class Flight(WindowFields, Handwritten):
    """An arrival or a departure."""

    id: Name
    """Any text, unique at the airport."""
    airline: Name
    kind: FlightKind
    scheduled: Time
    earliest: Time | None = None
    """Not before this; by default `scheduled`. It may be earlier than `scheduled`."""
    latest: Time | None = None
    """Not after this."""
    fixed: Time | None = None
    """Exactly then, whatever `earliest` and `latest` say."""
    published: Time | None = None
    """The time last announced. Changes are counted from it."""
    actual: Time | None = None
    """What really happened, for comparison only."""
    passengers: Passengers = 0
    tail: Name | None = None
    origin: Name | None = left_out_when_null()
    destination: Name | None = left_out_when_null()
    block_minutes: BlockMinutes | None = left_out_when_null()
    """From gate to gate. An arrival that has one waits at its origin, and not in the air."""
    tags: Tags | None = left_out_when_null()
    """Any texts, such as a runway or an exit route."""
    left_origin: Time | None = left_out_when_null()
    """When this arrival left its origin."""
    exempt: bool = Field(False, exclude_if=lambda exempt: not exempt)
    """It goes ahead of the queue, within capacity."""

    @model_validator(mode="after")
    def _can_have_left(self) -> Self:
        if self.left_origin and self.kind == "departure":
            raise ValueError("`left_origin` is for an arrival. Give a departure that has left a `fixed` time.")
        return self


class ConnectionFields(Model):
    kind: ConnectionKind
    arrival: Name
    departure: Name
    minutes: Minutes
    """The departure leaves at least this long after the arrival."""
    max_hold_minutes: Minutes | None = None
    """Give the connection up rather than hold the departure for longer than this."""


class Connection(ConnectionFields, Handwritten):
    """An aircraft, passengers or a crew that a departure needs from an arrival."""


class HoldingFields(Model):
    absorb_minutes: Minutes = 10
    """An arrival can lose this long on its way at no cost. A longer wait is spent at its origin."""
    airborne_weight: AirborneWeight = 2
    """What a minute's wait in the air, past those, costs in minutes of delay."""
    max_airborne_minutes: Minutes = 45
    """The longest that a flight should wait in the air."""


class Problem(HoldingFields, Handwritten):
    """One airport at one moment."""

    airport: Name
    slot_minutes: Annotated[int, Field(ge=1, le=60), WHOLE] = 1
    flights: list[Flight]
    connections: list[Connection] = []
    capacity: list[CapacityRule] = []
    ground_stops: list[GroundStop] = Field([], exclude_if=lambda stops: not stops)

    @model_validator(mode="after")
    def _connections_join_known_flights(self) -> Self:
        kinds: dict[str, str] = {}
        for index, flight in enumerate(self.flights):
            if flight.id in kinds:
                raise ValueError(f"flights[{index}]: the id {flight.id!r} is used twice. Give each flight its own.")
            kinds[flight.id] = flight.kind
        for index, connection in enumerate(self.connections):
            for kind, name in (("arrival", connection.arrival), ("departure", connection.departure)):
                if kinds.get(name) != kind:
                    cause = f"is not among the {kind}s" if name in kinds else "is not in `flights`"
                    raise ValueError(
                        f"connections[{index}].{kind}: {name!r} {cause}. Give the id of one of the {kind}s."
                    )
        return self

    @model_validator(mode="after")
    def _airlines_have_one_spelling(self) -> Self:
        spellings: dict[str, str] = {}
        for airline, index in {flight.airline: index for index, flight in enumerate(self.flights)}.items():
            letters = "".join(filter(str.isalnum, normalize("NFKC", airline).casefold()))
            if letters and (first := spellings.setdefault(letters, airline)) != airline:
                raise ValueError(f"flights[{index}].airline: {airline!r} looks like {first!r}. Write it one way.")
        return self
