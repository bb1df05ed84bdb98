"""The five shapes that the parts of a goal take. Each can say its value, and a floor under any value."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from slotstream.solver.arrays import Flags, Floats, Ints
from slotstream.solver.measures import excess_over_average
from slotstream.solver.model.connections import NEVER
from slotstream.solver.model.planning import Airfield, Span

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

    def value(self, field: Airfield, slots: Ints) -> float:
        return float(self.cost(field.everyone, slots).sum())

    def floor(self, field: Airfield, span: Span) -> float:
        return float(self.least(field, span).sum())

    def least(self, field: Airfield, span: Span) -> Floats:
        """The least that each flight can cost within its span."""
        minutes = [span.first, *(np.clip(valley, span.first, span.last) for valley in self.valleys)]
        return np.asarray(np.min([self.cost(field.everyone, each) for each in minutes], axis=0))

    def rate(self, field: Airfield) -> Floats:
        """What a minute more costs each flight in the long run."""
        far = field.facts.scheduled + FAR_MINUTES
        return (self.cost(field.everyone, far + FAR_MINUTES) - self.cost(field.everyone, far)) / FAR_MINUTES

    def base(self, flights: Ints, entry: Ints, rate: Floats) -> Floats:
        """The highest start for a line from `entry` with slope `rate` that stays under the cost ever after."""
        minutes = [entry, *(np.maximum(entry, valley[flights]) for valley in self.valleys)]
        return np.asarray(np.min([self.cost(flights, each) - rate * (each - entry) for each in minutes], axis=0))


@dataclass(frozen=True, eq=False)
class Peak:
    """The highest of the flights' costs. Each cost is a whole number, and least at the scheduled time."""

    cost: Cost
    is_whole = True
    label: Hashable = None
    """Within one solve, parts of one shape with the same label are the same."""

    def value(self, field: Airfield, slots: Ints) -> float:
        return float(self.cost(field.everyone, slots).max(initial=0))

    def floor(self, field: Airfield, span: Span) -> float:
        return self.value(field, np.clip(field.facts.scheduled, span.first, span.last))

    def over(self, field: Airfield, span: Span, cap: float) -> Sum:
        """How many minutes in all the flights are outside the times at which they cost at most `cap`."""
        first, last = self.within(field, span, cap)
        last = np.where(last < span.last, last, NEVER)

        def cost(flights: Ints, minutes: Ints) -> Floats:
            return np.maximum(0, first[flights] - minutes) + np.maximum(0, minutes - last[flights])

        return Sum(cost, (first, np.where(last < NEVER, last, first)), is_whole=True)

    def within(self, field: Airfield, span: Span, cap: float) -> Span:
        """The part of each span in which the cost is at most `cap`, which must not be under the floor."""
        valley = np.clip(field.facts.scheduled, span.first, span.last)
        ends = []
        for outside in (span.first - 1, np.minimum(span.last, valley + FAR_MINUTES) + 1):
            inside = valley
            while (np.abs(outside - inside) > 1).any():
                middle = inside + np.sign(outside - inside) * (np.abs(outside - inside) // 2)
                allowed = self.cost(field.everyone, middle) <= cap
                inside, outside = np.where(allowed, middle, inside), np.where(allowed, outside, middle)
            ends.append(inside)
        return Span(ends[0], np.where(ends[1] >= valley + FAR_MINUTES, NEVER, ends[1]))


@dataclass(frozen=True, eq=False)
class Deviation:
    """The sum over some groups of flights of how far their average delay lies above that of all groups."""

    flights: Ints
    group: Ints
    """The group of each of `flights`."""
    counted: Flags
    """Which groups are in the sum."""
    is_whole = False

    def value(self, field: Airfield, slots: Ints) -> float:
        delays = np.maximum(0, slots - field.facts.scheduled)[self.flights]
        return float(excess_over_average(delays, self.group)[self.counted].sum())

    def floor(self, field: Airfield, span: Span) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class Missed:
    """The sum of the prices of the connections that are not kept."""

    prices: Ints
    is_whole = True

    def value(self, field: Airfield, slots: Ints) -> float:
        return float(self.prices[field.missed(slots)].sum())

    def floor(self, field: Airfield, span: Span) -> float:
        return float(self.prices[span.first[field.arrival] + field.minutes > span.last[field.departure]].sum())


@dataclass(frozen=True, eq=False)
class Excess:
    """How far, in all, some tallies go over their limits. A term adds its weight if its flight goes by its minute."""

    at_most: Floats
    tally: Ints
    flight: Ints
    minute: Ints
    weight: Floats
    is_whole = False

    def value(self, field: Airfield, slots: Ints) -> float:
        return float(self.overshoot(slots[self.flight] <= self.minute).clip(min=0).sum())

    def floor(self, field: Airfield, span: Span) -> float:
        kindest = np.where(self.weight > 0, span.last[self.flight], span.first[self.flight])
        return float(self.overshoot(kindest <= self.minute).clip(min=0).sum())

    def overshoot(self, gone: Flags) -> Floats:
        """How far each tally goes over its limit when these terms count; negative if it stays under."""
        return np.bincount(self.tally, self.weight * gone, len(self.at_most)) - self.at_most


Part = Sum | Peak | Deviation | Missed | Excess
