"""Finds the best times under a policy, by lexicographic optimisation with slack: the paper's Algorithm 1.

First it finds a legal schedule, and if there is none, loosens as few rules as it can (`contradictions.py`). It settles
what outranks any policy (`precedence.py`). Then it meets the policy's limits in turn, and minimises each stage's goal
(`goals.py`) under ceilings that hold the earlier stages near their best (`search/stages.py`). What is left open is
settled by the default objective and by polishing. Every step starts from a legal schedule and only improves it, so the
budget can end the solve at any point.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from slotstream.schemas.policy import Policy, Stage
from slotstream.schemas.schedule import StageResult, Status, Violation
from slotstream.solver.arrays import Ints, as_minutes
from slotstream.solver.baselines.rationing import Rationing, by_schedule, ration_by_schedule
from slotstream.solver.budget import Budget, Meter
from slotstream.solver.checker import SolverBugError, find_violations
from slotstream.solver.checker.flights import window_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.contradictions import Feasible, reconcile
from slotstream.solver.optimizer.goals import Ceiling, Goal, goal_of, rounding_error, weighted_goal
from slotstream.solver.optimizer.precedence import ready_for_policy
from slotstream.solver.optimizer.private_rules import Tally, excess_by_rule
from slotstream.solver.optimizer.search.incumbent import Incumbent
from slotstream.solver.optimizer.search.list_scheduling import mending_turns
from slotstream.solver.optimizer.search.minimise import StopRule
from slotstream.solver.optimizer.search.polishing import polish
from slotstream.solver.optimizer.search.stages import StageSolver
from slotstream.solver.policies import policy_warnings, unmet_limit, with_latest_times
from slotstream.solver.situation import Times

_POLISH_SECONDS_PER_FLIGHT = 8e-5
_SHARE = 0.6
"""The part of the time left that a minimisation may take when more follow. Most end early."""
_LAST_STAGE_SHARE = 0.85
_WITHIN_ONE_PER_CENT = StopRule(relative_gap=0.01)
"""Where minimisations share the budget, the time for the last per cent is better left to the next."""


class Solution(NamedTuple):
    """The times that a solve ends with, and what is known of them."""

    times: Times
    status: Status
    objective: float
    bound: float
    stages: list[StageResult]
    violations: list[Violation]
    warnings: list[str]


class _Ended(NamedTuple):
    stage: Stage | None
    reached: Incumbent
    seconds: float


def optimize(
    model: PlanningModel,
    policy: Policy | None,
    budget: Budget,
    start: Times | None = None,
    tallies: Sequence[Tally] = (),
) -> Solution:
    """The best times found within the budget. `start` is a plan to begin from; it need not be legal."""
    policy, whole = policy or Policy(), Meter.start(budget)
    model = with_own_latest(model, policy)
    situation = model.situation
    meter = whole.less(min(0.25 * whole.left, 0.01 * whole.left + _POLISH_SECONDS_PER_FLIGHT * len(situation.flights)))
    feasible, schedules = _first_schedules(model, start, meter)
    stages, is_proven = ready_for_policy(feasible.model, schedules, meter, is_revision=start is not None)
    unmet = _meet_limits(stages, policy, tallies, meter)
    ended = _run_stages(stages, policy, meter)

    default = Ceiling(stages.default_goal, stages.default_goal.value(stages.model, stages.slots))
    slots = polish(stages.model, stages.windows, [default, *stages.ceilings], stages.slots, whole)
    times: Times = [None] * len(situation.flights)
    for position, slot in zip(feasible.positions, slots.tolist(), strict=True):
        times[position] = slot
    if violations := find_violations(feasible.model.situation, slots.tolist()):
        raise SolverBugError(violations)
    violations = ([] if feasible.model is model else find_violations(situation, times)) + unmet
    violations += window_violations(situation, times)

    results = [_result(each, slots, is_last=each is ended[-1]) for each in ended]
    objective, bound = results[-1].value, results[-1].bound
    status: Status = "relaxed" if violations else "optimal" if objective == bound and is_proven else "feasible"
    return Solution(times, status, objective, bound, results, violations, policy_warnings(policy))


def with_own_latest(model: PlanningModel, policy: Policy) -> PlanningModel:
    """The model with the policy's latest times among its rules."""
    return PlanningModel(with_latest_times(model.situation, policy)) if policy.latest else model


def _first_schedules(model: PlanningModel, start: Times | None, meter: Meter) -> tuple[Feasible, list[Ints]]:
    """A model whose rules can all be kept, and legal schedules of it."""
    situation, candidates = model.situation, [ration_by_schedule(model)]
    if start is not None:
        planned = as_minutes(start, missing=0)
        turns = mending_turns(planned, model.soonest).tolist()
        order = sorted(by_schedule(situation), key=turns.__getitem__)
        candidates.insert(0, Rationing(model).serve(order, planned.tolist()))
    if legal := [np.array(times, dtype=np.int64) for times in candidates if not find_violations(situation, times)]:
        return Feasible(model, list(range(len(situation.flights))), legal[0]), legal
    feasible = reconcile(model, meter.share(_SHARE))
    return feasible, [feasible.slots]


def _meet_limits(stages: StageSolver, policy: Policy, tallies: Sequence[Tally], meter: Meter) -> list[Violation]:
    """Bring the schedule within each limit and private rule in turn. One that cannot be met is held at its least."""
    violations = []

    def shortfall(goal: Goal, at_most: float) -> Incumbent | None:
        reached = None
        if not Ceiling(goal, at_most).holds(stages.model, stages.slots):
            reached = stages.minimise(goal, meter.share(_SHARE), StopRule(enough=at_most + rounding_error(at_most)))
        is_met = reached is None or Ceiling(goal, at_most).holds(stages.model, stages.slots)
        stages.hold(goal, at_most if is_met or reached is None else reached.value)
        return None if is_met else reached

    for rule, excess in excess_by_rule(stages.model.situation, tallies).items():
        if reached := shortfall(Goal(((1.0, excess),)), 0):
            cause = "No schedule keeps" if reached.bound > 0 else "No schedule was found in time that keeps"
            message = f"{cause} the rule '{rule}'; its tallies go over by {reached.value:g} in all. Loosen the rule."
            violations.append(Violation(rule=rule, message=message))
    for number, limit in enumerate(policy.limits):
        if reached := shortfall(goal_of(stages.model, limit, policy), limit.at_most):
            others = " with the limits and rules before it" if number or tallies else ""
            violations.append(unmet_limit(number, limit, reached.value, reached.bound > limit.at_most, others))
    return violations


def _run_stages(stages: StageSolver, policy: Policy, meter: Meter) -> list[_Ended]:
    """Algorithm 1, and then the default goal, which is reported only when the policy has no stage."""
    ended = []
    for number, stage in enumerate(policy.stages):
        to_come = len(policy.stages) - number
        # Under a budget of work few stages end early, so each gets an even share rather than most of what is left.
        own = meter.share(_LAST_STAGE_SHARE if to_come == 1 else _SHARE if meter.by_clock else 1 / to_come)
        goal = (
            _normalized(stages, stage, policy, own)
            if stage.normalize
            else weighted_goal(stages.model, stage.minimize, policy)
        )
        is_alone = len(policy.stages) == 1 and not goal.tolerance and not stage.normalize
        reached = stages.minimise(goal, own, StopRule() if is_alone else _WITHIN_ONE_PER_CENT)
        stages.settle(reached, *((stage.slack, stage.slack_absolute) if to_come > 1 else ()))
        ended.append(_Ended(stage, reached, own.seconds))
    own = meter.share(1)
    reached = stages.minimise(stages.default_goal, own, _WITHIN_ONE_PER_CENT if ended else StopRule())
    return ended or [_Ended(None, reached, own.seconds)]


def _result(ended: _Ended, slots: Ints, is_last: bool) -> StageResult:
    """The last stage reports the final schedule's value. The others report the value that their slack counts from,
    which is more than they reached only where later stages used the tolerance on deviation.
    """
    stage, reached, seconds = ended
    value = reached.minimisation.goal.value(reached.minimisation.model, slots)
    if stage and not is_last:
        settled_for = (value - stage.slack_absolute) / stage.slack
        value = settled_for if settled_for > max(0, reached.value) + rounding_error(value) else reached.value
    bound = value if value - reached.bound <= 100 * rounding_error(value) else reached.bound
    return StageResult(
        stakeholder=stage.stakeholder if stage else None, value=value, bound=bound, seconds=round(seconds, 3)
    )


def _normalized(stages: StageSolver, stage: Stage, policy: Policy, meter: Meter) -> Goal:
    """Solve with each term first and the others after it, and scale each between its best and worst value there."""
    goals = [goal_of(stages.model, term, policy) for term in stage.minimize]
    meter, outcomes = meter.share(_SHARE), []
    accuracy = {goal: goal.tolerance for goal in goals}
    for lead in range(len(goals)):
        branch, own = copy(stages), meter.share(_SHARE if lead < len(goals) - 1 else 1)
        for done, goal in enumerate([goals[lead], *goals[:lead], *goals[lead + 1 :]]):
            reached = branch.minimise(goal, own.share(_SHARE if done < len(goals) - 1 else 1), _WITHIN_ONE_PER_CENT)
            accuracy[goal] = max(
                accuracy[goal], goal.tolerance + min(reached.gap, _WITHIN_ONE_PER_CENT.allowed_gap(reached))
            )
            branch.settle(reached)
        outcomes.append([goal.value(stages.model, branch.slots) for goal in goals])
    total = Goal()
    for term, goal, values in zip(stage.minimize, goals, zip(*outcomes, strict=True), strict=True):
        best, extent = min(values), max(values) - min(values)
        # A range within the accuracy of the solves may really be zero, and dividing by it would only magnify noise.
        is_flat = extent <= accuracy[goal] + rounding_error(best)
        total += (goal + Goal(constant=-best)) * (term.weight / (1 if is_flat else extent))
    return total
