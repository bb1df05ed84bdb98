"""Settles what comes before any policy: imposed windows, then exempt flights, then the limit on a wait in the air.

As few flights as possible miss their windows. Then the least is sought of the minutes by which those miss, plus the
delay of the exempt flights. Both results are held as ceilings for every later stage.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.budget import Meter
from slotstream.solver.model.costs import FlightCost, minutes_after
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import airborne_bound
from slotstream.solver.optimizer.goals import Ceiling, Goal
from slotstream.solver.optimizer.parts import Sum
from slotstream.solver.optimizer.search.minimise import StopRule
from slotstream.solver.optimizer.search.stages import StageSolver

_SHARE = 0.25


def ready_for_policy(
    model: PlanningModel, schedules: list[Ints], meter: Meter, *, is_revision: bool
) -> tuple[StageSolver, bool]:
    """A solver that holds all three, and whether the first two are proven. The first schedule is a revision's own."""
    ceilings, is_proven = [], True
    if goals := list(_goals(model)):
        stages = StageSolver(model, list(schedules))
        for goal in goals:
            reached = stages.minimise(goal, meter.share(_SHARE), StopRule())
            stages.settle(reached)
            ceilings.append(Ceiling(goal, reached.value))
            is_proven &= not reached.gap
        schedules = [each for each in schedules if all(c.holds(model, each) for c in ceilings)] or [stages.slots]
    stages = StageSolver(*_with_airborne_limit(model, schedules, in_order=schedules[0 if is_revision else -1]))
    for ceiling in ceilings:
        stages.hold(*ceiling)
    return stages, is_proven


def _goals(model: PlanningModel) -> Iterator[Goal]:
    has_end, scheduled = model.not_after < NEVER, model.facts.scheduled
    too_late = minutes_after(np.where(has_end, model.not_after, scheduled)).times(has_end.astype(np.int64))
    if has_end.any():
        yield _goal(too_late.priced(lambda minutes: (minutes > 0).astype(np.int64)))
    if has_end.any() or model.exempt.any():
        yield _goal(too_late + minutes_after(scheduled).times(model.exempt.astype(np.int64)))


def _goal(cost: FlightCost) -> Goal:
    return Goal(((1.0, Sum(cost, is_whole=True)),))


def _with_airborne_limit(
    model: PlanningModel, schedules: list[Ints], in_order: Ints
) -> tuple[PlanningModel, list[Ints]]:
    """The limit as latest times, which no policy can pass, with the schedules that keep them. `in_order` does."""
    if (model.facts.absorbed_until == NEVER).all():
        return model, schedules
    last = np.minimum(airborne_bound(model.facts, model.situation.holding, in_order).last, model.latest)
    flights = [
        flight._replace(latest=minute) if flight.fixed is None and minute < NEVER else flight
        for flight, minute in zip(model.situation.flights, last.tolist(), strict=True)
    ]
    kept = [slots for slots in schedules if (slots <= last).all()]
    return PlanningModel(replace(model.situation, flights=flights)), kept
