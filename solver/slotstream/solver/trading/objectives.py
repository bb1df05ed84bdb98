"""What an airline wants from its own flights: the plan that it would choose, and what a move is worth to it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from slotstream.solver.arrays import Ints, as_minutes
from slotstream.solver.trading.assignment import assign_slots
from slotstream.solver.trading.time_windows import Interval, Slots, TradablePlan

_PRICE_STEPS = 100_000


class AirlineObjective(Protocol):
    """An airline's objective."""

    sooner_is_safe: bool
    """Whether it is never worse for a flight to go sooner."""

    def best_slots(self, windows: Mapping[int, Interval]) -> Slots:
        """Where the airline would put these flights if every other flight stayed."""

    def gain(self, moves: Slots) -> float:
        """How much better the airline is off if these flights alone move."""


class WeightedDelay:
    """The model's cost, in minutes of delay, weighed by each flight's value, or else by its passengers."""

    sooner_is_safe = True

    def __init__(self, plan: TradablePlan, values: Mapping[str, float]) -> None:
        self._model, self._slots = plan.model, as_minutes(plan.times)
        self._weights = np.array([values.get(each.id, each.passengers) for each in plan.situation.flights], dtype=float)
        self._present_cost = plan.model.cost.at(plan.model.everyone, self._slots)
        self._gains: dict[tuple[int, int], float] = {}

    def best_slots(self, windows: Mapping[int, Interval]) -> Slots:
        """The best way to share out the flights' own slots among them, which is an assignment problem."""
        best: dict[int, int] = {}
        for members in self._model.capacity.classes:
            if flights := [flight for flight in windows if members[flight]]:
                best.update(zip(flights, self._share_out(flights, windows), strict=True))
        return best

    def gain(self, moves: Slots) -> float:
        """The weighted minutes saved."""
        return sum(map(self._gain_of_one, moves, moves.values()), 0.0)

    def _gain_of_one(self, flight: int, slot: int) -> float:
        """The same move is weighed with many partners."""
        if (gain := self._gains.get((flight, slot))) is None:
            saved = self._present_cost[flight] - self._model.cost.at(np.array([flight]), np.array([slot]))[0]
            gain = self._gains[flight, slot] = float(self._weights[flight] * saved)
        return gain

    def _share_out(self, flights: list[int], windows: Mapping[int, Interval]) -> list[int]:
        group, present, weights = np.array(flights), self._slots[flights], self._weights[flights]
        whole_weights = np.ceil(weights * _PRICE_STEPS / (weights.max() or 1))

        def price(rows: Ints, minutes: Ints) -> Ints:
            moved = minutes != present[rows]  # This breaks ties towards staying.
            return np.asarray(whole_weights[rows] * self._model.cost.at(group[rows], minutes) + moved, dtype=np.int64)

        return assign_slots([windows[flight] for flight in flights], present.tolist(), price)
