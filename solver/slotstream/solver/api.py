"""The solver as programs call it: problems and policies in, schedules out."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Literal, get_args

import numpy as np

from slotstream.schemas.base import minute_if_given, time_if_given
from slotstream.schemas.errors import InputError, shorten, suggest_name
from slotstream.schemas.policy import Policy
from slotstream.schemas.problem import Problem
from slotstream.schemas.schedule import Assignment, Schedule, Violation
from slotstream.solver.alerts import alerts_of
from slotstream.solver.arrays import NEVER, as_minutes
from slotstream.solver.baselines.compression import compress
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.budget import Budget
from slotstream.solver.causes import causes_of
from slotstream.solver.checker import find_violations
from slotstream.solver.checker.flights import release_violations, window_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.optimize import Solution, optimize, with_own_latest
from slotstream.solver.optimizer.private_rules import PrivateRule, collect_tallies
from slotstream.solver.policies import named_policy, require_known_names
from slotstream.solver.reasons import explain
from slotstream.solver.releases import releases_of
from slotstream.solver.scoring import Scorecard
from slotstream.solver.situation import Situation, Times, situation_of

Method = Literal["optimize", "rbs", "compression"]
_REPORT_SECONDS_PER_FLIGHT = 3e-5


def solve(
    problem: Problem,
    policy: Policy | str | None = None,
    *,
    method: Method = "optimize",
    seconds: float = 10,
    rules: Iterable[PrivateRule] = (),
) -> Schedule:
    """Give every flight a slot, within `seconds`.

    `policy` may be the name of a ready-made one, and `rules` are private rules. The baselines `rbs` and `compression`
    follow neither, but for the policy's latest times.
    """
    started = time.perf_counter()
    if method not in get_args(Method):
        raise InputError(f"unknown method {shorten(method)}. {suggest_name(str(method), get_args(Method))}")
    if not 0 < seconds < math.inf:
        raise InputError(f"seconds: {seconds} is no time limit. Give a number above zero.")
    policy = named_policy(policy) if isinstance(policy, str) else policy or Policy()
    situation = situation_of(problem)
    require_known_names(policy, situation)
    model = PlanningModel(situation)
    if method == "optimize":
        tallies = collect_tallies(problem, rules)
        spent = time.perf_counter() - started + _REPORT_SECONDS_PER_FLIGHT * len(situation.flights)
        solution = optimize(model, policy, Budget(seconds=max(0, seconds - spent)), tallies=tallies)
    else:
        model = with_own_latest(model, policy)
        solution = _judge(model, (ration_by_schedule if method == "rbs" else compress)(model))
    return _schedule_of(problem, model, policy, solution, started)


def evaluate(problem: Problem, times: Mapping[str, datetime | None], policy: Policy | None = None) -> Schedule:
    """Times from elsewhere, such as the realised day, with their measures, their reasons and the rules they break."""
    model = PlanningModel(situation_of(problem))
    solution = _judge(model, _in_minutes(model.situation, times))
    return _schedule_of(problem, model, policy or Policy(), solution, time.perf_counter())


def check(problem: Problem, schedule: Schedule) -> list[Violation]:
    """The problem's rules that a schedule breaks, found without the solver."""
    situation = situation_of(problem)
    times = _in_minutes(situation, {each.flight: each.time for each in schedule.assignments})
    releases = _in_minutes(situation, {each.flight: each.release for each in schedule.assignments})
    return _broken_rules(situation, times) + release_violations(situation, times, releases)


def _broken_rules(situation: Situation, times: Times) -> list[Violation]:
    return find_violations(situation, times) + window_violations(situation, times)


def _judge(model: PlanningModel, times: Times) -> Solution:
    """Times that no search made, valued by the default objective."""
    violations, slots = _broken_rules(model.situation, times), as_minutes(times)
    slotted, connections = np.flatnonzero(slots < NEVER), model.connections
    total = model.cost.at(slotted, slots[slotted]).sum() + connections.hold_price[connections.missed(slots)].sum()
    return Solution(times, "relaxed" if violations else "feasible", float(total), 0, [], violations, [])


def _in_minutes(situation: Situation, times: Mapping[str, datetime | None]) -> Times:
    return [minute_if_given(times.get(flight.id)) for flight in situation.flights]


def _schedule_of(
    problem: Problem, model: PlanningModel, policy: Policy, solution: Solution, started: float
) -> Schedule:
    flights, times = model.situation.flights, solution.times
    releases, split = releases_of(model.situation, times), causes_of(model, times)
    assignments = [
        Assignment(
            flight=flight.id,
            time=time_if_given(slot),
            delay_minutes=None if slot is None else max(0, slot - flight.scheduled),
            reason=reason,
            because_of=None if arrival is None else flights[arrival].id,
            release=time_if_given(release),
            causes=causes and causes.as_published(),
        )
        for flight, slot, release, (reason, arrival), causes in zip(
            flights, times, releases, explain(model, times), split, strict=True
        )
    ]
    operated = {index for index, each in enumerate(problem.flights) if each.fixed and each.fixed == each.actual}
    scorecard = Scorecard.of(model.situation, times)
    measures, airlines = scorecard.measure(policy)
    return Schedule(
        airport=problem.airport,
        status=solution.status,
        objective=solution.objective,
        bound=solution.bound,
        seconds=round(time.perf_counter() - started, 3),
        assignments=assignments,
        measures=measures,
        airlines=airlines,
        stages=solution.stages,
        missed_connections=[each.as_published() for each in scorecard.missed],
        violations=solution.violations,
        warnings=solution.warnings,
        alerts=alerts_of(model, times, releases, operated),
    )
