"""Finds the departures whose aircraft will not come. Such a flight is not brought forward until there is news."""

from __future__ import annotations

from typing import NamedTuple

from slotstream.schemas.schedule import Alert
from slotstream.services.core import corrections, triggers
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.records import ConnectionRecord, Stamp
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER

_NEWS_OF_A_DEPARTURE = ("earliest", "fixed", "operated")


class Stranded(NamedTuple):
    """What a departure was waiting for."""

    arrival: str
    ready: int
    """When the aircraft was last expected to be ready, so that this does not depend on the order of the news."""


def everywhere(state: State) -> dict[str, Stranded]:
    """By departure."""
    return around(
        state, *(name for name, each in state.flights.items() if (each.cancelled or each.leg) and each.is_cancelled)
    )


def around(state: State, *flight_ids: str) -> dict[str, Stranded]:
    """As `everywhere`, of just the aircraft connections that these flights are an end of."""
    found: dict[str, Stranded] = {}
    for name in flight_ids:
        for each in state.connections.of(name).values():
            if each.kind == "aircraft" and (lost := _stranded_by(state, each)):
                found[each.departure] = max(lost, found.get(each.departure, lost))
    return found


def weigh(state: State, before: dict[str, Stranded], after: dict[str, Stranded]) -> None:
    """Ask for a solve if a departure has lost its aircraft, or has one again."""
    for name in before.keys() | after.keys() if before != after and state.head.corrects else ():
        if before.get(name) != after.get(name):
            departure = state.flights[name]
            if name not in after and _aircraft_is_too_late_for_a_past_slot(state, departure):
                departure.missed_slot = departure.slot
            triggers.touch(state, departure)
            triggers.at_once(state, "flight_slip")


def _aircraft_is_too_late_for_a_past_slot(state: State, departure: FlightRecord) -> bool:
    """A slot that passed while the flight had no aircraft cannot have been used by one that was not there yet."""
    if departure.slot is None or departure.slot > state.now or departure.pinned is not None:
        return False
    own = state.connections.aircraft_of(departure.id)
    ends = ((state.flights.get(each.arrival), each.minutes or 0) for each in own)
    return any(
        (arrival.pinned or max(arrival.soonest, arrival.slot or 0)) + minutes > departure.slot
        for arrival, minutes in ends
        if arrival and arrival.active
    )


def alerts(state: State, stranded: dict[str, Stranded]) -> list[Alert]:
    """One for each. An airline is not told the name of another's flight."""
    text = "{} has no aircraft: {} is cancelled or diverted. Give it another aircraft or an estimate, or cancel it."
    names = {
        name: each.arrival if _airline(state, each.arrival) == _airline(state, name) else "its incoming flight"
        for name, each in stranded.items()
    }
    return [Alert(flight=name, alert="no_aircraft", text=text.format(name, lost)) for name, lost in names.items()]


def named_in(standing: list[Alert]) -> set[str]:
    """The flights that these alerts say have no aircraft."""
    return {each.flight for each in standing if each.alert == "no_aircraft"}


def _airline(state: State, flight_id: str) -> str | None:
    listing = state.flights[flight_id].listing
    return listing.airline if listing else None


def _stranded_by(state: State, connection: ConnectionRecord) -> Stranded | None:
    arrival = state.flights.get(connection.arrival)
    if not (arrival and arrival.is_cancelled) or connection.minutes is None or connection.lapsed:
        return None
    departure = state.flights.get(connection.departure)
    if not (arrival.listing and departure and departure.listing):
        return None
    if (arrival.listing.kind, departure.listing.kind) != ("arrival", "departure"):
        return None
    if departure.is_cancelled or departure.operated is not None or _has_news(departure, _lost_since(arrival)):
        return None
    if connection.max_hold_minutes is not None:
        return Stranded(arrival.id, 0)
    return Stranded(arrival.id, NEVER if arrival.no_estimate else arrival.earliest + connection.minutes)


def _lost_since(arrival: FlightRecord) -> Stamp:
    here = corrections.story_of(arrival).cancelled_since if arrival.cancelled else None
    return here or (arrival.leg.cancelled_at if arrival.leg else 0, "")


def _has_news(departure: FlightRecord, since: Stamp) -> bool:
    retimed = corrections.story_of(departure).voids.get("earliest")
    return any(stamp and stamp > since for stamp in (retimed, *map(departure.stamps.get, _NEWS_OF_A_DEPARTURE)))
