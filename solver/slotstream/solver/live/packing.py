"""Packs a queue tight again where capacity is a limit in every window.

Under such a limit the slots are not given: each one follows from the slot a window before it. A minute left idle is
then lost to every flight behind, and yet no single flight gains enough from it to pay for a change. A flow cannot see
that either, since it only shares out the minutes that have room now. So the minutes are laid out afresh, with the
runway never idle while a flight is ready. The flows then choose who gets which, and the plan's cost decides if it paid.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints, flight_minute_keys, merge_intervals
from slotstream.solver.live.draft import Draft

SHORTEST_WINDOW_MINUTES = 3
"""Shorter ones leave too little idle to be worth the search."""
LEAST_WAIT_MINUTES = 5
EARLY_MINUTES = 15
"""A flight that is ready may be packed this far ahead of its time, since its window then ends that much sooner."""
_BEFORE_MINUTES, _AFTER_MINUTES = 60, 30
_SHARE_OF_CHANGES = 0.75
"""Of the published minutes that packing gives up, about this share is not won back later."""


def queues_in_windows(draft: Draft) -> tuple[Ints, Ints]:
    """The first and last minute of each stretch in which flights wait because a window is full."""
    model, slots = draft.model, draft.slots
    resources = [each for each in model.capacity.resources if each.length_minutes >= SHORTEST_WINDOW_MINUTES]
    if not resources:
        return slots[:0], slots[:0]
    wanted = np.maximum(draft.prices.floors(slots), draft.prices.preferred)
    waiting = np.flatnonzero(model.free & (slots < NEVER) & (slots - wanted >= LEAST_WAIT_MINUTES))
    is_kept_out = [each.users[waiting] & each.is_short(wanted[waiting], slots, needed=1) for each in resources]
    waiting = waiting[np.any(is_kept_out, axis=0)]
    return merge_intervals(wanted[waiting] - _BEFORE_MINUTES, slots[waiting] + _AFTER_MINUTES, gap=0)


def pack(draft: Draft, first: int, last: int) -> Ints:
    """Lay out one stretch afresh if that looks as if it will pay, and return the flights that were laid out."""
    model, prices, before = draft.model, draft.prices, draft.slots
    chosen = model.free & (before >= max(first, model.frozen_until + 1)) & (before <= last) & ~prices.has_deadline
    flights, slots = np.flatnonzero(chosen), np.where(chosen, NEVER, before)
    for index, slot in _without_idling(draft, chosen):
        slots[index] = slot

    def rough_cost(plan: Ints) -> float:
        """As if each published minute that is still there went back to its flight."""
        own = plan[flights]
        keys = [flight_minute_keys(model.capacity.class_of[flights], each) for each in (own, prices.published[flights])]
        changes = (Counter(keys[1].tolist()) - Counter(keys[0].tolist())).total()
        in_order = np.maximum(np.sort(own), np.sort(prices.preferred[flights]))
        return float(in_order.sum() + _SHARE_OF_CHANGES * changes * prices.per_move[flights].mean())

    if not len(flights) or rough_cost(slots) >= rough_cost(before) - 1:
        return flights[:0]
    draft.move(flights, slots[flights])
    draft.mend_departures()
    return flights


def _without_idling(draft: Draft, chosen: Flags) -> Iterator[tuple[int, int]]:
    """A non-delay schedule of the chosen flights, as each with its slot. Those that are ready keep their turns."""
    model, prices, connections = draft.model, draft.prices, draft.prices.connections
    others = np.where(chosen, NEVER, draft.slots)
    soonest = np.minimum(prices.preferred - EARLY_MINUTES, draft.slots)
    soonest = np.max([soonest, prices.windows.first, model.soonest], axis=0)
    starts = connections.only(~chosen[connections.arrival]).floors(soonest, others).tolist()
    awaited = np.bincount(connections.departure[chosen[connections.arrival]], minlength=len(others)).tolist()
    runway, turns, class_of = model.runway_with(others), draft.slots.tolist(), model.capacity.class_of.tolist()

    coming = sorted((starts[index], index) for index in np.flatnonzero(chosen).tolist() if not awaited[index])
    ready: list[list[tuple[int, int]]] = [[] for _ in model.capacity.samples]
    now = -NEVER
    while coming or any(ready):
        now = now if any(ready) else max(now, coming[0][0])
        while coming and coming[0][0] <= now:
            _, index = heappop(coming)
            heappush(ready[class_of[index]], (turns[index], index))
        # The next flight to go, unless another is ready before there is room for any.
        now_or_later, going = coming[0][0] if coming else NEVER, None
        for _, index in sorted(queue[0] for queue in ready if queue):
            if (free := runway.next_free(index, now, before=now_or_later)) is not None:
                now_or_later, going = free, index
        if (now := now_or_later) == NEVER:
            return
        if going is None:
            continue
        heappop(ready[class_of[going]])
        runway.take(going, now)
        yield going, now
        for departure, minutes, hold_until in connections.by_arrival.get(going, ()):
            if now + minutes <= max(hold_until, turns[departure]):
                starts[departure] = max(starts[departure], now + minutes)
            awaited[departure] -= 1
            if chosen[departure] and not awaited[departure]:
                heappush(coming, (starts[departure], departure))
