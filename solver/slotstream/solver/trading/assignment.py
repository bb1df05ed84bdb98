"""Assigns flights to a given stock of slots at least cost."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from slotstream.solver.arrays import Ints, ranges
from slotstream.solver.flow import SINK, cheapest_assignment
from slotstream.solver.trading.time_windows import Interval


def assign_slots(windows: Sequence[Interval], stock: Sequence[int], price: Callable[[Ints, Ints], Ints]) -> list[int]:
    """A slot of `stock` inside each window; there must be enough. A slot listed twice holds two.

    `price(rows, slots)` gives the cost of each of these slots to the flight with that position in `windows`.
    """
    slots, counts = np.unique(np.array(stock, dtype=np.int64), return_counts=True)
    firsts, lasts = np.array(windows, dtype=np.int64).T
    starts = np.searchsorted(slots, firsts)
    rows, columns = ranges(starts, np.searchsorted(slots, lasts, side="right") - starts)

    taken = cheapest_assignment(rows, columns, price(rows, slots[columns]), np.full_like(slots, SINK), counts)
    if taken is None or taken.sum() < len(windows):
        raise RuntimeError("the stock of slots cannot hold these flights")
    return list(slots[columns[taken]].tolist())
