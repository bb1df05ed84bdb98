"""Says why each flight has its time.

The reason is the first thing that keeps the flight from a sooner slot while every other flight stays where it is: the
start of its window, a connection, or capacity. If nothing does, the flight is later by the solver's choice.
"""

from __future__ import annotations

from slotstream.schemas.schedule import Reason
from slotstream.solver.arrays import NEVER
from slotstream.solver.model.connections import ConnectionRow
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import Cause, causes_of_ends
from slotstream.solver.situation import SolverFlight, Times

Why = tuple[Reason, int | None]
"""A reason, and the position of the arrival that the flight waits for."""

_REASONS: dict[Cause, Reason] = {
    "fixed": "fixed",
    "earliest": "earliest",
    "origin": "origin",
    "ground_stop": "capacity",
    "aircraft": "aircraft",
    "destination": "destination",
    "not_before": "window",
}
"""For a flight at the start of its window, by the cause of that start."""


def explain(model: PlanningModel, times: Times) -> list[Why]:
    """The reason for each of these times."""
    runway, step, last_open = model.runway(times), model.step, model.last_open()
    by_flight = model.connections.by_flight
    soonest, (first_causes, _) = model.soonest.tolist(), causes_of_ends(model.bounds)

    def why_none(index: int, inbound: list[ConnectionRow]) -> Why:
        flights = model.situation.flights
        if flights[index].earliest == NEVER:
            return "no_estimate", None
        for each in inbound:
            if each.hold_until == NEVER and times[each.arrival] is None:
                cause, _ = why_none(each.arrival, [])
                return each.kind if cause == "origin" else cause, each.arrival
        is_open = first_causes[index] != "ground_stop" and last_open[index] >= flights[index].earliest
        if soonest[index] == NEVER and is_open:
            return _REASONS[first_causes[index]], None
        return "no_capacity", None

    def why(index: int, flight: SolverFlight, slot: int | None) -> Why:
        if flight.fixed is not None:
            return "fixed", None
        inbound = by_flight[index] if flight.kind == "departure" else []
        if slot is None:
            return why_none(index, inbound)
        if slot < flight.scheduled:
            return "early", None
        if slot < flight.scheduled + step:
            return "scheduled", None
        if slot < soonest[index] + step:
            return _REASONS[first_causes[index]], None
        ready, awaited = last_kept(inbound, times, slot) if inbound else (-NEVER, None)
        if awaited and slot < ready + step:
            return awaited.kind, awaited.arrival
        if runway.sooner_slot(index, max(flight.scheduled, soonest[index], ready), slot) is None:
            return "capacity", None
        return "steady" if slot == flight.published else "policy", None

    return [why(index, *each) for index, each in enumerate(zip(model.situation.flights, times, strict=True))]


def last_kept(inbound: list[ConnectionRow], times: Times, slot: int) -> tuple[int, ConnectionRow | None]:
    """Of the connections that a departure in this slot keeps, the one ready last; on a tie, the aircraft."""
    last, awaited = -NEVER, None
    for connection in inbound:
        lands = times[connection.arrival]
        ready = NEVER if lands is None else lands + connection.minutes
        if ready <= slot and (ready > last or (ready == last and connection.kind == "aircraft")):
            last, awaited = ready, connection
    return last, awaited
