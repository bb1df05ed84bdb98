"""Improves a draft by block coordinate descent: it reassigns the arrivals, then the departures, and goes round again.

Each reassignment is exact for its own pass, but a pass only estimates what the other kind of flight will do. So a move
is a pass together with the repairs that follow it, and it is kept only if the whole plan's true cost falls. The search
ends when a round gains little, or when it has weighed a fixed number of candidates. It never reads the clock, so the
same request always gives the same plan.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.focus import MANY_FLIGHTS, Focus
from slotstream.solver.live.news import promising
from slotstream.solver.live.packing import pack, queues_in_windows
from slotstream.solver.live.passes import AdvancingPass, ArrivalPass, DeparturePass
from slotstream.solver.live.prices import NOISE
from slotstream.solver.live.reopening import Reopening
from slotstream.solver.live.request import ReplanRequest
from slotstream.solver.live.supply import Scopes

MOST_ROUNDS = 4
MOST_CANDIDATES = 400_000
PACKING_SURCHARGE = 0.75
"""Later news often loosens a packed queue again, so packing must gain more than its changes cost now."""
NOTABLE_GAIN_MINUTES = 10
LARGE_DISRUPTION_FLIGHTS = 20


class LocalSearch:
    """The search on one draft."""

    def __init__(self, replanning: ReplanRequest, draft: Draft) -> None:
        self._replanning, self._draft, self._prices, self._model = replanning, draft, draft.prices, draft.model
        self._scopes = Scopes(draft.model)
        self._candidates_weighed = 0
        self._promising = promising(draft, replanning)

    def run(self) -> bool:
        """Improve the draft. True if the work ran out while that still paid."""
        prices, draft = self._prices, self._draft
        if not (self._replanning.reopen_all or self._replanning.freed or self._news().any()):
            return False
        for _ in range(MOST_ROUNDS):
            before = prices.total(draft.slots)
            if not self._keep_if_cheaper(self._arrivals_first):
                self._keep_if_cheaper(self._departures_alone)
            if self._replanning.in_haste and not prices.breaks_a_limit(draft.slots):
                break
            self._keep_if_cheaper(self._departures_first)
            for first, last in self._queues_to_pack():
                self._keep_if_cheaper(partial(self._pack, first, last), PACKING_SURCHARGE)
            large = (draft.slots != prices.published).sum() >= LARGE_DISRUPTION_FLIGHTS
            gain_minutes = before - prices.total(draft.slots)
            if gain_minutes < NOTABLE_GAIN_MINUTES or not (large or prices.breaks_a_limit(draft.slots)):
                break
            if self._candidates_weighed >= MOST_CANDIDATES:
                return True
        return False

    def _keep_if_cheaper(self, move: Callable[[], None], surcharge: float = 0) -> bool:
        """`surcharge` is the share by which the price of a change is raised for this move."""
        prices, before = self._prices, self._draft.slots.copy()
        move()
        if (self._draft.slots == before).all():
            return False
        more_changes = (self._draft.slots != prices.published).sum() - (before != prices.published).sum()
        least_gain = NOISE + surcharge * prices.change.per_flight * max(0, more_changes)
        if prices.total(self._draft.slots) < prices.total(before) - least_gain:
            return True
        self._draft.move(self._model.everyone, before)
        return False

    def _arrivals_first(self) -> None:
        before = self._draft.slots.copy()
        self._reopen_and_mend(ArrivalPass(self._draft))
        if (self._draft.slots != before).any():
            self._departures_alone()

    def _departures_alone(self) -> None:
        self._reopen_and_mend(DeparturePass(self._draft))

    def _departures_first(self) -> None:
        """Fill the gaps among the departures, by landing sooner the arrivals that they wait for."""
        draft, view = self._draft, AdvancingPass(self._draft)
        held_up = (view.floors < self._prices.floors(draft.slots)) & (draft.slots > self._prices.scheduled)
        if self._may_fill_a_gap(np.flatnonzero(held_up), view.floors):
            self._reopen(view)
        if (draft.slots < self._prices.floors(draft.slots))[self._model.free].any():
            self._reopen_and_mend(ArrivalPass(draft))
            self._departures_alone()

    def _may_fill_a_gap(self, departures: Ints, floors: Ints) -> bool:
        """Whether any of these could have room from its floor on, where there is news."""
        slots, is_small = self._draft.slots, self._model.free.sum() <= 2 * MANY_FLIGHTS
        if is_small or self._replanning.reopen_all or self._prices.breaks_a_limit(slots):
            return len(departures) > 0
        focus = self._focus(departs=True)
        near = departures[focus.flights[departures] | focus.reaches(floors[departures], slots[departures])]
        return bool(self._model.capacity.may_advance(near, floors[near], slots).any())

    def _queues_to_pack(self) -> list[tuple[int, int]]:
        firsts, lasts = queues_in_windows(self._draft)
        if len(firsts) and not self._replanning.reopen_all:
            reached = np.any([self._focus(departs).reaches(firsts, lasts) for departs in (False, True)], axis=0)
            firsts, lasts = firsts[reached], lasts[reached]
        return list(zip(firsts.tolist(), lasts.tolist(), strict=True))

    def _pack(self, first: int, last: int) -> None:
        if len(packed := pack(self._draft, first, last)):
            self._reopen_and_mend(ArrivalPass(self._draft))
            self._departures_alone()
            self._draft.go_back(packed)

    def _reopen_and_mend(self, view: DeparturePass) -> None:
        reopened = self._reopen(view)
        self._draft.mend_departures()
        self._draft.advance(reopened)

    def _reopen(self, view: DeparturePass) -> Ints:
        """Reassign each stretch that the news reached, and return the flights in them that had regret."""
        focus = None if self._replanning.reopen_all else self._focus(view.moves_departures)
        if focus and not len(focus.minutes):
            return focus.minutes
        reopening = Reopening(view, self._scopes, focus)
        reopened = reopening.run()
        self._candidates_weighed += reopening.candidates_weighed
        return reopened

    def _news(self) -> Flags:
        slots = self._draft.slots
        return np.asarray((slots != self._prices.published) | self._prices.too_late(slots) | self._promising)

    def _focus(self, departs: bool) -> Focus:
        """What has changed for one kind of flight."""
        model, prices, slots, connections = self._model, self._prices, self._draft.slots, self._prices.connections
        news = self._news()
        connected = news[connections.arrival] | news[connections.departure]
        news[(connections.departure if departs else connections.arrival)[connected]] = True
        shared = model.capacity.couples_kinds
        news &= shared | (model.departs == departs)
        freed = [slot for kind, slot in self._replanning.freed if shared or (kind == "departure") == departs]
        waiting = model.soonest[news & (slots == NEVER)]
        minutes = np.concatenate((slots[news], prices.published[news], waiting, np.array(freed, dtype=np.int64)))
        return Focus(news, minutes)
