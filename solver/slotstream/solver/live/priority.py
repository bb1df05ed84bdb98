"""Finds the slots of the flights that go ahead of the queue: those that are exempt or have a window to meet.

They are served on a runway that holds only the fixed and the frozen flights. The exempt go first, each as soon as it
can. Those with a window follow, by its end, and keep their published slots where they can. One that would miss its
window that way is served before all of those. The result is what the search must match, and where it starts from.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints, as_minutes
from slotstream.solver.baselines.rationing import Rationing
from slotstream.solver.model.planning import PlanningModel


class Priority(NamedTuple):
    """Some flights, and the slots that they can have."""

    slots: Ints
    first: Flags
    """The flights that are exempt, or have a window."""
    awaited: Flags
    """The arrivals that those wait for."""

    def put_into(self, plan: Ints, model: PlanningModel) -> Ints:
        """The plan with these flights in their slots. An arrival that is in time as it is stays where it is."""
        connections = model.connections
        lands = np.where(plan >= model.soonest, plan, NEVER)
        is_late = connections.ready(slice(None), lands[connections.arrival]) > self.slots[connections.departure]
        moves = self.first.copy()
        moves[connections.arrival[is_late & self.first[connections.departure]]] = True
        return np.where(moves, self.slots, plan)


def priority_of(model: PlanningModel) -> Priority:
    """For a revision of the published plan."""
    has_window, published = model.not_after < NEVER, model.facts.published
    first = model.exempt | has_window
    if not first.any():
        return Priority(np.full_like(published, NEVER), first, first)

    def with_arrivals(flights: Flags) -> Flags:
        both = flights.copy()
        both[model.connections.arrival[flights[model.connections.departure]]] = True
        return both & model.free

    holds = (published >= model.soonest) & (published < NEVER)
    frozen = holds & (published <= model.frozen_until)
    hurried = with_arrivals(model.exempt | (model.windows().first > model.not_after))
    deadlines = model.connections.deadlines(model.not_after)
    unfrozen = np.where(published < NEVER, model.frozen_until + 1, -NEVER)
    usual = np.maximum(np.minimum(np.minimum(model.facts.scheduled, published), deadlines), unfrozen)
    floors = np.where(frozen | (holds & ~hurried & (published <= deadlines)), published, usual)

    order = np.lexsort((floors, np.where(hurried, 0, deadlines), ~hurried, ~with_arrivals(frozen)))
    served = order[with_arrivals(first | frozen)[order]].tolist()
    return Priority(as_minutes(Rationing(model).serve(served, floors.tolist())), first, with_arrivals(first) & ~first)
