"""Assigns flights to slots at least cost, as a minimum-cost flow in OR-Tools.

Each flight is a source of one unit, with an arc for each slot that it may take. Those arcs lead into a forest of
capacity nodes, in which each node passes a limited number of units on to its parent, and the roots drain to the sink.
Flows on such a network are whole, so the optimum is an exact assignment under any limits that nest.
"""

from __future__ import annotations

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from slotstream.solver.arrays import Flags, Ints

SINK = -1


def cheapest_assignment(flights: Ints, nodes: Ints, costs: Ints, parents: Ints, capacities: Ints) -> Flags | None:
    """Which candidates to take, one for each flight; None if the flights do not fit.

    A candidate is a row of `flights`, `nodes` and `costs`. The flights are numbered from 0, and each has a candidate.
    `parents` and `capacities` have a row for each node. A candidate's node, or a node's parent, may be `SINK`.
    """
    count = int(flights.max()) + 1
    sink = count + len(parents)
    heads = np.concatenate((nodes, parents))
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        np.concatenate((flights, np.arange(count, sink))).astype(np.int32),
        np.where(heads == SINK, sink, count + heads).astype(np.int32),
        np.concatenate((np.ones_like(costs), np.minimum(capacities, count))),
        np.concatenate((costs, np.zeros_like(capacities))),
    )
    flow.set_nodes_supplies(np.append(np.arange(count), sink).astype(np.int32), np.append(np.ones(count, int), -count))
    if flow.solve() != flow.OPTIMAL:
        return None
    return np.asarray(flow.flows(arcs[: len(costs)])) > 0
