"""Sets and removes connections, and lets those lapse that newer news has overtaken.

A departure has one aircraft, and an arrival one next leg. Whether a connection holds is worked out anew from the stamps
whenever there is news of it or of its flights, so the order in which the events come does not matter.
"""

from __future__ import annotations

from dataclasses import replace

from slotstream.schemas import events, limits
from slotstream.schemas.errors import InputError
from slotstream.services.core import corrections, triggers
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.records import ConnectionRecord, Stamp
from slotstream.services.core.state import State, key_of
from slotstream.services.flight_ids import tail_key


def apply(state: State, event: events.ConnectionSet | events.ConnectionRemoved, stamp: Stamp) -> None:
    """Take an event about one connection."""
    key = key_of(event.kind, event.arrival, event.departure)
    old = state.connections.get(key)
    if old is None:
        state.require_room(len(state.connections), limits.CONNECTIONS_PER_AIRPORT, "connections")
    new = ConnectionRecord(event.kind, event.arrival, event.departure, None, None, stamp, state.now, event.sender)
    if old and stamp <= old.stamp:
        if isinstance(event, events.ConnectionRemoved) or (old.set_at and stamp <= old.set_at):
            return
        new = replace(old, last_set=stamp)
    elif isinstance(event, events.ConnectionSet):
        _require_kinds(state, event.arrival, event.departure)
        new.minutes, new.max_hold_minutes = event.minutes, event.max_hold_minutes
    else:
        new.last_set = old.set_at if old else None
    state.connections[key] = new
    new.lapsed = state.head.corrects and _has_lapsed(state, new)
    if _terms(new) != _terms(old):
        triggers.weigh_connection(state, new)
    if event.kind == "aircraft":
        review(state, event.arrival)
        review(state, event.departure)


def review(state: State, flight_id: str) -> None:
    """Let a flight's connections lapse, or hold again, as the news of their flights now stands."""
    for key, connection in sorted(state.connections.of(flight_id).items()) if state.head.corrects else ():
        if _has_lapsed(state, connection) != connection.lapsed:
            connection.lapsed = not connection.lapsed
            state.connections[key] = connection
            triggers.weigh_connection(state, connection)


def _terms(connection: ConnectionRecord | None) -> tuple[int | None, int | None] | None:
    return (connection.minutes, connection.max_hold_minutes) if connection and connection.holds else None


def _require_kinds(state: State, arrival: str, departure: str) -> None:
    for kind, name in (("arrival", arrival), ("departure", departure)):
        flight = state.flights.get(name)
        if flight and flight.listing and flight.listing.kind != kind:
            raise InputError(
                f"connection_set: {kind}: {name!r} is not among the {kind}s. Check the two flights' order."
            )


def _has_lapsed(state: State, connection: ConnectionRecord) -> bool:
    if connection.minutes is None:
        return False
    arrival, departure = state.flights.get(connection.arrival), state.flights.get(connection.departure)
    if any(flight and _started_afresh(flight, connection.stamp) for flight in (arrival, departure)):
        return True
    return connection.kind == "aircraft" and (
        _is_replaced(state, connection) or bool(arrival and departure and _parted(arrival, departure, connection.stamp))
    )


def _started_afresh(flight: FlightRecord, since: Stamp) -> bool:
    """A new day's timetable may give its connections and its flights at one time, and in any order."""
    afresh = corrections.story_of(flight).voids.get("connections") if flight.timetable else None
    return afresh is not None and since[0] < afresh[0]


def _is_replaced(state: State, connection: ConnectionRecord) -> bool:
    others = (*state.connections.of(connection.arrival).values(), *state.connections.of(connection.departure).values())
    return any(
        other.kind == "aircraft" and other.set_at is not None and other.set_at > connection.stamp
        for other in others
        if other.arrival == connection.arrival or other.departure == connection.departure
    )


def _parted(arrival: FlightRecord, departure: FlightRecord, since: Stamp) -> bool:
    """Whether an event after this stamp has left two flights with different tails."""
    if arrival.tail is None or departure.tail is None or tail_key(arrival.tail) == tail_key(departure.tail):
        return False
    return max(arrival.stamps["tail"], departure.stamps["tail"]) > since
