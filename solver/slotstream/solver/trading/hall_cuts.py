"""Capacity as lazy constraints, for flights that choose windows rather than slots.

Flights fit their windows exactly when no interval of time holds more whole windows than slots (Hall's theorem). Few of
those intervals ever matter, so each joins the model only once a solution has overfilled it.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from slotstream.solver.arrays import Floats, Ints
from slotstream.solver.trading.market import Market
from slotstream.solver.trading.time_windows import Interval

_NOTHING = 1e-3


class HallCuts:
    """The cuts for one pool of flights and slots."""

    def __init__(self, market: Market, options: Mapping[int, list[Interval]], stock: list[int]) -> None:
        self._market, self._stock = market, np.array(stock, dtype=np.int64)
        self._present = self._positions([windows[0] for windows in options.values()])
        moves = [(flight, windows[0], window) for flight, windows in options.items() for window in windows[1:]]
        self._columns = np.array([market.picks(flight)[window] for flight, _, window in moves], dtype=np.int64)
        self._left = self._positions([present for _, present, _ in moves])
        self._entered = self._positions([window for _, _, window in moves])

    def add_violated(self, values: Floats) -> int:
        """Cut off the most overfull interval that starts, and that ends, at each slot. Returns how many there were."""
        used = np.flatnonzero(values[self._columns] > _NOTHING)
        if not len(used):
            return 0
        shares = values[self._columns[used]]
        starts, stops = np.hstack([self._present, self._left[:, used], self._entered[:, used]])
        (opens, row), (closes, column) = np.unique(starts, return_inverse=True), np.unique(stops, return_inverse=True)
        # A two-way running sum counts the windows that lie wholly inside each interval.
        inside = np.zeros((len(opens), len(closes)))
        np.add.at(inside, (row, column), np.concatenate([np.ones(self._present.shape[1]), -shares, shares]))
        excess = inside[::-1].cumsum(axis=0)[::-1].cumsum(axis=1) - np.maximum(0, closes - opens[:, None])
        worst = {*enumerate(excess.argmax(axis=1).tolist())}
        worst |= {(row, column) for column, row in enumerate(excess.argmax(axis=0).tolist())}
        crowded = sorted(cell for cell in worst if excess[cell] > _NOTHING)
        for opening, closing in crowded:
            self._limit(int(opens[opening]), int(closes[closing]))
        return len(crowded)

    def _limit(self, start: int, stop: int) -> None:
        def inside(positions: Ints) -> Ints:
            return np.asarray((positions[0] >= start) & (positions[1] <= stop), dtype=np.int64)

        change = inside(self._entered) - inside(self._left)
        terms = zip(self._columns[change != 0].tolist(), change[change != 0].tolist(), strict=True)
        self._market.require(terms, max(0, stop - start) - int(inside(self._present).sum()))

    def _positions(self, windows: list[Interval]) -> Ints:
        """Two rows: where in the stock each window starts, and where it stops."""
        firsts, lasts = np.array(windows, dtype=np.int64).reshape(-1, 2).T
        return np.array([np.searchsorted(self._stock, firsts), np.searchsorted(self._stock, lasts, side="right")])
