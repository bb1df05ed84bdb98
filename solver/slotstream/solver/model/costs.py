"""What each flight costs in each minute that it could take.

Every objective that adds up over flights is built from these few functions: the measures, the optimiser's goals, the
live planner's prices and an airline's gain from a trade. They are evaluated only where a solver asks, so a wide window
costs no memory.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from slotstream.solver.arrays import NEVER, Floats, Ints, Numbers
from slotstream.solver.model.facts import Facts


@dataclass(frozen=True, eq=False)
class FlightCost:
    """A piecewise linear function of time for each flight."""

    at: Callable[[Ints, Ints], Numbers]
    """The cost of each of some flights, given by position, at the minute beside it."""
    valleys: tuple[Ints, ...] = ()
    """The minutes, by flight, at which the cost can step down or its slope can rise. Lower bounds look only there."""

    def __add__(self, other: FlightCost) -> FlightCost:
        valleys = tuple({id(valley): valley for valley in self.valleys + other.valleys}.values())
        return FlightCost(lambda flights, minutes: self.at(flights, minutes) + other.at(flights, minutes), valleys)

    def times(self, weights: Numbers) -> FlightCost:
        """Each flight's cost multiplied by its weight."""
        return FlightCost(lambda flights, minutes: self.at(flights, minutes) * weights[flights], self.valleys)

    def priced(self, price_of: Callable[[Numbers], Numbers]) -> FlightCost:
        """The cost put through a function that never falls and makes no new valley, such as a step or a cap."""
        return FlightCost(lambda flights, minutes: price_of(self.at(flights, minutes)), self.valleys)

    def least(self, flights: Ints, first: Ints, last: Ints | int) -> Numbers:
        """The least that each of these flights can cost from its `first` minute to its `last`."""
        minutes = np.array([first, *(np.clip(valley[flights], first, last) for valley in self.valleys)])
        return np.asarray(self.at(flights, minutes).min(axis=0))


def minutes_after(moments: Ints) -> FlightCost:
    """How long after its moment each flight goes. From the scheduled times, that is its delay."""
    return FlightCost(lambda flights, minutes: np.maximum(0, minutes - moments[flights]), (moments,))


def minutes_before(moments: Ints) -> FlightCost:
    """How long before its moment each flight goes."""
    return FlightCost(lambda flights, minutes: np.maximum(0, moments[flights] - minutes), (moments,))


def minutes_outside(first: Ints, last: Ints) -> FlightCost:
    """How far outside its window each flight goes."""
    if (first == -NEVER).all():
        return minutes_after(last)
    return minutes_before(first) + minutes_after(last)


def airborne_delay(facts: Facts) -> FlightCost:
    """How long each flight waits in the air, past what it can absorb on its way."""
    until = facts.absorbed_until
    valley = np.where(until < NEVER, until, facts.scheduled)
    return FlightCost(lambda flights, minutes: np.maximum(0, minutes - until[flights]), (valley,))


def delay_in_all(facts: Facts, airborne_weight: float) -> FlightCost:
    """Each flight's delay, in which a minute of airborne delay weighs `airborne_weight`."""
    delay, extra = minutes_after(facts.scheduled), airborne_weight - 1
    if not extra or (facts.absorbed_until == NEVER).all():
        return delay
    whole_if_it_is = int(extra) if extra == int(extra) else extra
    return delay + airborne_delay(facts).times(np.full(len(facts.scheduled), whole_if_it_is))


def change_cost(published: Ints, per_flight: Floats | float, per_minute: float) -> FlightCost:
    """A price for leaving a published time, and for each minute moved. A flight that loses its slot moves none."""
    each = np.broadcast_to(per_flight, published.shape)

    def at(flights: Ints, minutes: Ints) -> Numbers:
        was = published[flights]
        moved = (minutes != was) & (was < NEVER)
        return np.asarray(moved * (each[flights] + per_minute * (minutes < NEVER) * np.abs(minutes - was)))

    return FlightCost(at, (published,))
