"""Chooses the neighbourhoods of a pass, and reassigns each.

A flight has *regret* if it would be cheaper in another slot on an empty runway. The times between such flights' best
and present slots merge into *stretches*, which are the queues of the day. Only a stretch that the news has reached is
reopened. Its flights get every open slot in their windows as a candidate, less those too dear to be part of any better
plan, and a minimum-cost flow picks among them.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints, ranges
from slotstream.solver.live.assignment import Candidates, assign
from slotstream.solver.live.passes import DeparturePass
from slotstream.solver.live.prices import HORIZON_MINUTES, NOISE
from slotstream.solver.live.supply import Scopes, Supply

MARGIN_MINUTES = 15
MOST_CANDIDATES = 300_000


def _merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Spans in order, with those joined that overlap by a margin or more."""
    merged: list[tuple[int, int]] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1] - MARGIN_MINUTES:
            merged[-1] = (merged[-1][0], max(last, merged[-1][1]))
        else:
            merged.append((first, last))
    return merged


class Reopening:
    """One pass over the arrivals or the departures of a draft."""

    def __init__(self, view: DeparturePass, scopes: Scopes) -> None:
        self._view, self._draft, self._prices, self._scopes = view, view.draft, view.prices, scopes
        model, prices, slots = view.draft.model, view.prices, view.draft.slots
        self._moving = model.free & (model.departs == view.moves_departures)
        due = np.minimum(slots, prices.limit)
        self._firsts = np.maximum(view.floors, np.where(due < NEVER, due - HORIZON_MINUTES // 2, 0))
        lasts = np.maximum(prices.limit, self._firsts) + MARGIN_MINUTES
        self._lasts = np.minimum(lasts, self._firsts + HORIZON_MINUTES)
        flights = np.flatnonzero(self._moving & (view.floors < NEVER))
        regret = view.cost(flights, slots[flights]) - prices.cheapest(flights, view.floors[flights])
        self.with_regret = flights[regret > NOISE]

    def stretches(self, reached: Ints | None) -> list[tuple[int, int]]:
        """The first and last minute of each stretch that holds one of the `reached` minutes; of all for None."""
        prices, flights = self._prices, self.with_regret
        slots = self._draft.slots[flights]
        usual = np.min([prices.scheduled[flights], prices.published[flights], slots], axis=0)
        # A flight looks ahead of its usual time only for the sake of a connection or a deadline.
        pressed = (self._view.cost(flights, slots) > prices.own(flights, slots)) | prices.has_deadline[flights]
        firsts = np.where(pressed, self._firsts[flights], np.maximum(self._firsts[flights], usual))
        lasts = np.clip(slots, firsts, firsts + HORIZON_MINUTES)
        spans = _merged(zip(firsts.tolist(), (lasts + MARGIN_MINUTES).tolist(), strict=True))
        # A flight that leaves ahead of a queue shortens all of it, so it pays to look further back from a long one.
        spans = _merged((first - min(max(MARGIN_MINUTES, (last - first) // 4), 90), last) for first, last in spans)
        return [
            (first, last) for first, last in spans if reached is None or ((reached >= first) & (reached <= last)).any()
        ]

    def reassign(self, first: int, last: int) -> int:
        """Give the flights of one stretch their cheapest slots, and count the candidates that were weighed."""
        slots = self._draft.slots
        supply = self._scopes.supply(slots, first, last)
        chosen = self._draft.model.free & (slots >= first) & (slots <= last) & (self._moving | self._in_the_way(supply))
        chosen[self.with_regret[(slots[self.with_regret] > last) & (self._firsts[self.with_regret] <= last)]] = True
        group = np.flatnonzero(chosen)
        if not len(group):
            return 0
        supply = supply.left_for(chosen, slots)
        candidates = self._candidates(group, chosen, supply)
        if (best := assign(group, candidates, supply)) is not None:
            self._draft.move(group, best)
        return len(candidates.slot)

    def _in_the_way(self, supply: Supply) -> Flags:
        """The flights in a minute where only a limit on both kinds keeps out another of the kind that is moving."""
        scopes, has_room = self._scopes, supply.room > supply.load(self._draft.slots)
        own_room = has_room[np.flatnonzero(scopes.departs == self._view.moves_departures)].any(axis=0)
        contested = own_room & ~has_room[scopes.has_both_kinds].all(axis=0)
        return np.isin(self._draft.slots, supply.first + np.flatnonzero(contested))

    def _candidates(self, group: Ints, chosen: Flags, supply: Supply) -> Candidates:
        slots = self._draft.slots[group]
        flight, slot = self._open_slots(group, chosen, supply)
        others = (slot != slots[flight]) & ~self._draft.model.stops.in_a_gap(group[flight], slot)
        everyone = np.arange(len(group))
        # Where some flight has no slot, any other may give up its own.
        may_lose = everyone[slots < NEVER] if (slots == NEVER).any() else everyone[:0]
        flight = np.concatenate((everyone, flight[others], may_lose))
        slot = np.concatenate((slots, slot[others], np.full_like(may_lose, NEVER)))
        cost = self._view.cost(group[flight], slot)
        least = np.full(len(group), np.inf)
        np.minimum.at(least, flight, cost)
        cost -= least[flight]
        # No candidate can be part of a better plan if it alone loses more than the whole group can gain.
        useful = np.flatnonzero(cost <= cost[: len(group)].sum() + NOISE)
        useful = useful[np.argsort(flight[useful], kind="stable")]
        return Candidates(flight[useful], slot[useful], cost[useful])

    def _open_slots(self, group: Ints, chosen: Flags, supply: Supply) -> tuple[Ints, Ints]:
        """Pairs of a position in the group and a slot with room in that flight's window."""
        firsts, lasts = (ends[group] for ends in self._windows(chosen))
        # One sorted list holds the open minutes of all traffic classes, each shifted past those of the class before.
        shifted = np.concatenate([each + number * 2 * NEVER for number, each in enumerate(supply.open_minutes())])
        shift = self._scopes.class_of[group] * 2 * NEVER
        starts, stops = np.searchsorted(shifted, firsts + shift), np.searchsorted(shifted, lasts + shift, side="right")
        if (stops - starts).sum() > MOST_CANDIDATES:
            starts = np.maximum(starts, stops - max(4 * MARGIN_MINUTES, MOST_CANDIDATES // len(group)))
        flight, place = ranges(starts, np.maximum(0, stops - starts))
        return flight, shifted[place] - shift[flight]

    def _windows(self, chosen: Flags) -> tuple[Ints, Ints]:
        """Each flight's first and last minute. Where both ends of a connection may move, only one gets its slack."""
        connections, slots = self._prices.connections, self._draft.slots
        firsts, lasts = self._firsts.copy(), self._lasts.copy()
        both = chosen[connections.arrival] & chosen[connections.departure]
        arrivals, departures = connections.arrival[both], connections.departure[both]
        hurried = np.isin(departures, self.with_regret)
        np.minimum.at(lasts, arrivals[hurried], slots[arrivals[hurried]])
        np.maximum.at(firsts, departures[~hurried], slots[departures[~hurried]])
        return firsts, lasts
