"""Exact solves of small parts of a task. With no queues in them, whatever they find is legal."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.budget import Meter
from slotstream.solver.connections import NEVER
from slotstream.solver.model.airfield import TooLargeError
from slotstream.solver.model.backend import solve_program
from slotstream.solver.model.formulation import options_between
from slotstream.solver.model.model import Model
from slotstream.solver.search.bounding import guided
from slotstream.solver.search.incumbent import Incumbent

_MOST_OPTIONS = 30_000
_STRETCH_FLIGHTS = 60
_STRETCH_SLOTS = 12
_NODES = 10


def solve_near(best: Incumbent, target: Ints, slots: int, meter: Meter) -> None:
    """Offer the best schedule that keeps every flight within some slots of a target, which need not be legal."""
    radius = slots * best.task.field.step
    with suppress(TooLargeError):
        _solve_between(best, target - radius, target + radius, meter.share(0.5))


def solve_stretch(best: Incumbent, number: int, meter: Meter) -> bool:
    """Offer the best schedule that moves only the flights around one that is late. False if the budget gave out."""
    field, span = best.task.field, best.task.span
    free = np.flatnonzero(field.free)
    waits = np.maximum(0, best.slots - np.maximum(span.first, field.facts.scheduled))[free] + 0.01
    pick = np.random.default_rng(number).choice(free, p=waits / waits.sum())
    moving = free[np.argsort(np.abs(best.slots[free] - best.slots[pick]), kind="stable")[:_STRETCH_FLIGHTS]]
    radius = np.zeros_like(best.slots)
    radius[field.departure[np.isin(field.arrival, moving)]] = _STRETCH_SLOTS * field.step // 2
    radius[moving] = _STRETCH_SLOTS * field.step * (1 + number % 3)
    return _solve_between(best, best.slots - radius, best.slots + radius, meter)


def _solve_between(best: Incumbent, first: Ints, last: Ints, meter: Meter) -> bool:
    task = best.task
    first, last = np.clip(first, *task.span), np.clip(last, *task.span)
    options = options_between(task.field, first, last, np.full(len(first), NEVER), _MOST_OPTIONS)
    if not np.bincount(options.flight, minlength=len(first)).all():
        return False
    model = Model(task, options, last)
    gap = max(task.goal.resolution, task.goal.tolerance / 2)
    answer = solve_program(model.program, guided(task, model), meter, _NODES, gap)
    if answer:
        minutes = model.minutes(answer.values)
        best.serve(minutes, minutes, meter)
    return answer is not None
