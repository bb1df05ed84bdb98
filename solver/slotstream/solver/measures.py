"""Every measure, defined once. Reports, objectives and limits all follow from the table `MEASURES`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from slotstream.schemas.policy import MeasureName, Policy
from slotstream.solver.arrays import Floats, Ints
from slotstream.solver.situation import Situation


class Facts(NamedTuple):
    """What the measures know of flights, as one array for each field."""

    scheduled: Ints
    earliest: Ints
    published: Ints
    """The scheduled time where `is_published` is false."""
    is_published: Ints
    passengers: Ints

    def of(self, flights: Ints) -> Facts:
        """The facts of the flights at these positions, which may repeat."""
        return Facts(*(column[flights] for column in self))


Curve = Callable[[Facts, Ints, Policy], Floats]
"""What each flight counts for if it goes at the given minute."""


class Measure(NamedTuple):
    """A curve for each flight, and the way in which the flights combine.

    Bounds are true only if the curve is never negative, and if its valleys, once its long-run slope is taken away or
    not, lie at the flight's scheduled, earliest or published time. A `max` counts in whole numbers, with one valley
    at the scheduled time.
    """

    combine: Literal["sum", "mean", "passenger_mean", "max", "deviation", "connections"]
    curve: Curve


def delay(flights: Facts, minute: Ints, policy: Policy) -> Ints:
    """Minutes after the scheduled time."""
    return np.maximum(0, minute - flights.scheduled)


def _avoidable_delay(flights: Facts, minute: Ints, policy: Policy) -> Ints:
    return np.maximum(0, minute - np.maximum(flights.scheduled, flights.earliest))


def earliness(flights: Facts, minute: Ints, policy: Policy) -> Ints:
    """Minutes before the scheduled time."""
    return np.maximum(0, flights.scheduled - minute)


def _shift(flights: Facts, minute: Ints, policy: Policy) -> Ints:
    return np.abs(minute - flights.scheduled)


def _passenger_delay(flights: Facts, minute: Ints, policy: Policy) -> Ints:
    return flights.passengers * delay(flights, minute, policy)


def _changed(flights: Facts, minute: Ints, policy: Policy) -> Ints:
    return np.where(minute == flights.published, 0, flights.is_published)


def _minutes_changed(flights: Facts, minute: Ints, policy: Policy) -> Ints:
    return flights.is_published * np.abs(minute - flights.published)


def _change_cost(flights: Facts, minute: Ints, policy: Policy) -> Floats:
    price = policy.change_cost
    moved = _minutes_changed(flights, minute, policy)
    return np.where(moved > 0, price.per_flight + price.per_minute * moved, 0.0)


def _delay_cost(flights: Facts, minute: Ints, policy: Policy) -> Floats:
    steps = policy.delay_cost.steps
    step = np.searchsorted([each.from_minutes for each in steps], delay(flights, minute, policy), side="right")
    per_passenger = np.array([0, *(each.per_passenger for each in steps)], dtype=float)[step]
    return np.where(step > 0, flights.passengers * per_passenger + policy.delay_cost.operating, 0.0)


MEASURES: dict[MeasureName, Measure] = {
    "total_delay": Measure("sum", delay),
    "average_delay": Measure("mean", delay),
    "avoidable_delay": Measure("mean", _avoidable_delay),
    "max_delay": Measure("max", delay),
    "max_earliness": Measure("max", earliness),
    "max_change": Measure("max", _shift),
    "average_passenger_delay": Measure("passenger_mean", _passenger_delay),
    "max_passenger_delay": Measure("max", _passenger_delay),
    "delay_deviation": Measure("deviation", delay),
    "changes": Measure("sum", _changed),
    "change_minutes": Measure("sum", _minutes_changed),
    "change_cost": Measure("sum", _change_cost),
    "delay_cost": Measure("sum", _delay_cost),
    "missed_connections": Measure("connections", delay),
}


def facts_of(situation: Situation) -> Facts:
    """The situation's flights as arrays."""
    flights = situation.flights
    columns = (
        [each.scheduled for each in flights],
        [each.earliest for each in flights],
        [each.scheduled if each.published is None else each.published for each in flights],
        [each.published is not None for each in flights],
        [each.passengers for each in flights],
    )
    return Facts(*(np.array(column, dtype=np.int64) for column in columns))


def number_airlines(situation: Situation) -> tuple[list[str], Ints]:
    """The airlines in alphabetical order, and the number of each flight's airline among them."""
    names = sorted({flight.airline for flight in situation.flights})
    number = {name: index for index, name in enumerate(names)}
    return names, np.array([number[flight.airline] for flight in situation.flights], dtype=np.int64)


def equity_groups(airline: Ints, policy: Policy) -> Ints:
    """The group that each flight counts in for deviation: its airline, or the pool of the small ones."""
    if policy.pool_all_but is None:
        return airline
    rank = np.argsort(np.argsort(-np.bincount(airline), kind="stable"))
    return np.minimum(rank[airline], min(policy.pool_all_but, len(rank)))


def excess_over_average(values: Floats, group: Ints) -> Floats:
    """For each group, how far its average lies above the average of all the values, or else zero."""
    averages = np.bincount(group, values) / np.maximum(1, np.bincount(group))
    return np.maximum(0.0, averages - values.sum() / max(1, len(values)))
