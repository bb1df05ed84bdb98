"""The default live policy as one cost, in minutes of delay. Each limit is a price that outweighs the ones below it."""

from __future__ import annotations

import numpy as np

from slotstream.schemas.policy import ChangeCost
from slotstream.solver.arrays import Flags, Floats, Ints
from slotstream.solver.live.request import ReplanRequest
from slotstream.solver.model.connections import NEVER, binding_connections, hold_until, soonest_minutes
from slotstream.solver.situation import Times

BROKEN_RULE = 1e7
BROKEN_FREEZE = 1e6
BROKEN_DEAL = 5e5
PER_MINUTE_OVERTAKEN = 100
PER_MINUTE_EARLY = 0.01
PER_MINUTE_AHEAD_OF_QUEUE = -0.5
"""A slot left empty before a long queue is lost for good, so a flight that is ready early is drawn into it."""
LONG_WAIT_MINUTES = 20
MOST_PRICES_PER_MOVE = 4
"""A time that keeps changing is the worst: after two changes a flight costs twice the price, and so on up to this."""
TIE_BREAK = 0.005
"""The first flight's delay weighs this much more than the last one's, so that ties go by schedule."""
HORIZON_MINUTES = 2 * 24 * 60
"""No flight is weighed further ahead than this, and having no slot counts as this much delay."""
NOISE = 1e-6


def gap_between(cost: float, bound: float) -> float:
    """The share of a cost that lies above its lower bound."""
    return (cost - bound) / cost if cost > max(0, bound) + NOISE else 0


def as_slots(times: Times) -> Ints:
    """Times as an array, with NEVER for no slot."""
    return np.array([NEVER if slot is None else slot for slot in times], dtype=np.int64)


class Prices:
    """What each flight costs in each slot."""

    def __init__(self, replanning: ReplanRequest, rationed: Times) -> None:
        situation, flights = replanning.situation, replanning.situation.flights
        soonest = soonest_minutes(situation)
        self.change = replanning.policy.change_cost if replanning.policy else ChangeCost()
        self.per_move = self.change.per_flight * np.clip(np.array(replanning.moves), 1, MOST_PRICES_PER_MOVE)
        self.frozen_until = replanning.frozen_until
        self.free: Flags = np.array([flight.fixed is None for flight in flights], dtype=bool)
        self.is_arrival: Flags = np.array([flight.kind == "arrival" for flight in flights], dtype=bool)
        self.scheduled = np.array([flight.scheduled for flight in flights], dtype=np.int64)
        self.published = as_slots([flight.published for flight in flights])
        self.soonest = np.array(soonest, dtype=np.int64)
        self.rationed = as_slots(rationed)
        self.limit = np.maximum(self.rationed + replanning.max_overtake_minutes, self.scheduled)
        self.weight = 1 + TIE_BREAK * np.linspace(1, 0, len(flights))

        self.deal_first, self.deal_last = np.zeros_like(self.soonest), np.full_like(self.soonest, NEVER)
        for flight, not_before, not_after in replanning.deals:
            self.deal_first[flight] = max(self.deal_first[flight], not_before or 0)
            self.deal_last[flight] = min(self.deal_last[flight], not_after)
            self.limit[flight] = max(self.limit[flight], not_after)

        connections = [
            (
                connection.arrival,
                connection.departure,
                connection.minutes,
                hold_until(connection, flights[connection.departure]),
                connection.max_hold_minutes or 0,
            )
            for connection in binding_connections(situation, soonest)
            if flights[connection.arrival].fixed is None or flights[connection.departure].fixed is None
        ]
        columns = np.array(connections, dtype=np.int64).reshape(-1, 5).T
        self.arrival, self.departure, self.minutes, self.hold_until, self.hold_price = columns
        self.per_minute_early = np.where(self._ahead_of_a_queue(), PER_MINUTE_AHEAD_OF_QUEUE, PER_MINUTE_EARLY)

    def _ahead_of_a_queue(self) -> Flags:
        """The flights that are due within the hour before one of their kind that must wait long for a slot."""
        waits = self.rationed - np.maximum(self.floors(self.rationed), self.scheduled)
        ahead = np.zeros_like(self.free)
        for kind in (self.is_arrival, ~self.is_arrival):
            queued = np.sort(self.scheduled[kind & self.free & (waits >= LONG_WAIT_MINUTES) & (self.rationed < NEVER)])
            due = self.scheduled[kind]
            ahead[kind] = np.searchsorted(queued, due + 60) > np.searchsorted(queued, due)
        return ahead

    def own(self, flights: Ints, slots: Ints) -> Floats:
        """The cost of each of these flights in the slot beside it, connections aside."""
        scheduled, published, limit = self.scheduled[flights], self.published[flights], self.limit[flights]
        slotted = slots < NEVER
        late = np.where(slotted, slots - scheduled, HORIZON_MINUTES)
        cost = np.where(late > 0, late * self.weight[flights], -late * self.per_minute_early[flights])
        cost += PER_MINUTE_OVERTAKEN * np.clip(slots - limit, 0, HORIZON_MINUTES)
        moved = (slots != published) & (published < NEVER)
        cost += moved * (self.per_move[flights] + self.change.per_minute * slotted * np.abs(slots - published))
        cost += BROKEN_FREEZE * (moved & (np.minimum(slots, published) <= self.frozen_until))
        cost += BROKEN_DEAL * ((slots < self.deal_first[flights]) | (slots > self.deal_last[flights]))
        return cost

    def ready(self, connections: Ints | slice, landings: Ints) -> Ints:
        """When each of these connections is ready, if its arrival lands as given."""
        return np.asarray(np.minimum(landings + self.minutes[connections], NEVER))

    def of_connections(self, connections: Ints | slice, landings: Ints, leavings: Ints) -> Floats:
        """The cost of each of these connections between the slots given: nothing, its hold limit, or a broken rule."""
        ready = self.ready(connections, landings)
        # Past its hold limit, a connection is saved only by a wait that the departure would have anyway.
        anyway = np.minimum(leavings, self.rationed[self.departure[connections]])
        given_up = (ready > anyway) * self.hold_price[connections]
        return np.where(ready > self.hold_until[connections], given_up, (ready > leavings) * BROKEN_RULE)

    def floors(self, slots: Ints) -> Ints:
        """The first minute for each flight, given the arrivals' slots."""
        ready = self.ready(slice(None), slots[self.arrival])
        kept = ready <= self.hold_until
        floors = self.soonest.copy()
        np.maximum.at(floors, self.departure[kept], ready[kept])
        return floors

    def cheapest(self, flights: Ints, floors: Ints) -> Floats:
        """The least that each of these flights could cost from its floor on, if the runway were empty."""
        corners = [self.scheduled, self.published, self.deal_first, self.deal_last, self.limit]
        slots = np.array([floors, np.full_like(floors, self.frozen_until + 1), *(each[flights] for each in corners)])
        return np.asarray(self.own(flights, np.clip(slots, floors, NEVER)).min(axis=0))

    def total(self, slots: Ints) -> float:
        """The cost of a plan."""
        free = np.flatnonzero(self.free)
        connections = self.of_connections(slice(None), slots[self.arrival], slots[self.departure])
        return float(self.own(free, slots[free]).sum() + connections.sum())

    def lower_bound(self) -> float:
        """A cost that no plan can beat."""
        free, floors = np.flatnonzero(self.free), self.soonest.copy()
        firm = self.hold_until == NEVER
        np.maximum.at(floors, self.departure[firm], (self.soonest[self.arrival] + self.minutes)[firm])
        return float(self.cheapest(free, floors[free]).sum())

    def breaks_a_limit(self, slots: Ints) -> bool:
        """Whether a plan breaks a connection that must hold, or leaves a flight that is not frozen too far behind."""
        overtaken = self.free & (slots > self.limit) & (slots > self.frozen_until)
        connections = self.of_connections(slice(None), slots[self.arrival], slots[self.departure])
        return bool(overtaken.any() or (connections >= BROKEN_RULE).any())
