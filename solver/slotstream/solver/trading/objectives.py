"""What an airline wants from its own flights: the plan that it would choose, and what a move is worth to it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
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

    def gains(self, choices: Sequence[Slots]) -> list[float]:
        """For each choice, how much better the airline is off if those flights alone move."""


class WeightedDelay:
    """The model's cost, in minutes of delay, weighed by each flight's value, or else by its passengers."""

    sooner_is_safe = True

    def __init__(self, plan: TradablePlan, values: Mapping[str, float]) -> None:
        self._model, self._slots = plan.model, as_minutes(plan.times)
        columns = plan.situation.columns
        self._weights = np.array(list(map(values.get, columns["id"], columns["passengers"])), dtype=float)
        self._present_cost = plan.model.cost.at(plan.model.everyone, self._slots)

    def best_slots(self, windows: Mapping[int, Interval]) -> Slots:
        """The best way to share out the flights' own slots among them, which is an assignment problem."""
        best: dict[int, int] = {}
        for members in self._model.capacity.classes:
            if flights := [flight for flight in windows if members[flight]]:
                best.update(zip(flights, self._share_out(flights, windows), strict=True))
        return best

    def gains(self, choices: Sequence[Slots]) -> list[float]:
        """The weighted minutes saved."""
        moves = [(number, *move) for number, each in enumerate(choices) for move in each.items()]
        choice, flights, slots = np.array(moves, dtype=np.int64).reshape(-1, 3).T
        saved = self._weights[flights] * (self._present_cost[flights] - self._model.cost.at(flights, slots))
        return list(map(float, np.bincount(choice, saved, len(choices)).tolist()))

    def _share_out(self, flights: list[int], windows: Mapping[int, Interval]) -> list[int]:
        group, present, weights = np.array(flights), self._slots[flights], self._weights[flights]
        whole_weights = np.ceil(weights * _PRICE_STEPS / (weights.max() or 1))

        def price(rows: Ints, minutes: Ints) -> Ints:
            moved = minutes != present[rows]  # This breaks ties towards staying.
            return np.asarray(whole_weights[rows] * self._model.cost.at(group[rows], minutes) + moved, dtype=np.int64)

        return assign_slots([windows[flight] for flight in flights], present.tolist(), price)
