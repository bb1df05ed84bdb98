"""Says why each flight has its time."""

from __future__ import annotations

from slotstream.schemas.schedule import Reason
from slotstream.solver.model.capacity import Runway
from slotstream.solver.model.connections import NEVER, connections_by_flight, hold_until, soonest_minutes
from slotstream.solver.situation import Situation, SolverConnection, SolverFlight, Times

Why = tuple[Reason, int | None]
"""A reason, and the position of the arrival that the flight waits for."""


def explain(situation: Situation, times: Times) -> list[Why]:
    """For each flight, what keeps it from a sooner slot while all the others stay where they are."""
    runway = Runway(situation, times)
    soonest = soonest_minutes(situation)
    touching = connections_by_flight(situation, situation.connections)
    step = situation.slot_minutes

    def why(index: int, flight: SolverFlight, slot: int | None) -> Why:
        if flight.fixed is not None:
            return "fixed", None
        inbound = touching[index] if flight.kind == "departure" else []
        if slot is None:
            return "no_capacity", _arrival_without_slot(flight, inbound, times)
        if slot < flight.scheduled:
            return "early", None
        if slot < flight.scheduled + step:
            return "scheduled", None
        if slot < soonest[index] + step:
            return "earliest", None
        ready, awaited = _last_kept(inbound, times, slot)
        if awaited and slot < ready + step:
            return awaited.kind, awaited.arrival
        if runway.sooner_slot(flight.kind, max(flight.scheduled, soonest[index], ready), slot) is None:
            return "capacity", None
        return "steady" if slot == flight.published else "policy", None

    return [why(index, flight, slot) for index, (flight, slot) in enumerate(zip(situation.flights, times, strict=True))]


def _arrival_without_slot(departure: SolverFlight, inbound: list[SolverConnection], times: Times) -> int | None:
    needed = (connection.arrival for connection in inbound if hold_until(connection, departure) == NEVER)
    return next((arrival for arrival in needed if times[arrival] is None), None)


def _last_kept(inbound: list[SolverConnection], times: Times, slot: int) -> tuple[int, SolverConnection | None]:
    """Of the connections that a departure in this slot keeps, the one ready last; on a tie, the aircraft."""
    last, awaited = -NEVER, None
    for connection in inbound:
        lands = times[connection.arrival]
        ready = NEVER if lands is None else lands + connection.minutes
        if ready <= slot and (ready > last or (ready == last and connection.kind == "aircraft")):
            last, awaited = ready, connection
    return last, awaited
