"""Turns a policy's goals into prices, so that the one live search can follow any policy.

A sum over flights is a price already. A maximum and a deviation are not, so each is stood in for by a price on every
flight that is true near the present plan. The flows go by that, and the search keeps a move only if the goal's
own value says that it paid.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Floats, Ints, Numbers
from slotstream.solver.live.prices import HORIZON_MINUTES, Aim, Prices
from slotstream.solver.model.costs import FlightCost, minutes_after
from slotstream.solver.model.windows import Windows
from slotstream.solver.optimizer.goals import Goal
from slotstream.solver.optimizer.parts import Deviation, Maximum, MissedConnections, Part, Sum

_TRIAL_MINUTES = 60
_MINUTES_FOR_A_CONNECTION = 60
_MINUTES_FOR_A_MAXIMUM = 5
"""What a minute off the worst flight is worth, in minutes off any flight."""
_MOST_WEIGHT_OF_A_FEW = 5
_FLIGHTS_SHARING_AN_EXCESS = (1, 4)


class Gauge:
    """Measures the plans of one solve. A flight that starts it with no slot is left out; none gains by losing one."""

    def __init__(self, prices: Prices, slots: Ints) -> None:
        model = self.model = prices.model
        self._prices, self._has_slot = prices, slots < NEVER
        self._without = np.where(self._has_slot, prices.scheduled + HORIZON_MINUTES, prices.scheduled)
        stays = ~model.free | (slots <= model.frozen_until)
        first = np.where(stays, slots, np.minimum(slots, prices.windows.first))
        first = np.minimum(slots, model.connections.only(model.connections.hold_until == NEVER).floors(first, first))
        self._windows = Windows(self._minutes(first), np.where(stays | ~self._has_slot, self._minutes(slots), NEVER))

    def _minutes(self, slots: Ints, flights: Ints | slice = slice(None)) -> Ints:
        return np.where((slots < NEVER) & self._has_slot[flights], slots, self._without[flights])

    def value(self, goal: Goal, slots: Ints) -> float:
        """The goal's value in a plan."""
        return goal.value(self.model, self._minutes(slots))

    def floor(self, goal: Goal) -> float:
        """What no plan can beat."""
        return goal.floor(self.model, self._windows)

    def aim(self, goal: Goal, slots: Ints, enough: float) -> Aim:
        """The goal as prices near this plan, in minutes of delay. A maximum gains nothing by going under `enough`."""
        minutes = self._minutes(slots)
        is_alone = len(goal.parts) == 1
        parts = [
            (weight, self._priced(part, minutes, (enough - goal.constant) / weight if is_alone else 0))
            for weight, part in goal.parts
        ]
        scale = 1 / sum(weight / each.worth_minutes for weight, each in parts)
        ones = np.ones(len(slots))
        cost = reduce(add, (each.cost.times(ones * weight * scale) for weight, each in parts))
        per_miss = np.zeros(len(self.model.connections))
        for weight, each in parts:
            per_miss += weight * scale * each.per_miss
        return Aim(
            FlightCost(lambda flights, at: cost.at(flights, self._minutes(at, flights)), cost.valleys),
            per_miss,
            lambda plan: scale * sum(weight * each.value(self._minutes(plan)) for weight, each in parts),
        )

    def _priced(self, part: Part, minutes: Ints, enough: float) -> _Priced:
        model, free = self.model, max(1, int(self.model.free.sum()))
        if isinstance(part, Deviation):
            return self._deviation(part, minutes)
        if isinstance(part, MissedConnections):
            nothing = FlightCost(lambda flights, at: np.zeros(np.broadcast(flights, at).shape))
            return _Priced(nothing, lambda at: part.value(model, at), _MINUTES_FOR_A_CONNECTION, part.prices)
        assert isinstance(part, Sum | Maximum)
        slopes = self._slopes(part.cost, minutes)
        if isinstance(part, Sum):
            # A minute counts once more than by default, or up to a few times more in a goal for few flights.
            worth_minutes = min(np.sqrt(free / len(slopes)), _MOST_WEIGHT_OF_A_FEW) / slopes.mean()
            return _Priced(part.cost, lambda at: part.value(model, at), worth_minutes)
        worst, least = part.value(model, minutes), max(enough, part.floor(model, self._windows))
        span = max((worst - least) / 2, slopes.mean())
        target = max(least, worst - span) if worst > least else least

        def steeper_with_more(values: Numbers) -> Numbers:
            over = np.maximum(0, values - target)
            return np.asarray(over * (1 + np.minimum(over / span, 4)) / 2)

        worth_minutes = _MINUTES_FOR_A_MAXIMUM / slopes.mean()
        return _Priced(part.cost.priced(steeper_with_more), lambda at: max(least, part.value(model, at)), worth_minutes)

    def _slopes(self, cost: FlightCost, minutes: Ints) -> Floats:
        """What a minute does to each of the free flights that a cost counts."""
        flights = np.flatnonzero(self.model.free)
        scheduled = self._prices.scheduled[flights]
        late = np.maximum(minutes[flights], scheduled)
        values = cost.at(flights, np.array([late + _TRIAL_MINUTES, scheduled - _TRIAL_MINUTES, late, scheduled]))
        slopes = np.abs(values[:2] - values[2:]).max(axis=0) / _TRIAL_MINUTES
        return np.asarray(slopes[slopes > 0]) if slopes.any() else np.ones(1)

    def _deviation(self, part: Deviation, minutes: Ints) -> _Priced:
        """The overall average is held where it is, so that delaying the punctual is never a gain in itself."""
        scheduled, sizes = self._prices.scheduled, np.maximum(1, np.bincount(part.group))
        delays = np.maximum(0, minutes - scheduled)
        average = delays[part.flights].mean()

        def excess(at: Ints) -> Floats:
            totals = np.bincount(part.group, np.maximum(0, at - scheduled)[part.flights])
            return np.asarray(totals / sizes - average)

        def beyond_its_share(sharing: int) -> FlightCost:
            """The delay past what would bring a flight's airline to the average, if this many of them did the same."""
            share, allowed = excess(minutes) * sizes / np.minimum(sizes, sharing), scheduled.copy()
            allowed[part.flights] += np.maximum(0, delays[part.flights] - np.rint(share[part.group])).astype(np.int64)
            return minutes_after(allowed)

        weights = np.zeros(len(minutes))
        weights[part.flights] = (part.counted / sizes)[part.group] / len(_FLIGHTS_SHARING_AN_EXCESS)
        cost = reduce(add, map(beyond_its_share, _FLIGHTS_SHARING_AN_EXCESS)).times(weights)
        worth_minutes = len(part.flights) / len(sizes)
        return _Priced(cost, lambda at: float(np.maximum(0, excess(at))[part.counted].sum()), worth_minutes)


class _Priced(NamedTuple):
    """One part of a goal, in its own unit."""

    cost: FlightCost
    value: Callable[[Ints], float]
    worth_minutes: float
    """The minutes of delay that one unit is worth."""
    per_miss: Ints | int = 0
