"""Seats flights in a given stock of slots at least cost, as a minimum-cost flow."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from slotstream.solver.arrays import Ints, spread
from slotstream.solver.trading.time_windows import Interval


def seat(windows: Sequence[Interval], stock: Sequence[int], price: Callable[[Ints, Ints], Ints]) -> list[int]:
    """A slot of `stock` inside each window; there must be enough. A slot listed twice seats two.

    `price(rows, slots)` gives the cost of each of these slots to the flight with that position in `windows`.
    """
    slots, seats = np.unique(np.array(stock, dtype=np.int64), return_counts=True)
    firsts, lasts = np.array(windows, dtype=np.int64).T
    starts = np.searchsorted(slots, firsts)
    rows, columns = spread(starts, np.searchsorted(slots, lasts, side="right") - starts)

    flow = SimpleMinCostFlow()
    slot_nodes, sink = len(windows) + np.arange(len(slots)), len(windows) + len(slots)
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        rows, slot_nodes[columns], np.ones_like(rows), price(rows, slots[columns])
    )
    flow.add_arcs_with_capacity_and_unit_cost(slot_nodes, np.full_like(slots, sink), seats, np.zeros_like(slots))
    flow.set_nodes_supplies(np.arange(len(windows)), np.ones_like(firsts))
    flow.set_node_supply(sink, -len(windows))
    if flow.solve() != flow.OPTIMAL:
        raise RuntimeError("the stock of slots cannot seat these flights")
    taken: list[int] = slots[columns[np.asarray(flow.flows(arcs)) > 0]].tolist()
    return taken
