"""Has the checker judge a live plan, and tells a contradiction in the rules from a bug in the planner.

The planner lets four things give way, and only when it must: a slot under a closure or a wait with no end, a
connection to a departure that is fixed, a latest time, and the end of an imposed window. Its own model shows where a
plan has done so. Any other violation was not foreseen. Either a solver or the model is then wrong, and nothing that the
user could change is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.schemas.schedule import Violation
from slotstream.solver.arrays import NEVER, as_minutes
from slotstream.solver.checker import find_violations
from slotstream.solver.checker.flights import release_violations, window_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import causes_of_ends
from slotstream.solver.situation import Times


class Audit(NamedTuple):
    """The checker's violations, by whether the planner knew of them."""

    foreseen: list[Violation]
    unforeseen: list[Violation]


def audit(model: PlanningModel, times: Times, releases: Times) -> Audit:
    """Judge a plan of the model's situation."""
    found = Audit([], release_violations(model.situation, times, releases))
    if violations := find_violations(model.situation, times) + window_violations(model.situation, times):
        known = _given_way(model, times)
        for each in violations:
            subjects = [(flight,) for flight in each.flights] if each.rule == "no_capacity" else [tuple(each.flights)]
            is_known = all((each.rule, *subject) in known for subject in subjects)
            (found.foreseen if is_known else found.unforeseen).append(each)
    return found


def _given_way(model: PlanningModel, times: Times) -> set[tuple[str, ...]]:
    """Each is the checker's name for a rule, followed by the ids of the flights."""
    slots, connections, ids = as_minutes(times), model.connections, [flight.id for flight in model.situation.flights]
    shut_out = (model.last_open < NEVER) | (connections.floors(model.soonest, slots) == NEVER)
    known: set[tuple[str, ...]] = {("no_capacity", ids[flight]) for flight in np.flatnonzero(shut_out).tolist()}
    _, last_causes = causes_of_ends(model.bounds)
    known.update((last_causes[at], ids[at]) for at in np.flatnonzero(model.free & (slots > model.latest)).tolist())
    known.update(("window", ids[at]) for at in np.flatnonzero(slots > model.not_after).tolist())
    broken = connections.only(connections.broken(slots) & ~model.free[connections.departure])
    ends = zip(broken.arrival.tolist(), broken.departure.tolist(), strict=True)
    return known | {("connection", ids[arrival], ids[departure]) for arrival, departure in ends}
