"""Follows an airport's own policy, inside all that outranks it.

The default plan has already settled what gives way, and no later step may pass a bound further than that does. From it,
each limit and then each stage is one more run of the same search, with its goal added to the prices (`aims.py`). What
earlier ones reached is a ceiling. A run that breaks a ceiling is made again with that goal weighing more, as in a
Lagrangian method. Changes keep their price throughout, which is what keeps the plan steady under any policy.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from slotstream.schemas.base import minute_if_given
from slotstream.schemas.policy import Policy, Stage
from slotstream.schemas.schedule import Violation
from slotstream.solver.arrays import as_minutes, as_times
from slotstream.solver.checker.flights import flight_violations
from slotstream.solver.live.aims import Gauge
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.prices import NOISE, gap_between
from slotstream.solver.live.request import Replanned, ReplanRequest
from slotstream.solver.live.search import LocalSearch
from slotstream.solver.model.costs import minutes_after
from slotstream.solver.optimizer.goals import Goal, goal_of, rounding_error, weighted_goal
from slotstream.solver.optimizer.parts import Maximum, Sum
from slotstream.solver.policies import policy_warnings, unmet_limit, with_latest_times

WEIGHT_ON_NEWS, WEIGHT_AFRESH = 1, 20
"""Of a stage's goal against the default prices: in answer to news, and in a solve that reaches every flight."""
SURCHARGE_ON_NEWS = 3
"""A goal gains a little from almost any reshuffle, so in answer to news a change costs this many times more."""
TOLERANCE = 0.01
"""In answer to news, the share that a stage may give up beyond its slack, so that published times can stay."""
_LIMIT_WEIGHTS = (0.5, 3, 20, 150)
_HEAVIER = 6
_MOST_ATTEMPTS = 3
_FEW_ENOUGH_TO_SWAP = 12
"""Among so few flights one move shifts an average too far for prices to foresee."""
_MOST_REPEATS_AFRESH = 4


@dataclass
class _Held:
    """A goal that is among the prices, and at most what later runs may leave it."""

    goal: Goal
    weight: float
    at_most: float = np.inf
    enough: float = 0


def follow_policy(replanning: ReplanRequest, policy: Policy, draft: Draft) -> Replanned:
    """The best plan found under `policy`, from the default plan in `draft`."""
    model, runs = draft.model, _Runs(replanning, draft)
    latest = as_minutes(minute_if_given(policy.latest.get(name)) for name in model.situation.columns["id"])
    if policy.latest:
        runs.meet(Goal(((1.0, Sum(minutes_after(latest).times(model.free.astype(np.int64)), is_whole=True)),)), 0)
    limits = [goal_of(model, limit, policy) for limit in policy.limits]
    for goal, limit in zip(limits, policy.limits, strict=True):
        runs.meet(goal, limit.at_most)
    stages = [_goal_of_stage(stage, policy, runs.gauge, draft) for stage in policy.stages]
    for goal, stage in zip(stages, policy.stages, strict=True):
        runs.minimise(goal, stage, is_done=stage is policy.stages[0] and _is_plain_delay(stage) and not policy.limits)

    times, gauge = as_times(runs.slots), runs.gauge
    violations = list(_late_by_policy(replanning, policy, times))
    for number, (goal, limit) in enumerate(zip(limits, policy.limits, strict=True)):
        if (value := gauge.value(goal, runs.slots)) > limit.at_most + rounding_error(limit.at_most):
            violations.append(unmet_limit(number, limit, value, is_proven=gauge.floor(goal) > limit.at_most))
    gaps = [gap_between(gauge.value(goal, runs.slots), gauge.floor(goal)) for goal in stages]
    gap = max(gaps, default=gap_between(draft.prices.total(runs.slots), draft.prices.lower_bound()))
    return Replanned(times, gap, violations=violations, warnings=policy_warnings(policy))


def _is_plain_delay(stage: Stage) -> bool:
    """The default plan has minimised that already."""
    return all(
        term.measure in ("total_delay", "average_delay") and not (term.airline or term.kind) for term in stage.minimize
    )


def _goal_of_stage(stage: Stage, policy: Policy, gauge: Gauge, draft: Draft) -> Goal:
    if not stage.normalize:
        return weighted_goal(draft.model, stage.minimize, policy)
    total = Goal()
    for term in stage.minimize:
        goal = goal_of(draft.model, term, policy)
        best, worst = gauge.floor(goal), gauge.value(goal, draft.prices.rationed)
        total += (goal + Goal(constant=-best)) * (term.weight / (worst - best if worst > best + NOISE else 1))
    return total


def _late_by_policy(replanning: ReplanRequest, policy: Policy, times: list[int | None]) -> Iterator[Violation]:
    if policy.latest:
        found = flight_violations(with_latest_times(replanning.situation, policy), times)
        yield from (each for each in found if each.rule == "latest" and each.flights[0] in policy.latest)


class _Runs:
    """The runs of the search in one solve, and the plan that they have come to."""

    def __init__(self, replanning: ReplanRequest, draft: Draft) -> None:
        self._replanning, self._prices = replanning, draft.prices.no_worse_than(draft.slots)
        self.gauge, self.slots = Gauge(draft.prices, draft.slots), draft.slots
        self._held: list[_Held] = []

    def meet(self, goal: Goal, at_most: float) -> None:
        """Bring the plan within a limit by as little weight as will do. One that cannot be met is held at its least."""
        if not goal.parts:
            return
        at_most = max(at_most, self.gauge.floor(goal))
        self._held.append(limit := _Held(goal, _LIMIT_WEIGHTS[-1] if _is_maximum(goal) else 0, enough=at_most))
        everywhere = replace(self._replanning, reopen_all=True)
        for weight in (*(each for each in _LIMIT_WEIGHTS[:-1] if each > limit.weight), _LIMIT_WEIGHTS[-1]):
            if self._value(goal) > at_most + rounding_error(at_most):
                limit.weight = weight
                self._improve(goal, everywhere if weight == _LIMIT_WEIGHTS[-1] else self._replanning)
        limit.at_most = limit.enough = max(at_most, self._value(goal))

    def minimise(self, goal: Goal, stage: Stage, *, is_done: bool) -> None:
        """Lower a stage's goal under the ceilings so far, and hold it within its slack."""
        if not goal.parts:
            return
        is_afresh = self._replanning.reopen_all
        self._held.append(held := _Held(goal, 0 if is_done else WEIGHT_AFRESH if is_afresh else WEIGHT_ON_NEWS))
        if not is_done and self._value(goal) > self.gauge.floor(goal) + goal.tolerance + NOISE:
            self._improve(goal, self._replanning)
        slack = stage.slack + (0 if is_afresh else TOLERANCE)
        held.at_most = self._value(goal) * slack + stage.slack_absolute + goal.tolerance
        if _is_maximum(goal):
            held.weight, held.enough = _LIMIT_WEIGHTS[-1], held.at_most

    def _value(self, goal: Goal) -> float:
        return self.gauge.value(goal, self.slots)

    def _improve(self, goal: Goal, replanning: ReplanRequest) -> None:
        """Prices that are true only near a plan are worked out again from the next, while that gains."""
        is_exact = all(isinstance(part, Sum) for _, part in goal.parts)
        for _ in range(1 if is_exact or not replanning.reopen_all else _MOST_REPEATS_AFRESH):
            before = self._value(goal)
            self._run_within_ceilings(replanning)
            if self._value(goal) >= before - NOISE:
                return

    def _run_within_ceilings(self, replanning: ReplanRequest) -> None:
        for _ in range(_MOST_ATTEMPTS):
            aims = [
                (each.weight, self.gauge.aim(each.goal, self.slots, each.enough)) for each in self._held if each.weight
            ]
            draft = Draft(
                self._prices.aiming_at(aims, 0 if self._replanning.reopen_all else SURCHARGE_ON_NEWS), self.slots
            )
            LocalSearch(replanning, draft).run()
            if draft.model.free.sum() <= _FEW_ENOUGH_TO_SWAP:
                draft.swap_pairs()
            values = [(each, self.gauge.value(each.goal, draft.slots)) for each in self._held]
            if not (broken := [each for each, value in values if value > each.at_most + rounding_error(each.at_most)]):
                self.slots = draft.slots
                return
            for each in broken:
                each.weight = max(each.weight * _HEAVIER, self._held[-1].weight)


def _is_maximum(goal: Goal) -> bool:
    return len(goal.parts) == 1 and isinstance(goal.parts[0][1], Maximum)
