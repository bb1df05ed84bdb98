"""Demand, capacity and each schedule's movements, counted in equal periods of the day."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain

import numpy as np

from slotstream.schemas.base import CapacityKind, Model, Time, minute_of, time_of
from slotstream.schemas.problem import Problem
from slotstream.schemas.schedule import Schedule
from slotstream.solver.model.capacity import UNLIMITED, resources_of
from slotstream.solver.model.connections import soonest_minutes
from slotstream.solver.situation import Situation, Times, situation_of

_MOST_PERIODS = 36
_KINDS: tuple[CapacityKind, ...] = ("arrival", "departure", "total")


class Load(Model):
    """Movements of one kind in each period."""

    kind: CapacityKind
    demand: list[int]
    """The flights that become ready."""
    capacity: list[float | None]
    """What the rules of this kind allow; null where there is no limit."""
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
    situation = situation_of(problem)
    if not situation.flights:
        return None
    ready = soonest_minutes(situation)
    times = {name: times_of(each) for name, each in schedules.items()}
    known = [minute for minute in chain(ready, *times.values()) if minute is not None]
    span = max(known) - min(known)
    period = next((each for each in (15, 30) if span < each * _MOST_PERIODS), 60 * (1 + span // (60 * _MOST_PERIODS)))
    start = min(known) - min(known) % period
    count = (max(known) - start) // period + 1

    def counted(minutes: Iterable[int | None], kind: CapacityKind) -> list[int]:
        pairs = zip(situation.flights, minutes, strict=True)
        periods = [(at - start) // period for each, at in pairs if at is not None and kind in ("total", each.kind)]
        return [int(each) for each in np.bincount(np.array(periods, dtype=int), minlength=count)]

    present = {each.kind for each in situation.flights} | ({"total"} & {rule.kind for rule in situation.rules})
    loads = [
        Load(
            kind=kind,
            demand=counted(ready, kind),
            capacity=_capacity(situation, kind, range(start, start + count * period, period)),
            served={name: counted(minutes, kind) for name, minutes in times.items()},
        )
        for kind in _KINDS
        if kind in present
    ]
    return Traffic(start=time_of(start), period_minutes=period, loads=loads)


def _capacity(situation: Situation, kind: CapacityKind, starts: range) -> list[float | None]:
    families = [family for family in resources_of(situation) if family.kind == kind]
    step = situation.slot_minutes
    capacity: list[float | None] = []
    for start in starts:
        slots = np.arange(start + -start % step, start + starts.step, step)
        limits = [(family.limits(slots), len(family.offsets)) for family in families]
        rates = [float(limit.sum() / width) for limit, width in limits if (limit < UNLIMITED).all()]
        capacity.append(min(rates, default=None))
    return capacity
