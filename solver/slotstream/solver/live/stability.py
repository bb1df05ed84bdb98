"""Takes back the changes that a custom policy makes for too small a gain.

A policy's optimum can move far on small news. So each of its measures is held within a tolerance of the best found,
and under those ceilings one more small program picks, for every flight, between its new slot and its steady one.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from slotstream.schemas.policy import Policy, Stage
from slotstream.solver.arrays import NEVER
from slotstream.solver.budget import Budget, Meter
from slotstream.solver.model.capacity import TooLargeError
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.goals import goal_of, weighted_goal
from slotstream.solver.optimizer.linear.queue_model import Minimisation
from slotstream.solver.optimizer.search.incumbent import Incumbent
from slotstream.solver.optimizer.search.neighbourhoods import solve_towards
from slotstream.solver.optimizer.search.stages import StageSolver
from slotstream.solver.situation import Times

TOLERANCE = 0.05
"""The share by which each measure of the policy may grow so that published times can stay."""
_DEVIATION_TOLERANCE_MINUTES = 2
"""A deviation is often near zero, where a share of it would allow nothing."""
_WORK = 0.2


def keep_published_times(model: PlanningModel, policy: Policy, aim: Stage, best: Times, steady: Times) -> Times:
    """`best`, with flights at their times in `steady` where that serves `aim` and is within the tolerance."""
    slots, target = np.array(best, dtype=np.int64), np.array(steady, dtype=np.int64)
    if not np.any((model.facts.published < NEVER) & (slots != target)):
        return best
    stages = StageSolver(model, [slots])
    for limit in policy.limits:
        stages.hold(goal_of(model, limit, policy), limit.at_most)
    for term in (term for stage in policy.stages for term in stage.minimize if term.weight):
        goal = goal_of(model, term, policy)
        least = _DEVIATION_TOLERANCE_MINUTES if term.measure == "delay_deviation" else 0
        value = goal.value(model, slots)
        stages.hold(goal, value + max(least, TOLERANCE * value))
    goal = weighted_goal(model, aim.minimize, policy)
    found = Incumbent(Minimisation(model, stages.windows, goal, stages.ceilings, goal), slots)
    if not found.consider(target):
        with suppress(TooLargeError):
            solve_towards(found, target, Meter.start(Budget(work=_WORK)))
    return list(found.slots.tolist())
