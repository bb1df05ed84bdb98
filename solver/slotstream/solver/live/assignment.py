"""Gives a group of flights their cheapest slots within a supply, exactly.

The flow has a node for each scope and minute that the candidates could overfill. A flight's unit enters at its traffic
class and passes up through the wider scopes, such as departures and then all movements, each with its own limit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Floats, Ints
from slotstream.solver.flow import SINK, cheapest_assignment
from slotstream.solver.live.prices import BROKEN_RULE, TIE_BREAK
from slotstream.solver.live.supply import Supply

_FINEST_ORDER = 4000
"""Ties are told apart among this many flights. Finer costs would overflow the solver's integers."""


class Candidates(NamedTuple):
    """The slots that flights may take: one row for each pair, grouped by flight."""

    flight: Ints
    """A position in the group."""
    slot: Ints
    cost: Floats


def assign(group: Ints, slots: Ints, candidates: Candidates, supply: Supply) -> Ints | None:
    """A slot for each flight of the group, or None if they do not fit. A slot outside the supply takes no room.

    Each flight's present slot, in `slots`, is among its candidates.
    """
    has_choice = np.bincount(candidates.flight, minlength=len(group)) > 1
    if not has_choice.any():
        return slots
    staying = np.full(len(supply.scopes.class_of), NEVER)
    staying[group[~has_choice]] = slots[~has_choice]
    rows = has_choice[candidates.flight]
    numbers = (np.cumsum(has_choice) - 1)[candidates.flight[rows]]
    renumbered = Candidates(numbers, candidates.slot[rows], candidates.cost[rows])
    if (chosen := _cheapest(group[has_choice], renumbered, supply.less(staying))) is None:
        return None
    best = slots.copy()
    best[has_choice] = chosen
    return best


def _cheapest(group: Ints, candidates: Candidates, supply: Supply) -> Ints | None:
    scopes, minute = supply.scopes, candidates.slot - supply.first
    inside = (minute >= 0) & (minute < supply.room.shape[1])
    cells = scopes.class_of[group][candidates.flight[inside]], minute[inside]
    inflow = np.bincount(np.ravel_multi_index(cells, supply.room.shape), minlength=supply.room.size)
    inflow = inflow.reshape(supply.room.shape)
    for scope, parent in enumerate(scopes.parents):
        if parent != SINK:
            inflow[parent] += np.minimum(inflow[scope], supply.room[scope])
    can_bind = inflow > supply.room
    # Each cell's own node, or else the nearest one above it. The last row is the sink's.
    node_at = np.vstack((np.cumsum(can_bind).reshape(can_bind.shape) - 1, np.full(can_bind.shape[1], SINK)))
    for scope, parent in reversed(list(enumerate(scopes.parents))):
        node_at[scope] = np.where(can_bind[scope], node_at[scope], node_at[parent])
    nodes = np.full(len(minute), SINK)
    nodes[inside] = node_at[cells]
    parents = node_at[scopes.parents][can_bind]

    scale = min(len(scopes.class_of), _FINEST_ORDER) / TIE_BREAK
    costs = np.rint(np.minimum(candidates.cost, 2 * BROKEN_RULE) * scale).astype(np.int64)
    taken = cheapest_assignment(candidates.flight, nodes, costs, parents, supply.room[can_bind])
    return None if taken is None else candidates.slot[taken]
