"""When news is worth a solve: at once, when small slips add up, or after the longest wait."""

from __future__ import annotations

from datetime import datetime, timedelta

from slotstream.schemas.messages import Trigger
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.records import ConnectionRecord
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER

_REACHING_EVERY_FLIGHT = ("capacity", "settings", "request", "improvement", "clock_reset")


def at_once(state: State, trigger: Trigger) -> None:
    """Ask for a solve as soon as the entry has been applied. The first trigger names the revision."""
    state.head.urgent = state.head.urgent or trigger
    state.head.reopen_all |= trigger in _REACHING_EVERY_FLIGHT


def soon(state: State) -> None:
    """Ask for a solve within the longest wait."""
    state.head.waiting_since = state.head.waiting_since or state.clock


def touch(state: State, flight: FlightRecord) -> None:
    """Have the next solve look at a flight."""
    flight.touched = True
    state.flights[flight.id] = flight


def weigh_flight(state: State, flight: FlightRecord) -> None:
    """Judge a change to when an active flight can or must operate."""
    slip_minutes = gain_minutes = 0
    if flight.slot is not None and flight.listing is not None:
        if flight.pinned is not None:
            slip_minutes = abs(flight.pinned - flight.slot)
        elif flight.soonest > flight.slot:
            slip_minutes = flight.soonest - flight.slot
        elif flight.slot > max(flight.listing.scheduled, state.now) and flight.planned_earliest is not None:
            gain_minutes = flight.planned_earliest - flight.soonest
        if flight.release is not None and flight.left_origin is not None:  # It may have gone without its hold.
            gain_minutes = max(gain_minutes, flight.release - flight.left_origin)
    elif flight.reason == "no_estimate" and not flight.no_estimate:
        at_once(state, "flight_slip")
    state.head.slip_minutes += slip_minutes - flight.slip_minutes
    flight.slip_minutes = slip_minutes
    _weigh(state, max(slip_minutes, gain_minutes))


def weigh_connection(state: State, connection: ConnectionRecord) -> None:
    """Judge a changed connection by how far it could move its departure."""
    arrival, departure = state.flights.get(connection.arrival), state.flights.get(connection.departure)
    if not (arrival and departure and arrival.active and departure.active):
        return
    touch(state, arrival)
    touch(state, departure)
    if connection.lapsed and departure.listing:  # A swap of aircraft can end a wait of hours.
        _weigh(state, (departure.slot or NEVER) - departure.earliest)
    elif arrival.slot is None or departure.slot is None or connection.minutes is None:
        soon(state)
    else:
        slip_minutes = max(0, arrival.slot + connection.minutes - departure.slot)
        state.head.slip_minutes += slip_minutes
        _weigh(state, slip_minutes)


def _weigh(state: State, minutes: int) -> None:
    if minutes > 0 and minutes >= state.settings.flight_slip_minutes:
        at_once(state, "flight_slip")
    soon(state)


def deadline(state: State) -> datetime | None:
    """When the longest wait runs out."""
    since = state.head.waiting_since
    return since and since + timedelta(seconds=state.settings.max_wait_seconds)


def due(state: State, *, flush: bool) -> Trigger | None:
    """Why a solve should start now, if one should."""
    head = state.head
    if head.urgent:
        return head.urgent
    if head.slip_minutes > 0 and head.slip_minutes >= state.settings.total_slip_minutes:
        return "total_slip"
    until = deadline(state)
    return "max_wait" if until and (flush or until <= state.clock) else None
