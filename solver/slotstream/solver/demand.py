"""Demand against capacity in equal periods of the day, for charts. The page and the reports both read it from here."""

from __future__ import annotations

from typing import get_args

import numpy as np

from slotstream.schemas.base import CapacityKind
from slotstream.solver.arrays import Flags, Floats, Ints
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.timelines import UNLIMITED

KINDS: tuple[CapacityKind, ...] = get_args(CapacityKind)


def movements_by_period(model: PlanningModel, kind: CapacityKind, minutes: Ints, periods: range) -> list[int]:
    """How many flights of a kind have their minute in each period. `periods` gives the first minute of each."""
    period = (minutes[_of_kind(model, kind)] - periods.start) // periods.step
    return list(np.bincount(period[(period >= 0) & (period < len(periods))], minlength=len(periods)).tolist())


def capacity_by_period(model: PlanningModel, kind: CapacityKind, periods: range) -> list[float | None]:
    """The most movements of a kind that the rules allow in each period; None where they set no limit.

    A limit on all movements also limits each kind, and limits on both kinds add up to one on all.
    """
    most = _tightest(model, kind, periods)
    if kind == "total":
        most = np.minimum(most, _tightest(model, "arrival", periods) + _tightest(model, "departure", periods))
    return [None if each == np.inf else each for each in most.tolist()]


def _of_kind(model: PlanningModel, kind: CapacityKind) -> Flags:
    return np.ones_like(model.free) if kind == "total" else model.of_kind(kind)


def _tightest(model: PlanningModel, kind: CapacityKind, periods: range) -> Floats:
    """Of the resources that count every flight of the kind. A limit on a window counts at its average rate."""
    slots = np.arange(
        periods.start + -periods.start % model.step, periods.start + len(periods) * periods.step, model.step
    )
    period, most = (slots - periods.start) // periods.step, np.full(len(periods), np.inf)
    for resource in model.capacity.resources:
        if resource.series.kind in (kind, "total") and resource.series.only is None:
            limits = resource.limits(slots)
            allowed = np.bincount(period, np.where(limits < UNLIMITED, limits, np.inf), len(periods))
            most = np.minimum(most, allowed / len(resource.offsets))
    return most
