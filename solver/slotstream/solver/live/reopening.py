"""Chooses the neighbourhoods of a pass, and reassigns each.

A flight has *regret* if it would be cheaper in another slot on an empty runway. The times between such flights' best
and present slots merge into *stretches*, which are the queues of the day. Only a stretch that the news has reached is
reopened. Its flights get every open slot in their windows as a candidate, less those too dear to be part of any better
plan, and a minimum-cost flow picks among them. In a long queue, `focus.py` thins them out first.
"""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints, merge_intervals, ranges, within
from slotstream.solver.live.assignment import Candidates, assign
from slotstream.solver.live.focus import Focus
from slotstream.solver.live.passes import DeparturePass
from slotstream.solver.live.prices import HORIZON_MINUTES, NOISE
from slotstream.solver.live.supply import Scopes, Supply
from slotstream.solver.model.windows import Windows

MARGIN_MINUTES = 15
LONGEST_LOOK_BACK_MINUTES = 90
MOST_CANDIDATES = 300_000
_ONE_FLOW_MINUTES = 6 * 60
"""Stretches that are closer than this share a flow, which costs more to set up than to solve."""


class Reopening:
    """One pass over the arrivals or the departures of a draft."""

    def __init__(self, view: DeparturePass, scopes: Scopes, focus: Focus | None) -> None:
        """With no focus, the news reaches every flight."""
        self._view, self._draft, self._prices, self._scopes, self._focus = view, view.draft, view.prices, scopes, focus
        model, prices, slots = view.draft.model, view.prices, view.draft.slots
        self._moving = model.free & (model.departs == view.moves_departures)
        due = np.minimum(slots, prices.limit)
        self._firsts = np.maximum(view.floors, np.where(due < NEVER, due - HORIZON_MINUTES // 2, 0))
        lasts = np.maximum(prices.limit, self._firsts) + MARGIN_MINUTES
        self._lasts = np.minimum(lasts, self._firsts + HORIZON_MINUTES)
        flights = np.flatnonzero(self._moving & (view.floors < NEVER))
        own = prices.own(flights, slots[flights])
        waiting = view.of_connections(flights, slots[flights])
        has_regret = own + waiting - prices.cheapest(flights, view.floors[flights]) > NOISE
        self._with_regret = flights[has_regret]
        # A flight looks ahead of its usual time only for the sake of a connection or a deadline.
        self._is_pressed = ((waiting > 0) | prices.has_deadline[flights])[has_regret]
        self.candidates_weighed = 0

    def run(self) -> Ints:
        """Reassign the stretches that the news reached, and return the flights in them that had regret."""
        firsts, lasts = self._stretches()
        reopened = self._with_regret[within(self._draft.slots[self._with_regret], firsts, lasts)]
        for first, last in zip(*merge_intervals(firsts, lasts, gap=_ONE_FLOW_MINUTES), strict=True):
            self._reassign(int(first), int(last), within(np.arange(first, last + 1), firsts, lasts))
        return reopened

    def _stretches(self) -> tuple[Ints, Ints]:
        prices, flights = self._prices, self._with_regret
        slots = self._draft.slots[flights]
        usual = np.min([prices.scheduled[flights], prices.published[flights], slots], axis=0)
        firsts = np.where(self._is_pressed, self._firsts[flights], np.maximum(self._firsts[flights], usual))
        lasts = prices.worth_waiting_until(self._draft.slots)[flights]
        lasts = np.clip(lasts, firsts, firsts + HORIZON_MINUTES) + MARGIN_MINUTES
        firsts, lasts = merge_intervals(firsts, lasts, gap=-MARGIN_MINUTES)
        # A flight that leaves ahead of a queue shortens all of it, so it pays to look further back from a long one.
        firsts = firsts - np.clip((lasts - firsts) // 4, MARGIN_MINUTES, LONGEST_LOOK_BACK_MINUTES)
        firsts, lasts = merge_intervals(firsts, lasts, gap=-MARGIN_MINUTES)
        if self._focus is None:
            return firsts, lasts
        is_reached = self._focus.reaches(firsts, lasts)
        return firsts[is_reached], lasts[is_reached]

    def _reassign(self, first: int, last: int, is_open: Flags) -> None:
        """Give the flights in the open minutes from `first` to `last` their cheapest slots."""
        slots, regretting = self._draft.slots, self._with_regret
        supply = self._scopes.supply(slots, first, last)
        inside = (slots >= first) & (slots <= last) & is_open[np.clip(slots - first, 0, last - first)]
        chosen = self._draft.model.free & inside & (self._moving | self._in_the_way(supply))
        chosen[regretting[(slots[regretting] > last) & (self._firsts[regretting] <= last)]] = True
        if self._focus:
            chosen = self._focus.flights_among(chosen, self._draft, Windows(self._firsts, self._lasts), regretting)
        if not len(group := np.flatnonzero(chosen)):
            return
        supply = supply.less(np.where(chosen, NEVER, slots))
        supply.room[:, ~is_open] = 0
        candidates = self._candidates(group, chosen, supply)
        self.candidates_weighed += len(candidates.slot)
        if (best := assign(group, slots[group], candidates, supply)) is not None:
            self._draft.move(group, best)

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
        if self._focus:
            held = np.where(chosen, self._draft.slots, NEVER)
            others &= self._focus.candidates_among(group[flight], slot, held, supply)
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
        classes, minutes = np.nonzero(supply.has_room())
        shifted = classes * 2 * NEVER + supply.first + minutes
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
        hurried = np.isin(departures, self._with_regret)
        np.minimum.at(lasts, arrivals[hurried], slots[arrivals[hurried]])
        np.maximum.at(firsts, departures[~hurried], slots[departures[~hurried]])
        return firsts, lasts
