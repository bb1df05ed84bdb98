"""Tells the news that a plan may gain from, from the news that it cannot.

Most news is a new estimate for a flight whose slot still holds. The plan was as good as the search could make it, so it
can gain now only if that flight has room ahead, or does better in another's slot. That is far quicker to rule out than
a search is to run.
"""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints
from slotstream.solver.live.draft import FEW_FLIGHTS, Draft
from slotstream.solver.live.passes import DeparturePass
from slotstream.solver.live.prices import NOISE
from slotstream.solver.live.reopening import LONGEST_LOOK_BACK_MINUTES
from slotstream.solver.live.request import ReplanRequest


def promising(draft: Draft, replanning: ReplanRequest) -> Flags:
    """The flights with news from which the plan may gain, even where their slots still hold."""
    model, prices, slots, connections = draft.model, draft.prices, draft.slots, draft.prices.connections
    touched = np.zeros_like(model.free)
    touched[replanning.touched] = True
    near = touched.copy()
    near[connections.departure[touched[connections.arrival]]] = True
    if replanning.reopen_all or (near := near & model.free).sum() > FEW_FLIGHTS:
        return touched
    may_gain = near & (prices.has_deadline | (slots == NEVER))
    missed = connections.missed(slots)
    may_gain[connections.departure[missed]] |= near[connections.departure[missed]]
    may_gain[_with_room_ahead(draft, np.flatnonzero(near & ~may_gain))] = True
    may_gain[_better_off_swapping(draft, np.flatnonzero(near & ~may_gain))] = True
    may_gain[connections.arrival[may_gain[connections.departure]]] = True
    return np.asarray(touched & may_gain)


def _with_room_ahead(draft: Draft, flights: Ints) -> list[int]:
    """A departure counts as having room where it would if its arrivals landed as soon as they could."""
    model, prices, slots = draft.model, draft.prices, draft.slots
    floors = prices.floors(np.where(model.free & (slots > model.frozen_until), model.soonest, slots))
    starts = np.max([floors, prices.windows.first, prices.preferred], axis=0)
    # Ahead of a queue a flight may take the slot of another, and that one the room further ahead.
    further = np.maximum(starts - LONGEST_LOOK_BACK_MINUTES, model.frozen_until + 1)
    starts = np.where(prices.is_drawn_ahead & (starts < slots), further, starts)
    spans = zip(flights.tolist(), starts[flights].tolist(), slots[flights].tolist(), strict=True)
    is_early = (slots < prices.scheduled) & ~prices.is_drawn_ahead
    return [index for index, *span in spans if is_early[index] or draft.runway.sooner_slot(index, *span) is not None]


def _better_off_swapping(draft: Draft, flights: Ints) -> Ints:
    if not len(flights):
        return flights
    model, prices, slots, view = draft.model, draft.prices, draft.slots, DeparturePass(draft)
    can_take = (slots >= view.floors[flights, None]) & (slots <= np.maximum(slots, prices.limit)[flights, None])
    can_give = (slots[flights, None] >= view.floors) & model.free & (slots < NEVER)
    is_alike = model.capacity.couples_kinds | (model.departs == model.departs[flights, None])
    row, other = np.nonzero(can_take & can_give & is_alike)
    pairs = np.concatenate((flights[row], other))
    costs = view.cost(np.tile(pairs, 2), np.concatenate((slots[pairs], np.roll(slots[pairs], len(row)))))
    now, swapped = costs.reshape(2, 2, len(row)).sum(axis=1)
    return np.asarray(flights[row[swapped < now - NOISE]])
