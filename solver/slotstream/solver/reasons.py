"""Says why each flight has its time.

The reason is the first thing that keeps the flight from a sooner slot while every other flight stays where it is: the
start of its window, a connection, or capacity. If nothing does, the flight is later by the solver's choice.
"""

from __future__ import annotations

import numpy as np

from slotstream.schemas.schedule import Reason
from slotstream.solver.arrays import NEVER, Flags, Ints, as_minutes
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import Cause, causes_of_ends
from slotstream.solver.situation import Times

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
    slots, step, scheduled, connections = as_minutes(times), model.step, model.facts.scheduled, model.connections
    ready, awaited = connections.last_kept(slots)
    first_causes, _ = causes_of_ends(model.bounds)
    reasons: dict[Reason, Flags] = {
        "fixed": ~model.free,
        "no_capacity": slots == NEVER,
        "early": slots < scheduled,
        "scheduled": slots < scheduled + step,
        "earliest": slots < model.soonest + step,
        "aircraft": slots < ready + step,
        "capacity": np.ones_like(model.free),
    }
    # A flight has the first of those that holds. Four of them are then made more exact.
    numbers = np.argmax(list(reasons.values()), axis=0)
    whys: list[Why] = list(map([(reason, None) for reason in reasons].__getitem__, numbers.tolist()))

    def having(reason: Reason) -> Ints:
        return np.flatnonzero(numbers == list(reasons).index(reason))

    for index in having("no_capacity").tolist():
        whys[index] = _why_no_slot(model, times, index, first_causes)
    for index in having("earliest").tolist():
        whys[index] = _REASONS[first_causes[index]], None
    for index in having("aircraft").tolist():
        whys[index] = connections.kinds[awaited[index]], int(connections.arrival[awaited[index]])
    for index in _with_room_sooner(model, slots, having("capacity"), np.max([scheduled, model.soonest, ready], axis=0)):
        whys[index] = "steady" if slots[index] == model.facts.published[index] else "policy", None
    return whys


def _with_room_sooner(model: PlanningModel, slots: Ints, flights: Ints, starts: Ints) -> list[int]:
    taken = np.where(model.free, slots, model.soonest)
    if not len(flights := flights[model.capacity.may_advance(flights, starts[flights], taken)]):
        return []
    runway, ends = model.runway_with(slots), (each.tolist() for each in (flights, starts[flights], slots[flights]))
    return [index for index, *span in zip(*ends, strict=True) if runway.sooner_slot(index, *span) is not None]


def _why_no_slot(model: PlanningModel, times: Times, index: int, first_causes: list[Cause]) -> Why:
    earliest = model.facts.earliest[index]
    if earliest == NEVER:
        return "no_estimate", None
    for each in model.connections.by_flight[index] if model.departs[index] else ():
        if each.hold_until == NEVER and times[each.arrival] is None:
            cause, _ = _why_no_slot(model, times, each.arrival, first_causes)
            return each.kind if cause == "origin" else cause, each.arrival
    is_open = first_causes[index] != "ground_stop" and model.last_open[index] >= earliest
    if model.soonest[index] == NEVER and is_open:
        return _REASONS[first_causes[index]], None
    return "no_capacity", None
