"""Improves a draft by block coordinate descent: it reassigns the arrivals, then the departures, and goes round again.

Each reassignment is exact for its own pass, but a pass only estimates what the other kind of flight will do. So a move
is a pass together with the repairs that follow it, and it is kept only if the whole plan's true cost falls. The search
ends when a round gains little, or when it has weighed a fixed number of candidates. It never reads the clock, so the
same request always gives the same plan.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.passes import AdvancingPass, ArrivalPass, DeparturePass
from slotstream.solver.live.prices import NOISE
from slotstream.solver.live.reopening import Reopening
from slotstream.solver.live.request import ReplanRequest
from slotstream.solver.live.supply import Scopes

MOST_ROUNDS = 4
MOST_CANDIDATES = 400_000
NOTABLE_GAIN_MINUTES = 10
LARGE_DISRUPTION_FLIGHTS = 20


class LocalSearch:
    """The search on one draft."""

    def __init__(self, replanning: ReplanRequest, draft: Draft) -> None:
        self._replanning, self._draft, self._prices, self._model = replanning, draft, draft.prices, draft.model
        self._scopes = Scopes(draft.model)
        self._candidates_weighed = 0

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
            if self._candidates_weighed >= MOST_CANDIDATES:
                return True
        return False

    def _keep_if_cheaper(self, move: Callable[[], None]) -> bool:
        before = self._draft.slots.copy()
        move()
        if (self._draft.slots == before).all():
            return False
        if self._prices.total(self._draft.slots) < self._prices.total(before) - NOISE:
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
        if held_up.any():
            self._reopen(view)
        if (draft.slots < self._prices.floors(draft.slots))[self._model.free].any():
            self._reopen_and_mend(ArrivalPass(draft))
            self._departures_alone()

    def _reopen_and_mend(self, view: DeparturePass) -> None:
        reopened = self._reopen(view)
        self._draft.mend_departures()
        self._draft.advance(reopened)

    def _reopen(self, view: DeparturePass) -> Ints:
        """Reassign each stretch that the news reached, and return the flights in them that had regret."""
        reopening = Reopening(view, self._scopes)
        slots, reopened = self._draft.slots[reopening.with_regret], np.zeros(len(reopening.with_regret), dtype=bool)
        for first, last in reopening.stretches(None if self._replanning.reopen_all else self._reached(view)):
            self._candidates_weighed += reopening.reassign(first, last)
            reopened |= (slots >= first) & (slots <= last)
        return reopening.with_regret[reopened]

    def _reached(self, view: DeparturePass) -> Ints:
        """The minutes at which something has changed for the pass's kind of flight."""
        model, prices, slots, connections = self._model, self._prices, self._draft.slots, self._prices.connections
        news = (slots != prices.published) | prices.too_late(slots)
        news[self._replanning.touched] = True
        connected = news[connections.arrival] | news[connections.departure]
        news[(connections.departure if view.moves_departures else connections.arrival)[connected]] = True
        shared, departs = model.capacity.couples_kinds, view.moves_departures
        news &= shared | (model.departs == departs)
        freed = [slot for kind, slot in self._replanning.freed if shared or (kind == "departure") == departs]
        waiting = model.soonest[news & (slots == NEVER)]
        return np.concatenate((slots[news], prices.published[news], waiting, np.array(freed, dtype=np.int64)))
