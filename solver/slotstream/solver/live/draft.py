"""A plan while it is being revised, and the greedy moves that keep it within capacity.

A draft starts as a repair of the published plan. Every slot that still holds is kept, first those of flights that
go ahead of the queue, then of frozen and of traded ones. The other flights take the first free slot: those in the air
as they came, the other arrivals, and then the departures, in order of schedule. That alone is a usable plan, and the
search only improves on it.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.live.prices import NOISE, Prices

FEW_FLIGHTS = 60
"""Up to this many are quicker to look at one by one than all at once."""


class Draft:
    """A slot for every flight, always within capacity."""

    def __init__(self, prices: Prices, wanted: Ints) -> None:
        """Keep each `wanted` slot that still holds, and give the other flights the first that is free."""
        model = self.model = prices.model
        self.prices = prices
        is_valid = model.free & (wanted >= model.soonest) & ~model.stops.in_a_gap(model.everyone, wanted)
        self.slots: Ints = np.where(is_valid, wanted, np.where(model.free, NEVER, model.soonest))
        contested = np.flatnonzero(is_valid & model.capacity.is_crowded(self.slots))
        self.slots[contested] = NEVER
        self.runway = model.runway_with(self.slots)

        frozen = prices.published[contested] <= model.frozen_until
        ahead = (prices.priority.first | prices.priority.awaited)[contested]
        by_claim = contested[np.lexsort((wanted[contested], ~prices.has_deadline[contested], ~frozen, ~ahead))]
        for index, slot in zip(by_claim.tolist(), wanted[by_claim].tolist(), strict=True):
            if self.runway.fits(index, slot):
                self.runway.take(index, slot)
                self.slots[index] = slot
        unserved = np.flatnonzero(model.free & ~model.departs & (self.slots == NEVER))
        self._serve(unserved[np.argsort(model.facts.absorbed_until[unserved], kind="stable")], model.soonest)
        self.mend_departures()

    def move(self, flights: Ints, slots: Ints) -> None:
        """Move flights to slots that are known to have room for them all."""
        moved = self.slots[flights] != slots
        for index, old, new in zip(
            flights[moved].tolist(), self.slots[flights][moved].tolist(), slots[moved].tolist(), strict=True
        ):
            if old != NEVER:
                self.runway.release(index, old)
            if new != NEVER:
                self.runway.take(index, new)
        self.slots[flights] = slots

    def mend_departures(self) -> None:
        """Give each departure that has no slot, or leaves before its connections, the first slot that it can take."""
        model, floors = self.model, self.prices.floors(self.slots)
        unserved = np.flatnonzero(model.free & model.departs & ((self.slots < floors) | (self.slots == NEVER)))
        self.move(unserved, np.full_like(unserved, NEVER))
        self._serve(unserved, floors)

    def _serve(self, flights: Ints, floors: Ints) -> None:
        prices = self.prices
        # No flight goes early, into the freeze or out of its deal for the sake of a slot that happens to be free.
        usual = np.min([prices.scheduled, prices.published, prices.windows.last], axis=0)
        starts = np.max([floors, usual, prices.windows.first], axis=0)
        for index, start in zip(flights.tolist(), starts[flights].tolist(), strict=True):
            slot = None if start >= NEVER else self.runway.next_free(index, start)
            if slot is not None:
                self.runway.take(index, slot)
                self.slots[index] = slot

    def close_gaps(self, flights: Ints, least_minutes: int) -> None:
        """Bring these flights forward into free room, until none can gain this much more."""
        flights, before = flights[self.model.free[flights]], None
        while before is None or (before != self.slots).any():
            before = self.slots.copy()
            self.advance(flights[np.argsort(self.slots[flights], kind="stable")], least_minutes)

    def advance(self, flights: Ints, least_minutes: int = 1) -> None:
        """Bring each of these flights forward into free room, where that pays and it gains this much."""
        prices = self.prices
        starts = np.max([prices.floors(self.slots), prices.scheduled, prices.windows.first], axis=0)
        starts = np.where(prices.published < NEVER, np.maximum(starts, self.model.frozen_until + 1), starts)
        late = flights[(starts[flights] <= self.slots[flights] - least_minutes) & (self.slots[flights] < NEVER)]
        # Until one has moved, only those with room ahead need a look. After it, any may follow into the room left.
        may_lead = np.ones(len(late), dtype=bool)
        if len(late) > FEW_FLIGHTS:
            may_lead = self.model.capacity.may_advance(late, starts[late], self.slots)
        has_moved = False
        for index, start, can_be_first in zip(late.tolist(), starts[late].tolist(), may_lead.tolist(), strict=True):
            if has_moved or can_be_first:
                sooner = self.runway.sooner_slot(index, start, slot := int(self.slots[index]))
                if sooner is not None and slot - sooner >= least_minutes and self._pays(index, sooner):
                    self.move(np.array([index]), np.array([sooner]))
                    has_moved = True

    def go_back(self, flights: Ints) -> None:
        """Return each of these flights to its published slot where that has room and pays, the last flight first."""
        published, floors = self.prices.published, self.prices.floors(self.slots)
        moved = flights[(published[flights] != self.slots[flights]) & (published[flights] < NEVER)]
        moved = moved[(published[moved] >= floors[moved]) & (self.slots[moved] < NEVER)]
        moved = moved[self.prices.own(moved, published[moved]) < self.prices.own(moved, self.slots[moved])]
        for index in moved[np.argsort(-self.slots[moved], kind="stable")].tolist():
            slot, back = int(self.slots[index]), int(published[index])
            self.runway.release(index, slot)
            self.slots[index] = slot = back if self.runway.fits(index, back) and self._pays(index, back) else slot
            self.runway.take(index, slot)

    def swap_pairs(self) -> None:
        """Swap two flights' slots wherever the whole plan is cheaper for it. It tries each pair, so it suits few."""
        model, total = self.model, self.prices.total(self.slots)
        for pair in map(np.array, combinations(np.flatnonzero(model.free & (self.slots < NEVER)).tolist(), 2)):
            trial = self.slots.copy()
            trial[pair] = slots = trial[pair[::-1]]
            is_alike = len(set(model.capacity.class_of[pair])) == 1
            is_legal = is_alike and (slots >= model.soonest[pair]).all() and not model.stops.in_a_gap(pair, slots).any()
            if is_legal and (cost := self.prices.total(trial)) < total - NOISE:
                self.slots[pair], total = slots, cost

    def _pays(self, index: int, slot: int) -> bool:
        prices, slots = self.prices, np.array([self.slots[index], slot])
        arrival, departure = prices.connections.arrival, prices.connections.departure
        own = np.flatnonzero((arrival == index) | (departure == index))[:, None]
        landings = np.where(arrival[own] == index, slots, self.slots[arrival[own]])
        leavings = np.where(departure[own] == index, slots, self.slots[departure[own]])
        now, then = prices.own(np.array([index]), slots) + prices.of_connections(own, landings, leavings).sum(axis=0)
        return bool(then < now)
