"""Gives a group of flights their cheapest slots, exactly, as a minimum-cost flow in OR-Tools."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from slotstream.solver.arrays import Flags, Floats, Ints
from slotstream.solver.live.prices import BROKEN_RULE, TIE_BREAK

_FINEST_ORDER = 4000
"""Ties are told apart among this many flights. Finer costs would overflow the solver's integers."""


class Candidates(NamedTuple):
    """The slots that flights may take: one row for each pair, grouped by flight."""

    flight: Ints
    """A position in the group."""
    slot: Ints
    cost: Floats


class Supply(NamedTuple):
    """How many of the group's flights each minute from `first` on may hold."""

    first: int
    arrivals: Ints
    departures: Ints
    total: Ints


def assign(options: Candidates, is_arrival: Flags, supply: Supply, flight_count: int) -> Ints | None:
    """A slot for each flight of the group, or None if they do not fit. A slot outside the supply takes no room."""
    count, span = len(is_arrival), len(supply.total)
    minute = options.slot - supply.first
    inside = (minute >= 0) & (minute < span)
    # Flight -> its kind's minute -> the runway's minute -> sink, for the minutes that some flight can take.
    lanes, lane_of = np.unique((minute + span * ~is_arrival[options.flight])[inside], return_inverse=True)
    minutes, minute_of = np.unique(lanes % span, return_inverse=True)
    lane_nodes, minute_nodes = count + np.arange(len(lanes)), count + len(lanes) + np.arange(len(minutes))
    sink = count + len(lanes) + len(minutes)
    heads = np.full(len(minute), sink)
    heads[inside] = lane_nodes[lane_of]

    scale = min(flight_count, _FINEST_ORDER) / TIE_BREAK
    costs = np.rint(np.minimum(options.cost, 2 * BROKEN_RULE) * scale).astype(np.int64)
    room = np.concatenate((np.concatenate((supply.arrivals, supply.departures))[lanes], supply.total[minutes]))
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        np.concatenate((options.flight, lane_nodes, minute_nodes)).astype(np.int32),
        np.concatenate((heads, minute_nodes[minute_of], np.full(len(minutes), sink))).astype(np.int32),
        np.concatenate((np.ones_like(costs), np.minimum(room, count))),
        np.concatenate((costs, np.zeros_like(room))),
    )
    flow.set_nodes_supplies(np.append(np.arange(count), sink).astype(np.int32), np.append(np.ones(count, int), -count))
    if flow.solve() != flow.OPTIMAL:
        return None
    return np.asarray(options.slot[flow.flows(arcs[: len(costs)]) > 0])
