"""The best legal schedule of a minimisation so far, and the best bound."""

from __future__ import annotations

from copy import copy

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.baselines.rationing import Rationing, by_schedule
from slotstream.solver.budget import Meter
from slotstream.solver.optimizer.goals import rounding_error
from slotstream.solver.optimizer.linear.queue_model import Minimisation

_FEW_FLIGHTS = 16
_WORK_PER_FLIGHT_SERVED = 4e-6


class Incumbent:
    """Takes schedules that keep to capacity, and keeps the best that also keeps everything else."""

    def __init__(self, minimisation: Minimisation, slots: Ints) -> None:
        """`slots` must be legal."""
        self.minimisation, self.slots = minimisation, slots
        self.value = minimisation.goal.value(minimisation.model, slots)
        self.bound = minimisation.goal.floor(minimisation.model, minimisation.windows)
        self.is_small = bool(minimisation.model.free.sum() <= _FEW_FLIGHTS)
        """Whether a proof is so cheap that a small gap is no reason to stop."""
        self._tie_break_value = minimisation.tie_break.value(minimisation.model, slots)
        self._rationing = Rationing(minimisation.model, minimisation.windows.last.tolist())
        self._order = np.array(by_schedule(minimisation.model.situation), dtype=np.int64)

    @property
    def gap(self) -> float:
        """How much better a schedule might still be."""
        gap = self.value - self.bound
        return 0.0 if gap <= 100 * rounding_error(self.value) else gap

    def bounded_like(self, other: Incumbent) -> Incumbent:
        """A copy with the bound of another incumbent of the same minimisation."""
        twin = copy(self)
        twin.bound = other.bound
        return twin

    def prove(self, bound: float) -> None:
        """Take note of a lower bound."""
        if bound > self.bound:
            self.bound = min(self.value, self.minimisation.goal.round_up(min(bound, self.value)))

    def consider(self, slots: Ints) -> bool:
        """Keep these slots if they are legal and better, or as good and better by the tie-break."""
        model, windows, goal, ceilings, tie_break = self.minimisation
        value, error = goal.value(model, slots), rounding_error(self.value)
        if value > self.value + error or not model.allows(windows, slots):
            return False
        if not all(ceiling.holds(model, slots) for ceiling in ceilings):
            return False
        tie_break_value = tie_break.value(model, slots)
        if value > self.value - error and tie_break_value >= self._tie_break_value:
            return False
        self.slots, self.value, self._tie_break_value = slots, value, tie_break_value
        return True

    def serve(self, turn: Ints, not_before: Ints, meter: Meter) -> Ints | None:
        """Consider the schedule in which flights take the first slot from `not_before` on, in order of `turn`."""
        meter.charge(len(turn) * _WORK_PER_FLIGHT_SERVED)
        order = self._order[np.argsort(turn[self._order], kind="stable")]
        times = self._rationing.serve(order.tolist(), np.maximum(not_before, self.minimisation.windows.first).tolist())
        if None in times:
            return None
        slots = np.array(times, dtype=np.int64)
        self.consider(slots)
        return slots
