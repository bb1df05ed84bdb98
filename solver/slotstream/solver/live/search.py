"""Improves a draft by reassigning arrivals and departures in turn. Work limits it, never the clock."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.passes import AdvancingPass, ArrivalPass, DeparturePass
from slotstream.solver.live.prices import NOISE
from slotstream.solver.live.reopening import Reopening
from slotstream.solver.live.request import ReplanRequest
from slotstream.solver.model.connections import NEVER

MOST_ROUNDS = 4
MOST_OPTIONS = 400_000
NOTABLE_GAIN_MINUTES = 10
LARGE_DISRUPTION_FLIGHTS = 20


class LocalSearch:
    """Keeps a move only if the whole plan is cheaper for it."""

    def __init__(self, replanning: ReplanRequest, draft: Draft) -> None:
        self._replanning, self._draft, self._prices = replanning, draft, draft.prices
        self._options_weighed = 0

    def run(self) -> bool:
        """Improve the draft. True if the work ran out while that still paid."""
        prices, draft = self._prices, self._draft
        for _ in range(MOST_ROUNDS):
            before = prices.total(draft.slots)
            if not self._keep_if_cheaper(self._arrivals_first):
                self._keep_if_cheaper(self._departures_alone)
            self._keep_if_cheaper(self._departures_first)
            large = (draft.slots != prices.published).sum() >= LARGE_DISRUPTION_FLIGHTS
            gain_minutes = before - prices.total(draft.slots)
            if gain_minutes < NOTABLE_GAIN_MINUTES or not (large or prices.breaks_a_limit(draft.slots)):
                break
            if self._options_weighed >= MOST_OPTIONS:
                return True
        return False

    def _keep_if_cheaper(self, move: Callable[[], None]) -> bool:
        before = self._draft.slots.copy()
        move()
        if (self._draft.slots == before).all():
            return False
        if self._prices.total(self._draft.slots) < self._prices.total(before) - NOISE:
            return True
        self._draft.move(np.arange(len(before)), before)
        return False

    def _arrivals_first(self) -> None:
        before = self._draft.slots.copy()
        self._settle(ArrivalPass(self._draft))
        if (self._draft.slots != before).any():
            self._departures_alone()

    def _departures_alone(self) -> None:
        self._settle(DeparturePass(self._draft))

    def _departures_first(self) -> None:
        """Fill the gaps among the departures, by landing sooner the arrivals that they wait for."""
        draft, view = self._draft, AdvancingPass(self._draft)
        held_up = (view.floors < self._prices.floors(draft.slots)) & (draft.slots > self._prices.scheduled)
        if held_up.any():
            self._reopen(view)
        if (draft.slots < self._prices.floors(draft.slots))[self._prices.free].any():
            self._settle(ArrivalPass(draft))
            self._departures_alone()

    def _settle(self, view: DeparturePass) -> None:
        reopened = self._reopen(view)
        self._draft.mend_departures()
        self._draft.advance(reopened)

    def _reopen(self, view: DeparturePass) -> Ints:
        """Reassign each stretch that the news reached, and return the flights in them that wanted another slot."""
        reopening = Reopening(view)
        slots, reopened = self._draft.slots[reopening.wanting], np.zeros(len(reopening.wanting), dtype=bool)
        for first, last in reopening.stretches(None if self._replanning.reopen_all else self._reached(view)):
            self._options_weighed += reopening.reassign(first, last)
            reopened |= (slots >= first) & (slots <= last)
        return reopening.wanting[reopened]

    def _reached(self, view: DeparturePass) -> Ints:
        """The minutes at which something has changed for the pass's kind of flight."""
        replanning, prices, slots = self._replanning, self._prices, self._draft.slots
        news = (slots != prices.published) | (prices.free & (slots > prices.limit))
        news[replanning.touched] = True
        connected = news[prices.arrival] | news[prices.departure]
        news[(prices.arrival if view.arrivals else prices.departure)[connected]] = True
        shared = any(rule.kind == "total" for rule in replanning.situation.rules)
        news &= shared | (prices.is_arrival == view.arrivals)
        freed = np.array(
            [slot for kind, slot in replanning.freed if shared or (kind == "arrival") == view.arrivals], int
        )
        return np.concatenate((slots[news], prices.published[news], prices.soonest[news & (slots == NEVER)], freed))
