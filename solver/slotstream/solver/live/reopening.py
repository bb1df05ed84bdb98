"""Reopens the stretches of the day that news can reach. Each is an assignment of flights to slots."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from slotstream.solver.arrays import Flags, Ints
from slotstream.solver.live.assignment import Candidates, Supply, assign
from slotstream.solver.live.passes import DeparturePass, ranges
from slotstream.solver.live.prices import HORIZON_MINUTES, NOISE
from slotstream.solver.live.supply import supply
from slotstream.solver.model.connections import NEVER

MARGIN_MINUTES = 15
MOST_OPTIONS = 300_000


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

    def __init__(self, view: DeparturePass) -> None:
        self._draft, self._prices, self._arrivals, self._cost = view.draft, view.prices, view.arrivals, view.cost
        prices, slots = view.prices, view.draft.slots
        self._leading = prices.free & (prices.is_arrival == view.arrivals)
        due = np.minimum(slots, prices.limit)
        self._firsts = np.maximum(view.floors, np.where(due < NEVER, due - HORIZON_MINUTES // 2, 0))
        lasts = np.maximum(prices.limit, self._firsts) + MARGIN_MINUTES
        self._lasts = np.minimum(lasts, self._firsts + HORIZON_MINUTES)
        flights = np.flatnonzero(self._leading & (view.floors < NEVER))
        regret = view.cost(flights, slots[flights]) - prices.cheapest(flights, view.floors[flights])
        self.wanting = flights[regret > NOISE]
        """The flights that would be cheaper in another slot."""

    def stretches(self, reached: Ints | None) -> list[tuple[int, int]]:
        """The spans of time in which flights queue, of which the news reached a minute; all of them for None."""
        prices, wanting = self._prices, self.wanting
        usual = np.minimum(prices.scheduled, np.minimum(prices.published, self._draft.slots))[wanting]
        firsts = np.maximum(self._firsts[wanting], usual)
        pressed = self._cost(wanting, self._draft.slots[wanting]) > prices.own(wanting, self._draft.slots[wanting])
        firsts = np.where(pressed | (prices.deal_last[wanting] < NEVER), self._firsts[wanting], firsts)
        lasts = np.clip(self._draft.slots[wanting], firsts, firsts + HORIZON_MINUTES)
        spans = _merged(zip(firsts.tolist(), (lasts + MARGIN_MINUTES).tolist(), strict=True))
        # A flight that leaves ahead of a queue shortens all of it, so it pays to look further back from a long one.
        spans = _merged((first - min(max(MARGIN_MINUTES, (last - first) // 4), 90), last) for first, last in spans)
        return [
            (first, last) for first, last in spans if reached is None or ((reached >= first) & (reached <= last)).any()
        ]

    def reassign(self, first: int, last: int) -> int:
        """Give the flights of one stretch their cheapest slots, and count the options that were weighed."""
        prices, slots = self._prices, self._draft.slots
        within = prices.free & (slots >= first) & (slots <= last)
        room = self._supply(first, last)
        stranded = self.wanting[(slots[self.wanting] > last) & (self._firsts[self.wanting] <= last)]
        chosen = within & (self._leading | self._in_the_way(room))
        chosen[stranded] = True
        group = np.flatnonzero(chosen)
        if not len(group):
            return 0
        room = self._left_for(chosen, room)
        options = self._options(group, chosen, room)
        best = assign(options, prices.is_arrival[group], room, len(slots))
        if best is not None:
            self._draft.move(group, best)
        return len(options.slot)

    def _supply(self, first: int, last: int) -> Supply:
        slots, is_arrival = self._draft.slots, self._prices.is_arrival
        resources = [room.resource for room in self._draft.runway.rooms]
        used = {"arrival": slots[is_arrival], "departure": slots[~is_arrival], "total": slots}
        return Supply(
            first,
            *(supply([each for each in resources if each.kind == kind], at, first, last) for kind, at in used.items()),
        )

    def _load(self, flights: Flags, room: Supply) -> Ints:
        minutes = self._draft.slots[flights] - room.first
        return np.bincount(minutes[(minutes >= 0) & (minutes < len(room.total))], minlength=len(room.total))

    def _in_the_way(self, room: Supply) -> Flags:
        """The flights in a minute where only the limit on all movements keeps out another of the leading kind."""
        own_kind = self._prices.is_arrival == self._arrivals
        own_room = (room.arrivals if self._arrivals else room.departures) - self._load(own_kind, room)
        shared = (own_room > 0) & (room.total <= self._load(np.ones_like(own_kind), room))
        return np.isin(self._draft.slots, room.first + np.flatnonzero(shared))

    def _left_for(self, chosen: Flags, room: Supply) -> Supply:
        is_arrival = self._prices.is_arrival
        arrivals, departures = self._load(~chosen & is_arrival, room), self._load(~chosen & ~is_arrival, room)
        return Supply(
            room.first, room.arrivals - arrivals, room.departures - departures, room.total - arrivals - departures
        )

    def _options(self, group: Ints, chosen: Flags, room: Supply) -> Candidates:
        prices, slots = self._prices, self._draft.slots[group]
        firsts, lasts = (bounds[group] for bounds in self._windows(chosen))
        # One sorted list of the minutes with room: the arrivals' first, then the departures' moved beyond NEVER.
        open_minutes = [
            room.first + np.flatnonzero(np.minimum(each, room.total) > 0) for each in (room.arrivals, room.departures)
        ]
        lane = np.concatenate((open_minutes[0], open_minutes[1] + 2 * NEVER))
        shift = ~prices.is_arrival[group] * 2 * NEVER
        starts, stops = np.searchsorted(lane, firsts + shift), np.searchsorted(lane, lasts + shift, side="right")
        if (stops - starts).sum() > MOST_OPTIONS:
            starts = np.maximum(starts, stops - max(4 * MARGIN_MINUTES, MOST_OPTIONS // len(group)))
        flight, place = ranges(starts, np.maximum(0, stops - starts))
        slot = lane[place] - shift[flight]

        others = slot != slots[flight]
        everyone = np.arange(len(group))
        waiting = everyone[slots < NEVER] if (slots == NEVER).any() else everyone[:0]
        flight = np.concatenate((everyone, flight[others], waiting))
        slot = np.concatenate((slots, slot[others], np.full_like(waiting, NEVER)))
        cost = self._cost(group[flight], slot)
        least = np.full(len(group), np.inf)
        np.minimum.at(least, flight, cost)
        cost -= least[flight]
        # No option can be part of a better plan if it alone loses more than the whole group can gain.
        useful = np.flatnonzero(cost <= cost[: len(group)].sum() + NOISE)
        useful = useful[np.argsort(flight[useful], kind="stable")]
        return Candidates(flight[useful], slot[useful], cost[useful])

    def _windows(self, chosen: Flags) -> tuple[Ints, Ints]:
        """Each flight's first and last minute. Where both ends of a connection may move, one gets the slack."""
        prices, slots = self._prices, self._draft.slots
        firsts, lasts = self._firsts.copy(), self._lasts.copy()
        both = chosen[prices.arrival] & chosen[prices.departure]
        arrivals, departures = prices.arrival[both], prices.departure[both]
        hurried = np.isin(departures, self.wanting)
        np.minimum.at(lasts, arrivals[hurried], slots[arrivals[hurried]])
        np.maximum.at(firsts, departures[~hurried], slots[departures[~hurried]])
        return firsts, lasts
