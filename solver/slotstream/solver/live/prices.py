"""The default live policy as one cost to minimise, in minutes of delay.

The policy is lexicographic: the rules, then imposed windows, the freeze, exempt flights, the limit on a wait in the
air, the deals, the overtake limit, and last delay and changes. Each of the higher levels is a penalty large enough to
outweigh those below it. Any plan within capacity then has a cost, so the search can go on, and choose what gives way,
when they cannot all hold.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from slotstream.schemas.policy import ChangeCost
from slotstream.solver.arrays import NEVER, Flags, Floats, Ints, Numbers, as_minutes, minutes_in
from slotstream.solver.live.priority import priority_of
from slotstream.solver.live.request import ReplanRequest
from slotstream.solver.model.costs import (
    FlightCost,
    airborne_delay,
    change_cost,
    minutes_after,
    minutes_before,
    minutes_outside,
)
from slotstream.solver.model.windows import Bound, Cause, deadline_bound, intersect
from slotstream.solver.situation import Times

BROKEN_RULE = 1e7
"""The penalty for a connection that had to hold."""
PENALTIES: dict[Cause, float] = {
    "latest": 5e6,
    "not_after": 4e6,
    "freeze": 1e6,
    "exempt": 9e5,
    "airborne": 7e5,
    "deal": 5e5,
}
"""For a flight outside a bound with this cause. Bounds with any other cause are never passed."""
PER_MINUTE_OVERTAKEN = 100
PER_MINUTE_EARLY = 0.01
PER_MINUTE_AHEAD_OF_QUEUE = -0.5
"""A slot left empty before a long queue is lost for good, so a flight that is ready early is drawn into it."""
LONG_WAIT_MINUTES = 20
MISSED_SLOT_AT_DESTINATION = 30
"""For a held departure that leaves too late for the slot which its destination keeps for it."""
PER_SQUARED_MINUTE_AIRBORNE = 0.002
"""Among flights that circle, any order has the same sum of waits. This has them land as they came."""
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


class Aim(NamedTuple):
    """One of a policy's goals, as prices."""

    cost: FlightCost
    """It may be true only near the plan that it was made for."""
    per_miss: Floats
    """For each of the model's connections."""
    value: Callable[[Ints], float]
    """What a whole plan truly costs."""


class Prices:
    """What each flight costs in each slot, and each connection between two slots."""

    def __init__(self, replanning: ReplanRequest, rationed: Times) -> None:
        model = self.model = replanning.model
        self.scheduled, self.published = model.facts.scheduled, model.facts.published
        self.rationed = as_minutes(rationed)
        """The slots of ration-by-schedule, which the overtake limit counts from."""
        every = model.connections
        can_change = model.free[every.arrival] | model.free[every.departure]
        self._is_priced = can_change & (every.hold_until > -NEVER)
        self.connections = every.only(self._is_priced)

        self.priority = priority_of(model)
        bounds = self._bounds = model.bounds_after(self.published, self.rationed, self.priority.slots)
        self.windows = intersect(bounds)
        """Where each flight passes no bound, the overtake limit aside."""
        self.has_deadline: Flags = (np.minimum(model.latest, model.deals.last) < NEVER) | self.priority.first
        last = {bound.cause: bound.last for bound in bounds}
        self._must_go_by: Ints = np.min([model.latest, last["exempt"], last["airborne"]], axis=0)
        self.leave_by = minutes_in(model.situation.columns["outbound"], lambda each: each.leave_by)
        # An airline that trades a flight down has agreed to its being overtaken.
        agreed = np.where(model.deals.last < NEVER, model.deals.last, -NEVER)
        self.limit: Ints = np.max([self.rationed + replanning.max_overtake_minutes, self.scheduled, agreed], axis=0)
        """The last minute within the overtake limit."""
        self.overtake = deadline_bound("overtake", self.limit)

        self.change = replanning.policy.change_cost if replanning.policy else ChangeCost()
        self.per_move: Floats = self.change.per_flight * np.clip(replanning.moves, 1, MOST_PRICES_PER_MOVE)
        is_drawn_ahead = self.is_drawn_ahead = self._ahead_of_a_queue()
        self.preferred: Ints = np.where(is_drawn_ahead, model.soonest, self.scheduled)
        """No flight gains by itself from going before this minute."""
        per_minute_early = np.where(is_drawn_ahead, PER_MINUTE_AHEAD_OF_QUEUE, PER_MINUTE_EARLY)
        terms = [
            self._delay().times(1 + TIE_BREAK * np.linspace(1, 0, len(model.everyone))),
            minutes_before(self.scheduled).times(per_minute_early),
            _penalty(self.overtake),
            change_cost(self.published, self.per_move, self.change.per_minute),
            *(_penalty(bound) for bound in bounds if bound.cause in PENALTIES and not bound.is_open),
        ]
        if (self.leave_by < NEVER).any():
            terms.append(minutes_after(self.leave_by).priced(lambda late: MISSED_SLOT_AT_DESTINATION * (late > 0)))
        if (model.facts.absorbed_until < NEVER).any():
            terms.append(airborne_delay(model.facts).priced(_in_order_of_coming))
        self._cost: FlightCost = reduce(add, terms)
        self._default_cost, self._per_miss = self._cost, np.zeros(len(self.connections))
        self._aims: Sequence[tuple[float, Aim]] = ()

    def no_worse_than(self, slots: Ints) -> Prices:
        """These prices, but that no flight may pass a bound further than it does in this plan, whatever that gains."""
        first, last = intersect([*self._bounds, self.overtake, deadline_bound("destination", self.leave_by)])
        outside = minutes_outside(np.minimum(first, slots), np.maximum(last, slots))
        twin = copy(self)
        twin._cost = twin._default_cost = self._cost + outside.priced(lambda minutes: BROKEN_RULE * (minutes > 0))
        return twin

    def aiming_at(self, aims: Sequence[tuple[float, Aim]], surcharge: float) -> Prices:
        """These prices with some goals added, each with its weight, and that of a change raised by this share."""
        twin, ones = copy(self), np.ones(len(self.scheduled))
        twin._aims = aims
        twin._default_cost = self._default_cost + change_cost(self.published, self.per_move * surcharge, 0)
        twin._cost = reduce(add, (aim.cost.times(weight * ones) for weight, aim in aims), twin._default_cost)
        twin._per_miss = sum((weight * aim.per_miss[self._is_priced] for weight, aim in aims), self._per_miss)
        return twin

    def _delay(self) -> FlightCost:
        """The model's cost, which here must also put a price on having no slot."""
        cost, horizon = self.model.cost, self.scheduled + HORIZON_MINUTES
        return FlightCost(
            lambda flights, slots: cost.at(flights, np.where(slots < NEVER, slots, horizon[flights])),
            (*cost.valleys, np.full_like(horizon, NEVER)),
        )

    def _ahead_of_a_queue(self) -> Flags:
        """The flights that are due within the hour before one of their kind that must wait long for a slot."""
        model = self.model
        waits = self.rationed - np.maximum(self.floors(self.rationed), self.scheduled)
        ahead = np.zeros_like(model.free)
        for kind in (~model.departs, model.departs):
            queued = np.sort(self.scheduled[kind & model.free & (waits >= LONG_WAIT_MINUTES) & (self.rationed < NEVER)])
            due = self.scheduled[kind]
            ahead[kind] = np.searchsorted(queued, due + 60) > np.searchsorted(queued, due)
        return ahead

    def own(self, flights: Ints, slots: Ints) -> Floats:
        """The cost of each of these flights in the slot beside it, connections aside."""
        return np.asarray(self._cost.at(flights, slots), dtype=np.float64)

    def cheapest(self, flights: Ints, floors: Ints) -> Floats:
        """The least that each of these flights could cost from its floor on, if the runway were empty."""
        return np.asarray(self._cost.least(flights, floors, NEVER), dtype=np.float64)

    def of_connections(self, numbers: Ints | slice, landings: Ints, leavings: Ints) -> Floats:
        """The cost of each of these connections between the slots given: nothing, its hold limit, or a broken rule."""
        connections = self.connections
        ready = connections.ready(numbers, landings)
        # Past its hold limit, a connection is saved only by a wait that the departure would have anyway.
        anyway = np.minimum(leavings, self.rationed[connections.departure[numbers]])
        given_up: Numbers = (ready > anyway) * connections.hold_price[numbers]
        if self._aims:
            given_up = given_up + (ready > leavings) * self._per_miss[numbers]
        return np.where(ready > connections.hold_until[numbers], given_up, (ready > leavings) * BROKEN_RULE)

    def floors(self, slots: Ints) -> Ints:
        """The first minute for each flight, given the arrivals' slots."""
        return self.connections.floors(self.model.soonest, slots)

    def worth_waiting_until(self, slots: Ints) -> Ints:
        """Each flight's slot, or the later minute at which it would save a connection that a policy wants kept."""
        connections, minutes = self.connections, slots.copy()
        ready = connections.ready(slice(None), slots[connections.arrival])
        wanted = (self._per_miss > 0) & (ready <= self.limit[connections.departure])
        np.maximum.at(minutes, connections.departure[wanted], ready[wanted])
        return minutes

    def total(self, slots: Ints) -> float:
        """The cost of a plan."""
        free, connections = np.flatnonzero(self.model.free), self.connections
        waiting = self.of_connections(slice(None), slots[connections.arrival], slots[connections.departure])
        total = float(self._default_cost.at(free, slots[free]).sum() + waiting.sum())
        if self._aims:  # Their own values have the missed connections in them.
            total -= float(self._per_miss[connections.missed(slots) & (waiting < BROKEN_RULE)].sum())
        return total + sum(weight * aim.value(slots) for weight, aim in self._aims)

    def lower_bound(self) -> float:
        """A cost that no plan can beat: every flight at its cheapest, after the connections that have no hold limit."""
        free, soonest = np.flatnonzero(self.model.free), self.model.soonest
        floors = self.connections.only(self.connections.hold_until == NEVER).floors(soonest, soonest)
        return float(self.cheapest(free, floors[free]).sum())

    def too_late(self, slots: Ints) -> Flags:
        """The free flights that are past the overtake limit, or another deadline that they could meet."""
        return self.model.free & (slots > np.minimum(self.limit, self._must_go_by))

    def breaks_a_limit(self, slots: Ints) -> bool:
        """Whether a plan breaks a connection that must hold, or leaves a flight that is not frozen too far behind."""
        behind = self.too_late(slots) & (slots > self.model.frozen_until)
        return bool(behind.any() or self.connections.broken(slots).any())


def _in_order_of_coming(airborne_minutes: Numbers) -> Numbers:
    return np.asarray(PER_SQUARED_MINUTE_AIRBORNE * np.minimum(airborne_minutes, HORIZON_MINUTES) ** 2)


def _penalty(bound: Bound) -> FlightCost:
    outside = minutes_outside(bound.first, bound.last)
    if bound.cause == "overtake":
        return outside.priced(lambda minutes: PER_MINUTE_OVERTAKEN * np.minimum(minutes, HORIZON_MINUTES))
    return outside.priced(lambda minutes: PENALTIES[bound.cause] * (minutes > 0))
