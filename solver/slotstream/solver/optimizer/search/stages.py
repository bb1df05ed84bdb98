"""Runs minimisations one after another, each under the ceilings that those before it left.

A maximum has a weak linear relaxation, so the search avoids minimising one directly. A cap on a maximum is the same as
tighter windows, so a maximum alone is lowered by a search over caps, and one in a weighted sum by branch and bound on
the cap. Schedules and bounds that were found are kept, and later minimisations start from those that still apply.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from copy import copy
from heapq import heappop, heappush
from typing import NamedTuple

from slotstream.solver.arrays import Ints
from slotstream.solver.budget import Meter
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.goals import Ceiling, Goal, default_goal, rounding_error
from slotstream.solver.optimizer.linear.queue_model import Minimisation
from slotstream.solver.optimizer.parts import Maximum, Part, Sum
from slotstream.solver.optimizer.search.incumbent import Incumbent
from slotstream.solver.optimizer.search.minimise import StopRule, minimise

_WORK_PER_STAGE, _WORK_PER_FLIGHT = 1e-3, 5e-6


class _Proof(NamedTuple):
    """A bound on a part, which stays true as long as these ceilings are held."""

    part: Hashable
    held: tuple[Ceiling, ...]
    bound: float


class _MaximumRange(NamedTuple):
    """A bound on the goal of every schedule whose maximum lies in a range."""

    bound: float
    low: float
    high: float


def _identity(part: Part) -> Hashable:
    return (isinstance(part, Maximum), part.label) if isinstance(part, Sum | Maximum) and part.label else part


class StageSolver:
    """A legal schedule that keeps every ceiling so far. A copy is a branch that shares all that was found."""

    def __init__(self, model: PlanningModel, schedules: list[Ints]) -> None:
        """`schedules` are legal ones to start from. Every schedule that a stage ends with joins them."""
        self.model, self.slots = model, schedules[0]
        self.windows = model.windows()
        self.ceilings: list[Ceiling] = []
        self.default_goal = default_goal(model)
        self._schedules = schedules
        self._held: tuple[Ceiling, ...] = ()
        self._proofs: list[_Proof] = []
        if model.stops.gaps:
            self.hold(Goal(((1.0, Sum(model.stops.cost(), is_whole=True)),)), 0)

    def minimise(self, goal: Goal, meter: Meter, stop: StopRule) -> Incumbent:
        """Lower the goal until the stop rule is met or the budget is spent."""
        meter.charge(_WORK_PER_STAGE + _WORK_PER_FLIGHT * len(self.slots))
        best = Incumbent(Minimisation(self.model, self.windows, goal, self.ceilings, self.default_goal), self.slots)
        for slots in self._schedules:
            best.consider(slots)
        best.prove(self._known_bound(goal))
        maxima = [(weight, part) for weight, part in goal.parts if isinstance(part, Maximum)]
        if not maxima:
            minimise(best, meter, stop)
        elif len(goal.parts) == 1:
            self._lower_maximum(best, *maxima[0], meter, stop)
        else:
            self._trade_off_maximum(best, maxima[0][1], meter, stop)
        self.slots = best.slots
        self._schedules.append(best.slots)
        if len(goal.parts) == 1:
            [(weight, part)] = goal.parts
            self._proofs.append(_Proof(_identity(part), self._held, (best.bound - goal.constant) / weight))
        return best

    def hold(self, goal: Goal, at_most: float) -> None:
        """Keep a goal, which the schedule must meet now, at or under a value from here on."""
        ceiling = Ceiling(goal, goal.round_down(at_most))
        self._held += (ceiling,)
        self.windows = ceiling.narrow(self.model, self.windows)
        if not ceiling.is_only_windows:
            self.ceilings = [*self.ceilings, ceiling]

    def settle(self, reached: Incumbent, slack: float = 1, slack_absolute: float = 0) -> None:
        """Hold a goal near the value that it reached."""
        goal = reached.minimisation.goal
        at_most = reached.value + abs(reached.value) * (slack - 1) + slack_absolute
        if len(goal.parts) == 1:
            # A deviation may by luck end closer to zero than its tolerance. Holding it there could cost much delay.
            at_most = max(at_most, goal.constant + 0.99 * goal.tolerance)
        self.hold(goal, at_most)

    def _known_bound(self, goal: Goal) -> float:
        proofs = [proof for proof in self._proofs if proof.held == self._held[: len(proof.held)]]

        def bound(part: Part) -> float:
            proven = (proof.bound for proof in proofs if proof.part == _identity(part))
            return max([part.floor(self.model, self.windows), *proven])

        return goal.constant + sum(weight * bound(part) for weight, part in goal.parts)

    def _branch(self, slots: Ints) -> StageSolver:
        branch = copy(self)
        branch.slots = slots
        return branch

    def _lower_maximum(self, best: Incumbent, weight: float, maximum: Maximum, meter: Meter, stop: StopRule) -> None:
        """Try caps on the maximum. A cap is met when the minutes by which flights pass it sum to zero."""
        goal = best.minimisation.goal
        untried, stride = best.bound, goal.granularity
        while not stop.is_met(best, exactly=best.is_small) and meter.left > 0:
            # A cap is cheaper to meet than to refute, so come down from above.
            trial = goal.round_down(max(best.value - stride, (untried + best.value - goal.granularity) / 2))
            trial = min(trial, best.value - goal.granularity)
            over = maximum.over(self.model, self.windows, (trial - goal.constant) / weight + rounding_error(trial))
            # Only the cap just under the best value must be settled; the lower ones are guesses that may save steps.
            is_guess = trial < best.value - 1.5 * goal.granularity
            to_zero = StopRule(enough=0, cutoff_value=0, is_quick=is_guess)
            attempt = self._branch(best.slots).minimise(
                Goal(((1.0, over),)), meter.share(0.5 if is_guess else 1), to_zero
            )
            best.consider(attempt.slots)
            if attempt.bound > 0:
                best.prove(trial + goal.granularity)
            if attempt.value > 0:
                untried = trial + goal.granularity
            if attempt.value > 0 and not is_guess:
                return
            stride = goal.granularity if attempt.value > 0 else 2 * stride

    def _trade_off_maximum(self, best: Incumbent, maximum: Maximum, meter: Meter, stop: StopRule) -> None:
        """Branch and bound on the value of the maximum: each branch caps it, and minimises the rest of the goal."""
        goal, alone = best.minimisation.goal, Goal(((1.0, maximum),))
        weight = sum(each for each, part in goal.parts if part is maximum)
        rest = Goal(tuple(each for each in goal.parts if each[1] is not maximum), goal.constant)
        lowest = self._branch(best.slots).minimise(alone, meter.share(0.3), StopRule())
        best.consider(lowest.slots)
        ranges = [_MaximumRange(self._known_bound(rest) + weight * lowest.bound, lowest.bound, math.inf)]
        closed = math.inf  # The least bound among the ranges that are no longer in the heap.
        while ranges and not stop.is_met(best, exactly=best.is_small) and meter.left > 0:
            bound, low, high = heappop(ranges)
            rest_bound, is_first = bound - weight * low, high == math.inf
            high = alone.round_down(min(high, (best.value - rest_bound) / weight))
            if high >= max(low, lowest.value):
                cap = high if is_first else max(lowest.value, (low + high) // 2)
                branch = self._branch(lowest.slots)
                branch.hold(alone, cap)
                with_low = rest + Goal(constant=weight * low)
                reached = branch.minimise(with_low, meter.share(0.7), stop._replace(cutoff_value=best.value))
                best.consider(reached.slots)
                # This solve settles the caps from `used` to `cap`. The ranges on either side stay open.
                used, bound = max(low, maximum.value(self.model, reached.slots)), max(bound, reached.bound)
                closed = min(closed, bound + weight * (used - low))
                if cap < high:
                    heappush(ranges, _MaximumRange(rest_bound + weight * (cap + 1), cap + 1, high))
                if low < used:
                    heappush(ranges, _MaximumRange(bound, low, used - 1))
            elif high >= low:
                closed = min(closed, bound)  # No schedule with so low a maximum is known, but there may be one.
            best.prove(min([closed, *(each.bound for each in ranges[:1])]))
