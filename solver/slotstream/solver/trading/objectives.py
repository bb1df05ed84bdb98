"""What an airline wants from its own flights: the plan that it would choose, and what a move is worth to it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.model.capacity import KINDS
from slotstream.solver.trading.seating import seat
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
    """Minutes of delay, each weighed by its flight's value, or else by its passengers."""

    sooner_is_safe = True

    def __init__(self, plan: TradablePlan, values: Mapping[str, float]) -> None:
        self._flights, self._slots, self._values = plan.situation.flights, plan.slots, values

    def best_slots(self, windows: Mapping[int, Interval]) -> Slots:
        """The best way to share out the flights' own slots among them, which is an assignment problem."""
        best: dict[int, int] = {}
        for kind in KINDS:
            if flights := [flight for flight in windows if self._flights[flight].kind == kind]:
                best.update(zip(flights, self._share_out(flights, windows), strict=True))
        return best

    def gain(self, moves: Slots) -> float:
        """The weighted minutes saved."""
        gain = 0.0
        for flight, slot in moves.items():
            scheduled = self._flights[flight].scheduled
            gain += self._weight(flight) * (max(self._slots[flight], scheduled) - max(slot, scheduled))
        return gain

    def _weight(self, flight: int) -> float:
        return self._values.get(self._flights[flight].id, self._flights[flight].passengers)

    def _share_out(self, flights: list[int], windows: Mapping[int, Interval]) -> list[int]:
        stock = [self._slots[flight] for flight in flights]
        scheduled = np.array([self._flights[flight].scheduled for flight in flights])
        weights = np.array([self._weight(flight) for flight in flights])
        prices = np.ceil(weights * _PRICE_STEPS / (weights.max() or 1)).astype(np.int64)

        def price(rows: Ints, minutes: Ints) -> Ints:
            moved = minutes != np.array(stock)[rows]
            return np.asarray(prices[rows] * np.maximum(0, minutes - scheduled[rows]) + moved)

        return seat([windows[flight] for flight in flights], stock, price)
