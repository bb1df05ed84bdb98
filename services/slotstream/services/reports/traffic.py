"""Demand, capacity and each schedule's movements, counted in equal periods of the day."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from pydantic import Field

from slotstream.schemas.base import CapacityKind, Model, Time, minute_of, time_of
from slotstream.schemas.problem import Problem
from slotstream.schemas.schedule import Schedule
from slotstream.solver.arrays import NEVER, as_minutes
from slotstream.solver.demand import KINDS, capacity_by_period, movements_by_period
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import Times, situation_of

_MOST_PERIODS = 36


class Load(Model):
    """Movements of one kind in each period."""

    kind: CapacityKind
    demand: list[int]
    """The flights that become ready."""
    capacity: list[float | None]
    """What the rules allow; null where there is no limit."""
    served: dict[str, list[int]]
    """By run."""


class Traffic(Model):
    """Periods of `period_minutes`, one after another from `start`."""

    start: Time
    period_minutes: int
    loads: list[Load]
    has_other_limits: bool = Field(False, exclude_if=lambda has: not has)
    """Whether there are ground stops or rules for part of the traffic, which a load's capacity leaves out."""


def times_of(schedule: Schedule) -> Times:
    """A schedule's slots in minutes."""
    return [None if row.time is None else minute_of(row.time) for row in schedule.assignments]


def traffic_of(problem: Problem, schedules: Mapping[str, Schedule]) -> Traffic | None:
    """The traffic of arrivals, of departures and, if a rule limits them together, of both. None without flights."""
    if not problem.flights:
        return None
    model = PlanningModel(replace(situation_of(problem), ground_stops=[]))  # A stopped flight is ready all the same.
    slots = {name: as_minutes(times_of(each)) for name, each in schedules.items()}
    known = np.concatenate([model.soonest, *(each[each < NEVER] for each in slots.values())])
    first, last = int(known.min()), int(known.max())
    length = next(
        (each for each in (15, 30) if last - first < each * _MOST_PERIODS),
        60 * (1 + (last - first) // (60 * _MOST_PERIODS)),
    )
    periods = range(first - first % length, last + 1, length)
    limited = {rule.kind for rule in problem.capacity if rule.only is None}
    present = {each.kind for each in problem.flights} | ({"total"} & limited)
    loads = [
        Load(
            kind=kind,
            demand=movements_by_period(model, kind, model.soonest, periods),
            capacity=capacity_by_period(model, kind, periods),
            served={name: movements_by_period(model, kind, each, periods) for name, each in slots.items()},
        )
        for kind in KINDS
        if kind in present
    ]
    has_other_limits = bool(problem.ground_stops) or any(rule.only for rule in problem.capacity)
    return Traffic(start=time_of(periods.start), period_minutes=length, loads=loads, has_other_limits=has_other_limits)
