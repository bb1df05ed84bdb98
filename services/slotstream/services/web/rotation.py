"""The legs that a flight's aircraft flies before and after it."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from datetime import datetime

from slotstream.schemas.base import FlightKind, Model, time_if_given, time_of
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.state import State
from slotstream.services.flight_ids import number_of, tail_key

LEGS_EACH_WAY = 2

StateOf = Callable[[str], Awaitable[State | None]]
"""Gives an airport's state, if it is planned here."""


class AircraftLeg(Model):
    """A leg, as the airport nearest along the aircraft's way plans it."""

    airport: str
    flight: str
    number: str
    kind: FlightKind
    other_airport: str | None
    scheduled: datetime
    time: datetime | None
    cancelled: bool


class Rotation(Model):
    """Each list is in the order in which its legs are flown."""

    before: list[AircraftLeg]
    after: list[AircraftLeg]


async def rotation_of(state: State, flight_id: str, airline: str | None, state_of: StateOf) -> Rotation:
    """Of a published flight. For an airline, the way ends at another's flight."""
    met = {flight_id}  # Tails and connections may disagree, and lead in a circle.
    before, after = [await _legs(state, flight_id, airline, state_of, met, later=later) for later in (False, True)]
    return Rotation(before=before[::-1], after=after)


async def _legs(
    state: State, flight_id: str, airline: str | None, state_of: StateOf, met: set[str], *, later: bool
) -> list[AircraftLeg]:
    flight, legs = state.flights[flight_id], list[AircraftLeg]()
    while len(legs) < LEGS_EACH_WAY and (step := await _step(state, flight, state_of, later=later)):
        state, flight = step
        if flight.id in met or flight.announced is None or airline not in (None, flight.announced.airline):
            break
        met.add(flight.id)
        leg = AircraftLeg(
            airport=state.head.airport,
            flight=flight.id,
            number=number_of(flight.id),
            kind=flight.announced.kind,
            other_airport=flight.other_airport,
            scheduled=time_of(flight.announced.scheduled),
            time=time_if_given(flight.slot),
            cancelled=flight.reason == "cancelled",
        )
        legs.append(leg)
    return legs


async def _step(
    state: State, flight: FlightRecord, state_of: StateOf, *, later: bool
) -> tuple[State, FlightRecord] | None:
    """The aircraft turns round here, or at the leg's other end. Where neither says how, its tail may tell."""
    assert flight.announced is not None
    turns_at: State | None = state
    if (flight.announced.kind == "arrival") != later:
        is_linked = flight.from_origin or flight.from_destination
        turns_at = await state_of(flight.other_airport) if is_linked and flight.other_airport else None
    if turns_at and (turned := _turned(turns_at, flight.id, later=later)):
        return turns_at, turned
    same_tail = _next_with_its_tail(state, flight, later=later)
    return (state, same_tail) if same_tail else None


def _turned(state: State, flight_id: str, *, later: bool) -> FlightRecord | None:
    for each in state.connections.aircraft_of(flight_id):
        if flight_id == (each.arrival if later else each.departure):
            return state.flights.get(each.departure if later else each.arrival)
    return None


def _next_with_its_tail(state: State, flight: FlightRecord, *, later: bool) -> FlightRecord | None:
    if flight.tail is None or flight.announced is None:
        return None
    tail, sign = tail_key(flight.tail), 1 if later else -1
    gaps = [
        (sign * ((each.slot or each.earliest) - (flight.slot or flight.earliest)), each.id)
        for each in state.flights.values()
        if each.announced and each.active and each.announced.kind != flight.announced.kind
        if each.tail and tail_key(each.tail) == tail
    ]
    nearest = min((gap for gap in gaps if gap[0] > 0), default=None)
    return state.flights[nearest[1]] if nearest else None
