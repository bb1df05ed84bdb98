"""Gives a group of flights their cheapest slots within a supply, exactly.

The flow has a node for each scope and minute that some candidate would use. A flight's unit enters at its traffic class
and passes up through the wider scopes, such as departures and then all movements, each of which has its own limit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import Floats, Ints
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


def assign(group: Ints, candidates: Candidates, supply: Supply) -> Ints | None:
    """A slot for each flight of the group, or None if they do not fit. A slot outside the supply takes no room."""
    scopes, minute = supply.scopes, candidates.slot - supply.first
    inside = (minute >= 0) & (minute < supply.room.shape[1])
    cells = scopes.class_of[group][candidates.flight[inside]], minute[inside]
    used = np.zeros(supply.room.shape, dtype=bool)
    used[cells] = True
    for scope, parent in enumerate(scopes.parents):
        if parent != SINK:
            used[parent] |= used[scope]
    node_at = np.cumsum(used).reshape(used.shape) - 1
    nodes = np.full(len(minute), SINK)
    nodes[inside] = node_at[cells]
    rows, columns = np.nonzero(used)
    above = np.array(scopes.parents)[rows]
    parents = np.where(above == SINK, SINK, node_at[above, columns])

    scale = min(len(scopes.class_of), _FINEST_ORDER) / TIE_BREAK
    costs = np.rint(np.minimum(candidates.cost, 2 * BROKEN_RULE) * scale).astype(np.int64)
    taken = cheapest_assignment(candidates.flight, nodes, costs, parents, supply.room[used])
    return None if taken is None else candidates.slot[taken]
