"""Demand, capacity and each schedule's movements, counted in equal periods of the day."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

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


def times_of(schedule: Schedule) -> Times:
    """A schedule's slots in minutes."""
    return [None if row.time is None else minute_of(row.time) for row in schedule.assignments]


def traffic_of(problem: Problem, schedules: Mapping[str, Schedule]) -> Traffic | None:
    """The traffic of arrivals, of departures and, if a rule limits them together, of both. None without flights."""
    if not problem.flights:
        return None
    model = PlanningModel(situation_of(problem))
    slots = {name: as_minutes(times_of(each)) for name, each in schedules.items()}
    known = np.concatenate([model.soonest, *(each[each < NEVER] for each in slots.values())])
    first, last = int(known.min()), int(known.max())
    length = next(
        (each for each in (15, 30) if last - first < each * _MOST_PERIODS),
        60 * (1 + (last - first) // (60 * _MOST_PERIODS)),
    )
    periods = range(first - first % length, last + 1, length)
    present = {each.kind for each in problem.flights} | ({"total"} & {rule.kind for rule in problem.capacity})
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
    return Traffic(start=time_of(periods.start), period_minutes=length, loads=loads)
