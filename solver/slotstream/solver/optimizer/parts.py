"""The five forms that the parts of a goal take: a sum, a maximum, a deviation, missed connections and excess.

The linear program and the annealer each know how to handle these five, so a new measure that has one of these forms
needs no change to either. Each part gives its `value` for a schedule, and a `floor`: a lower bound from the flights'
windows alone, with capacity left out.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Floats, Ints
from slotstream.solver.measures import excess_over_average
from slotstream.solver.model.costs import FlightCost, minutes_outside
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import Windows

FAR_MINUTES = 10**9
"""Further than any two times of a problem are apart."""


@dataclass(frozen=True, eq=False)
class Sum:
    """The sum of every flight's cost."""

    cost: FlightCost
    is_whole: bool
    label: Hashable = None
    """Within one solve, parts of one form with the same label are equal, and share their proven bounds."""

    def value(self, model: PlanningModel, slots: Ints) -> float:
        return float(self.cost.at(model.everyone, slots).sum())

    def floor(self, model: PlanningModel, windows: Windows) -> float:
        return float(self.cost.least(model.everyone, *windows).sum())

    def rate(self, model: PlanningModel) -> Floats:
        """The slope of each flight's cost far in the future."""
        far = model.facts.scheduled + FAR_MINUTES
        rise = self.cost.at(model.everyone, far + FAR_MINUTES) - self.cost.at(model.everyone, far)
        return np.asarray(rise / FAR_MINUTES, dtype=np.float64)

    def base(self, flights: Ints, entry: Ints, rate: Floats) -> Floats:
        """The value at `entry` of the highest line with slope `rate` that lies under the cost from there on."""
        minutes = [entry, *(np.maximum(entry, valley[flights]) for valley in self.cost.valleys)]
        return np.asarray(np.min([self.cost.at(flights, each) - rate * (each - entry) for each in minutes], axis=0))


@dataclass(frozen=True, eq=False)
class Maximum:
    """The highest of the flights' costs. Each cost is a whole number, and least at the scheduled time."""

    cost: FlightCost
    is_whole = True
    label: Hashable = None
    """Within one solve, parts of one form with the same label are equal, and share their proven bounds."""

    def value(self, model: PlanningModel, slots: Ints) -> float:
        return float(self.cost.at(model.everyone, slots).max(initial=0))

    def floor(self, model: PlanningModel, windows: Windows) -> float:
        return self.value(model, np.clip(model.facts.scheduled, windows.first, windows.last))

    def over(self, model: PlanningModel, windows: Windows, cap: float) -> Sum:
        """How many minutes in all the flights are outside the times at which they cost at most `cap`."""
        first, last = self.within(model, windows, cap)
        return Sum(minutes_outside(first, np.where(last < windows.last, last, NEVER)), is_whole=True)

    def within(self, model: PlanningModel, windows: Windows, cap: float) -> Windows:
        """The part of each window in which the cost is at most `cap`, which must not be under the floor."""
        valley = np.clip(model.facts.scheduled, windows.first, windows.last)
        ends = []
        # The cost rises away from the valley on both sides, so each end is found by bisection.
        for outside in (windows.first - 1, np.minimum(windows.last, valley + FAR_MINUTES) + 1):
            inside = valley
            while (np.abs(outside - inside) > 1).any():
                middle = inside + np.sign(outside - inside) * (np.abs(outside - inside) // 2)
                allowed = self.cost.at(model.everyone, middle) <= cap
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
        return float(self.prices[model.connections.missed(slots)].sum())

    def floor(self, model: PlanningModel, windows: Windows) -> float:
        return float(
            self.prices[
                windows.first[model.connections.arrival] + model.connections.minutes
                > windows.last[model.connections.departure]
            ].sum()
        )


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
