"""Large neighbourhood search: the program is solved again with only a few slots open to each flight.

The neighbourhoods are the slots near a rounded solution, a stretch of the day around a flight that waits, and a choice
between two schedules flight by flight. They have no queues, so a solution in whole numbers is a schedule. Where the
budget does not stretch to whole numbers, the linear solution is rounded by list scheduling.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.budget import Meter
from slotstream.solver.model.capacity import TooLargeError
from slotstream.solver.optimizer.linear.formulation import Options, options_between
from slotstream.solver.optimizer.linear.highs import IntegerSearch, solve_program
from slotstream.solver.optimizer.linear.queue_model import QueueModel
from slotstream.solver.optimizer.search.incumbent import Incumbent

_MOST_OPTIONS = 30_000
_STRETCH_FLIGHTS = 60
_STRETCH_SLOTS = 12
_NODES = 10


def solve_near(best: Incumbent, target: Ints, slots: int, meter: Meter) -> None:
    """Look for a better schedule within some slots of a target, which need not be legal."""
    radius = slots * best.minimisation.model.step
    with suppress(TooLargeError):
        _solve_between(best, target - radius, target + radius, meter.share(0.5))


def solve_stretch(best: Incumbent, number: int, meter: Meter) -> bool:
    """Look for a better schedule that moves only the flights around one that waits. False if the budget gave out."""
    model, windows = best.minimisation.model, best.minimisation.windows
    free = np.flatnonzero(model.free)
    waits = np.maximum(0, best.slots - np.maximum(windows.first, model.facts.scheduled))[free] + 0.01
    pick = np.random.default_rng(number).choice(free, p=waits / waits.sum())
    moving = free[np.argsort(np.abs(best.slots[free] - best.slots[pick]), kind="stable")[:_STRETCH_FLIGHTS]]
    radius = np.zeros_like(best.slots)
    radius[model.connections.departure[np.isin(model.connections.arrival, moving)]] = _STRETCH_SLOTS * model.step // 2
    radius[moving] = _STRETCH_SLOTS * model.step * (1 + number % 3)
    return _solve_between(best, best.slots - radius, best.slots + radius, meter)


def restore_published(best: Incumbent, meter: Meter) -> None:
    """Look for a better schedule in which each flight either stays or goes back to its published time."""
    model, windows = best.minimisation.model, best.minimisation.windows
    target = np.where(model.facts.published < NEVER, model.facts.published, best.slots)
    target = model.next_open(np.clip(target, *windows))
    can_go = model.free & (target <= windows.last) & (target != best.slots)
    if can_go.any():
        flight, minute = np.append(model.everyone, np.flatnonzero(can_go)), np.append(best.slots, target[can_go])
        order = np.lexsort((minute, flight))
        _solve_among(best, Options(flight[order], minute[order], np.zeros(len(order), dtype=bool)), meter)


def _solve_between(best: Incumbent, first: Ints, last: Ints, meter: Meter) -> bool:
    first, last = np.clip(first, *best.minimisation.windows), np.clip(last, *best.minimisation.windows)
    options = options_between(best.minimisation.model, first, last, np.full(len(first), NEVER), _MOST_OPTIONS)
    return bool(np.bincount(options.flight, minlength=len(first)).all()) and _solve_among(best, options, meter)


def _solve_among(best: Incumbent, options: Options, meter: Meter) -> bool:
    """In whole numbers if the budget allows, and otherwise by rounding."""
    goal, queue_model = best.minimisation.goal, QueueModel(best.minimisation, options, best.slots)
    exactly = IntegerSearch(_NODES, max(goal.resolution, goal.tolerance / 2))
    answer = solve_program(queue_model.program, queue_model.with_tie_break(), meter, exactly)
    answer = answer or solve_program(queue_model.program, queue_model.with_tie_break(), meter)
    if answer is None or answer.values is None:
        return False
    # Rounding down as well gives a second chance to stay under the ceilings.
    for share in (0.5, 0.01):
        minutes, before = queue_model.minutes(answer.values, share), best.value
        best.serve(minutes, minutes, meter)
        if best.value < before:
            break
    return True
