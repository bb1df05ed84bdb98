"""The five shapes that the parts of a goal take. Each can say its value, and a floor under any value."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from slotstream.solver.arrays import Flags, Floats, Ints
from slotstream.solver.measures import excess_over_average
from slotstream.solver.model.connections import NEVER
from slotstream.solver.model.planning import PlanningModel, Windows

Cost = Callable[[Ints, Ints], Floats]
"""What each of some flights counts for at the minute beside it."""
FAR_MINUTES = 10**9
"""Further than any two times of a problem are apart."""


@dataclass(frozen=True, eq=False)
class Sum:
    """The sum of every flight's cost."""

    cost: Cost
    valleys: tuple[Ints, ...]
    """The minutes, by flight, at which the cost can have a valley."""
    is_whole: bool
    label: Hashable = None
    """Within one solve, parts of one shape with the same label are the same."""

    def value(self, model: PlanningModel, slots: Ints) -> float:
        return float(self.cost(model.everyone, slots).sum())

    def floor(self, model: PlanningModel, windows: Windows) -> float:
        return float(self.least(model, windows).sum())

    def least(self, model: PlanningModel, windows: Windows) -> Floats:
        """The least that each flight can cost within its windows."""
        minutes = [windows.first, *(np.clip(valley, windows.first, windows.last) for valley in self.valleys)]
        return np.asarray(np.min([self.cost(model.everyone, each) for each in minutes], axis=0))

    def rate(self, model: PlanningModel) -> Floats:
        """What a minute more costs each flight in the long run."""
        far = model.facts.scheduled + FAR_MINUTES
        return (self.cost(model.everyone, far + FAR_MINUTES) - self.cost(model.everyone, far)) / FAR_MINUTES

    def base(self, flights: Ints, entry: Ints, rate: Floats) -> Floats:
        """The highest start for a line from `entry` with slope `rate` that stays under the cost ever after."""
        minutes = [entry, *(np.maximum(entry, valley[flights]) for valley in self.valleys)]
        return np.asarray(np.min([self.cost(flights, each) - rate * (each - entry) for each in minutes], axis=0))


@dataclass(frozen=True, eq=False)
class Maximum:
    """The highest of the flights' costs. Each cost is a whole number, and least at the scheduled time."""

    cost: Cost
    is_whole = True
    label: Hashable = None
    """Within one solve, parts of one shape with the same label are the same."""

    def value(self, model: PlanningModel, slots: Ints) -> float:
        return float(self.cost(model.everyone, slots).max(initial=0))

    def floor(self, model: PlanningModel, windows: Windows) -> float:
        return self.value(model, np.clip(model.facts.scheduled, windows.first, windows.last))

    def over(self, model: PlanningModel, windows: Windows, cap: float) -> Sum:
        """How many minutes in all the flights are outside the times at which they cost at most `cap`."""
        first, last = self.within(model, windows, cap)
        last = np.where(last < windows.last, last, NEVER)

        def cost(flights: Ints, minutes: Ints) -> Floats:
            return np.maximum(0, first[flights] - minutes) + np.maximum(0, minutes - last[flights])

        return Sum(cost, (first, np.where(last < NEVER, last, first)), is_whole=True)

    def within(self, model: PlanningModel, windows: Windows, cap: float) -> Windows:
        """The part of each windows in which the cost is at most `cap`, which must not be under the floor."""
        valley = np.clip(model.facts.scheduled, windows.first, windows.last)
        ends = []
        for outside in (windows.first - 1, np.minimum(windows.last, valley + FAR_MINUTES) + 1):
            inside = valley
            while (np.abs(outside - inside) > 1).any():
                middle = inside + np.sign(outside - inside) * (np.abs(outside - inside) // 2)
                allowed = self.cost(model.everyone, middle) <= cap
                inside, outside = np.where(allowed, middle, inside), np.where(allowed, outside, middle)
            ends.append(inside)
        return Windows(ends[0], np.where(ends[1] >= valley + FAR_MINUTES, NEVER, ends[1]))


@dataclass(frozen=True, eq=False)
class Deviation:
    """The sum over some groups of flights of how far their average delay lies above that of all groups."""

    flights: Ints
    group: Ints
    """The group of each of `flights`."""
    counted: Flags
    """Which groups are in the sum."""
    is_whole = False

    def value(self, model: PlanningModel, slots: Ints) -> float:
        delays = np.maximum(0, slots - model.facts.scheduled)[self.flights]
        return float(excess_over_average(delays, self.group)[self.counted].sum())

    def floor(self, model: PlanningModel, windows: Windows) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class MissedConnections:
    """The sum of the prices of the connections that are not kept."""

    prices: Ints
    is_whole = True

    def value(self, model: PlanningModel, slots: Ints) -> float:
        return float(self.prices[model.missed(slots)].sum())

    def floor(self, model: PlanningModel, windows: Windows) -> float:
        return float(self.prices[windows.first[model.arrival] + model.minutes > windows.last[model.departure]].sum())


@dataclass(frozen=True, eq=False)
class Excess:
    """How far, in all, some tallies go over their limits. A term adds its weight if its flight goes by its minute."""

    at_most: Floats
    tally: Ints
    flight: Ints
    minute: Ints
    weight: Floats
    is_whole = False

    def value(self, model: PlanningModel, slots: Ints) -> float:
        return float(self.overshoot(slots[self.flight] <= self.minute).clip(min=0).sum())

    def floor(self, model: PlanningModel, windows: Windows) -> float:
        kindest = np.where(self.weight > 0, windows.last[self.flight], windows.first[self.flight])
        return float(self.overshoot(kindest <= self.minute).clip(min=0).sum())

    def overshoot(self, gone: Flags) -> Floats:
        """How far each tally goes over its limit when these terms count; negative if it stays under."""
        return np.bincount(self.tally, self.weight * gone, len(self.at_most)) - self.at_most


Part = Sum | Maximum | Deviation | MissedConnections | Excess
