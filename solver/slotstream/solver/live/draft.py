"""A plan while it is being revised, and the greedy moves that keep it legal."""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.live.prices import Prices
from slotstream.solver.model.capacity import Runway
from slotstream.solver.model.connections import NEVER
from slotstream.solver.situation import Situation, Times


class Draft:
    """A slot for every flight, always within capacity."""

    def __init__(self, situation: Situation, prices: Prices, wanted: Ints) -> None:
        """Keep each `wanted` slot that still holds, and give the other flights the first that is free."""
        self.prices = prices
        self.runway = Runway(situation)
        self._kinds = [flight.kind for flight in situation.flights]
        self.slots = np.where(prices.free, NEVER, prices.soonest)

        valid = np.flatnonzero(prices.free & (wanted >= prices.soonest) & (wanted < NEVER))
        frozen, traded = prices.published[valid] <= prices.frozen_until, prices.deal_last[valid] < NEVER
        by_claim = valid[np.lexsort((wanted[valid], ~traded, ~frozen))]
        kept = []
        for index, slot in zip(by_claim.tolist(), wanted[by_claim].tolist(), strict=True):
            if self.runway.fits(self._kinds[index], slot):
                self.runway.take(self._kinds[index], slot)
                kept.append(index)
        self.slots[kept] = wanted[kept]
        self._serve(np.flatnonzero(prices.free & prices.is_arrival & (self.slots == NEVER)), prices.soonest)
        self.mend_departures()

    @property
    def times(self) -> Times:
        """The slots, with None for no slot."""
        return [None if slot == NEVER else slot for slot in self.slots.tolist()]

    def move(self, flights: Ints, slots: Ints) -> None:
        """Move flights to slots that are known to have room for them all."""
        moved = self.slots[flights] != slots
        for index, old, new in zip(
            flights[moved].tolist(), self.slots[flights][moved].tolist(), slots[moved].tolist(), strict=True
        ):
            if old != NEVER:
                self.runway.release(self._kinds[index], old)
            if new != NEVER:
                self.runway.take(self._kinds[index], new)
        self.slots[flights] = slots

    def mend_departures(self) -> None:
        """Give each departure that has no slot, or leaves before its connections, the first slot that it can take."""
        prices = self.prices
        floors = prices.floors(self.slots)
        unserved = np.flatnonzero(prices.free & ~prices.is_arrival & ((self.slots < floors) | (self.slots == NEVER)))
        self.move(unserved, np.full_like(unserved, NEVER))
        self._serve(unserved, floors)

    def _serve(self, flights: Ints, floors: Ints) -> None:
        prices = self.prices
        # No flight goes early, into the freeze or out of its deal for the sake of a slot that happens to be free.
        outside_freeze = np.where(prices.published < NEVER, np.minimum(prices.published, prices.frozen_until + 1), 0)
        usual = np.minimum(np.minimum(prices.scheduled, prices.published), prices.deal_last)
        starts = np.max([floors, usual, outside_freeze, prices.deal_first], axis=0)
        for index, start in zip(flights.tolist(), starts[flights].tolist(), strict=True):
            slot = None if start >= NEVER else self.runway.next_free(self._kinds[index], start)
            if slot is not None:
                self.runway.take(self._kinds[index], slot)
                self.slots[index] = slot

    def advance(self, flights: Ints) -> None:
        """Bring each of these flights forward into free room, where that pays."""
        prices = self.prices
        starts = np.max([prices.floors(self.slots), prices.scheduled, prices.deal_first], axis=0)
        starts = np.where(prices.published < NEVER, np.maximum(starts, prices.frozen_until + 1), starts)
        late = flights[(starts[flights] < self.slots[flights]) & (self.slots[flights] < NEVER)]
        for index, start, slot in zip(late.tolist(), starts[late].tolist(), self.slots[late].tolist(), strict=True):
            sooner = self.runway.sooner_slot(self._kinds[index], start, slot)
            if sooner is not None and self._pays(index, sooner):
                self.move(np.array([index]), np.array([sooner]))

    def _pays(self, index: int, slot: int) -> bool:
        prices, slots = self.prices, np.array([self.slots[index], slot])
        cost = prices.own(np.array([index]), slots)
        connections = np.flatnonzero((prices.arrival == index) | (prices.departure == index))[:, None]
        landings = np.where(prices.arrival[connections] == index, slots, self.slots[prices.arrival[connections]])
        leavings = np.where(prices.departure[connections] == index, slots, self.slots[prices.departure[connections]])
        now, then = cost + prices.of_connections(connections, landings, leavings).sum(axis=0)
        return bool(then < now)
