"""The cost of a slot to one kind of flight, while the other kind stays where it is.

Connections make the whole problem hard. But with one end of every connection held still, a connection is just one more
cost on the other end's slot, and what is left is an assignment problem. A *pass* is such a view of the draft. The
three below differ in what they assume of the end that is held still; the search checks the true cost afterwards.
"""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import NEVER, Floats, Ints, ranges
from slotstream.solver.live.draft import Draft

LATE_FOR_ADVANCED_DEPARTURE_PENALTY = 30
"""For an arrival that stays too late for a departure which was advanced on the assumption that it would land sooner.
That departure fills a gap in a queue and so brings all behind it forward, which is worth more than its own gain."""


class DeparturePass:
    """Moves departures, which wait for their arrivals as those stand."""

    moves_departures = True

    def __init__(self, draft: Draft) -> None:
        self.draft, self.prices, self.connections = draft, draft.prices, draft.prices.connections
        self.floors = draft.prices.floors(draft.slots)
        """The first minute that each flight may take in this pass."""

    def cost(self, flights: Ints, slots: Ints) -> Floats:
        """The cost of each of these flights in the slot beside it, with that of its connections."""
        return self.prices.own(flights, slots) + self.of_connections(flights, slots)

    def of_connections(self, flights: Ints, slots: Ints) -> Floats:
        """The part of `cost` that is for connections."""
        starts, counts, numbers = self.connections.by_end
        row, place = ranges(starts[flights], counts[flights])
        cost, leaves = np.zeros(len(flights)), self.draft.model.departs[flights[row]]
        for own, price in ((leaves, self._leaving), (~leaves, self._landing)):
            if own.any():
                cost += np.bincount(row[own], price(numbers[place[own]], slots[row[own]]), len(cost))
        return cost

    def _leaving(self, numbers: Ints, slots: Ints) -> Floats:
        """The cost of each of these connections if its departure takes the slot beside it."""
        return self.prices.of_connections(numbers, self.draft.slots[self.connections.arrival[numbers]], slots)

    def _landing(self, numbers: Ints, slots: Ints) -> Floats:
        """The cost of each of these connections if its arrival takes the slot beside it."""
        return self.prices.of_connections(numbers, slots, self.draft.slots[self.connections.departure[numbers]])


class AdvancingPass(DeparturePass):
    """Moves departures, which may assume that an arrival lands sooner, at the price of swapping it with another."""

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        model, slots = draft.model, draft.slots
        soonest = np.maximum(self.prices.windows.first, model.frozen_until + 1)
        self._soonest = np.where(model.free & (slots < NEVER), np.minimum(slots, soonest), slots)
        self.floors = np.minimum(self.floors, self.prices.floors(self._soonest))

    def _leaving(self, numbers: Ints, slots: Ints) -> Floats:
        prices, connections, arrivals = self.prices, self.connections, self.connections.arrival[numbers]
        pull_minutes = connections.ready(numbers, self.draft.slots[arrivals]) - slots
        swap = 2 * (prices.per_move[arrivals] + prices.change.per_minute * pull_minutes) + 1
        possible = (pull_minutes > 0) & (connections.ready(numbers, self._soonest[arrivals]) <= slots)
        price = super()._leaving(numbers, slots)
        return np.where(possible, np.minimum(price, swap), price)


class ArrivalPass(DeparturePass):
    """Moves arrivals, which may push their departures later, at what that would cost those. They are mended after.

    A departure that the repair has just displaced is judged from its target, the slot that it could have if its
    arrival were in time. Otherwise the arrival would see no gain in landing sooner.
    """

    moves_departures = False

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        model, prices = draft.model, self.prices
        self._advanced = draft.slots < self.floors
        self._target = target = draft.slots.copy()
        displaced = model.free & model.departs & ((target != prices.published) | (target > prices.limit))
        displaced &= ~self._advanced
        target[displaced] = np.minimum(target, np.maximum(prices.rationed, prices.scheduled))[displaced]
        could_return = displaced & (prices.published >= model.soonest) & (prices.published < NEVER)
        for index in np.flatnonzero(could_return).tolist():
            slot = int(prices.published[index])
            if slot < draft.slots[index] and draft.runway.fits(index, slot):
                target[index] = slot

    def _landing(self, numbers: Ints, slots: Ints) -> Floats:
        prices, connections, departures = self.prices, self.connections, self.connections.departure[numbers]
        ready, target = connections.ready(numbers, slots), self._target[departures]
        price = prices.of_connections(numbers, slots, target)
        pushed = (ready > target) & (ready <= connections.hold_until[numbers]) & self.draft.model.free[departures]
        loss = prices.own(departures[pushed], ready[pushed]) - prices.own(departures[pushed], target[pushed])
        price[pushed] = np.maximum(0, loss) + LATE_FOR_ADVANCED_DEPARTURE_PENALTY * self._advanced[departures[pushed]]
        return price
