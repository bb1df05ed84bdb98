"""What a slot costs one kind of flight while the other kind is held still. A connection is then only a price."""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import Floats, Ints
from slotstream.solver.live.draft import Draft
from slotstream.solver.model.connections import NEVER

LATE_FOR_ADVANCED_DEPARTURE_PENALTY = 30
"""A departure that fills a gap in a queue brings all behind it forward, which is worth more than its own gain."""


def ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Several ranges laid end to end: the range that each element is from, and the element."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]


class DeparturePass:
    """Departures wait for their arrivals as those stand."""

    arrivals = False

    def __init__(self, draft: Draft) -> None:
        self.draft, self.prices = draft, draft.prices
        self.floors = draft.prices.floors(draft.slots)
        """The first minute that each flight may take in this pass."""

    def cost(self, flights: Ints, slots: Ints) -> Floats:
        """The cost of each of these flights in the slot beside it."""
        cost = self.prices.own(flights, slots)
        for ends, price in ((self.prices.departure, self._leaving), (self.prices.arrival, self._landing)):
            counts = np.bincount(ends, minlength=len(self.floors))
            row, place = ranges((np.cumsum(counts) - counts)[flights], counts[flights])
            cost += np.bincount(row, price(np.argsort(ends, kind="stable")[place], slots[row]), len(cost))
        return cost

    def _leaving(self, connections: Ints, slots: Ints) -> Floats:
        return self.prices.of_connections(connections, self.draft.slots[self.prices.arrival[connections]], slots)

    def _landing(self, connections: Ints, slots: Ints) -> Floats:
        return self.prices.of_connections(connections, slots, self.draft.slots[self.prices.departure[connections]])


class AdvancingPass(DeparturePass):
    """A departure may count on its arrivals landing sooner, at the price of swapping each with another."""

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        prices, slots = self.prices, draft.slots
        soonest = np.max([prices.soonest, prices.deal_first, np.full_like(slots, prices.frozen_until + 1)], axis=0)
        self._soonest = np.where(prices.free & (slots < NEVER), np.minimum(slots, soonest), slots)
        self.floors = np.minimum(self.floors, prices.floors(self._soonest))

    def _leaving(self, connections: Ints, slots: Ints) -> Floats:
        prices, arrivals = self.prices, self.prices.arrival[connections]
        pull_minutes = prices.ready(connections, self.draft.slots[arrivals]) - slots
        swap = 2 * (prices.per_move[arrivals] + prices.change.per_minute * pull_minutes) + 1
        possible = (pull_minutes > 0) & (prices.ready(connections, self._soonest[arrivals]) <= slots)
        price = super()._leaving(connections, slots)
        return np.where(possible, np.minimum(price, swap), price)


class ArrivalPass(DeparturePass):
    """An arrival may push its departures, at what that would cost them. They are mended afterwards."""

    arrivals = True

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        prices = self.prices
        self._counted_on = draft.slots < self.floors
        self._hoped = hoped = draft.slots.copy()
        unsettled = prices.free & ~prices.is_arrival & ((hoped != prices.published) | (hoped > prices.limit))
        unsettled &= ~self._counted_on
        hoped[unsettled] = np.minimum(hoped, np.maximum(prices.rationed, prices.scheduled))[unsettled]
        for index in np.flatnonzero(
            unsettled & (prices.published >= prices.soonest) & (prices.published < NEVER)
        ).tolist():
            slot = int(prices.published[index])
            if slot < draft.slots[index] and draft.runway.fits("departure", slot):
                hoped[index] = slot

    def _landing(self, connections: Ints, slots: Ints) -> Floats:
        prices = self.prices
        ready, hoped = prices.ready(connections, slots), self._hoped[prices.departure[connections]]
        price = prices.of_connections(connections, slots, hoped)
        pushed = (
            (ready > hoped) & (ready <= prices.hold_until[connections]) & prices.free[prices.departure[connections]]
        )
        departures = prices.departure[connections[pushed]]
        loss = prices.own(departures, ready[pushed]) - prices.own(departures, hoped[pushed])
        price[pushed] = np.maximum(0, loss) + LATE_FOR_ADVANCED_DEPARTURE_PENALTY * self._counted_on[departures]
        return price
