"""Every measure, defined once. Reports, objectives and limits all follow from the table `MEASURES`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from slotstream.schemas.policy import MeasureName, Policy
from slotstream.solver.arrays import Floats, Ints, Numbers
from slotstream.solver.model.costs import FlightCost, airborne_delay, change_cost, minutes_after, minutes_before
from slotstream.solver.model.facts import Facts
from slotstream.solver.situation import Situation


class Measure(NamedTuple):
    """A cost for each flight, and the way in which the flights' costs combine.

    Bounds are true only if the cost is never negative and lists all its valleys. A `max` counts in whole numbers, and
    has its one valley at the scheduled time.
    """

    combine: Literal["sum", "mean", "passenger_mean", "max", "deviation", "connections"]
    cost: Callable[[Facts, Policy], FlightCost]


def _delay(facts: Facts, policy: Policy) -> FlightCost:
    return minutes_after(facts.scheduled)


def _avoidable_delay(facts: Facts, policy: Policy) -> FlightCost:
    return minutes_after(np.maximum(facts.scheduled, facts.earliest))


def _airborne_delay(facts: Facts, policy: Policy) -> FlightCost:
    return airborne_delay(facts)


def _earliness(facts: Facts, policy: Policy) -> FlightCost:
    return minutes_before(facts.scheduled)


def _shift(facts: Facts, policy: Policy) -> FlightCost:
    return minutes_before(facts.scheduled) + minutes_after(facts.scheduled)


def _passenger_delay(facts: Facts, policy: Policy) -> FlightCost:
    return minutes_after(facts.scheduled).times(facts.passengers)


def _changed(facts: Facts, policy: Policy) -> FlightCost:
    return change_cost(facts.published, per_flight=1, per_minute=0)


def _minutes_changed(facts: Facts, policy: Policy) -> FlightCost:
    return change_cost(facts.published, per_flight=0, per_minute=1)


def _change_cost(facts: Facts, policy: Policy) -> FlightCost:
    return change_cost(facts.published, policy.change_cost.per_flight, policy.change_cost.per_minute)


def _delay_cost(facts: Facts, policy: Policy) -> FlightCost:
    steps, delay = policy.delay_cost.steps, minutes_after(facts.scheduled)
    starts, per_passenger = (
        [each.from_minutes for each in steps],
        np.array([0.0, *(each.per_passenger for each in steps)]),
    )

    def at(flights: Ints, minutes: Ints) -> Floats:
        step = np.searchsorted(starts, delay.at(flights, minutes), side="right")
        return np.where(step > 0, facts.passengers[flights] * per_passenger[step] + policy.delay_cost.operating, 0.0)

    return FlightCost(at)


MEASURES: dict[MeasureName, Measure] = {
    "total_delay": Measure("sum", _delay),
    "average_delay": Measure("mean", _delay),
    "avoidable_delay": Measure("mean", _avoidable_delay),
    "airborne_delay": Measure("sum", _airborne_delay),
    "max_delay": Measure("max", _delay),
    "max_earliness": Measure("max", _earliness),
    "max_change": Measure("max", _shift),
    "average_passenger_delay": Measure("passenger_mean", _passenger_delay),
    "max_passenger_delay": Measure("max", _passenger_delay),
    "delay_deviation": Measure("deviation", _delay),
    "changes": Measure("sum", _changed),
    "change_minutes": Measure("sum", _minutes_changed),
    "change_cost": Measure("sum", _change_cost),
    "delay_cost": Measure("sum", _delay_cost),
    "missed_connections": Measure("connections", _delay),
}


def number_airlines(situation: Situation) -> tuple[list[str], Ints]:
    """The airlines in alphabetical order, and the number of each flight's airline among them."""
    names = sorted(set(airlines := situation.columns["airline"]))
    number = {name: index for index, name in enumerate(names)}
    return names, np.fromiter(map(number.__getitem__, airlines), np.int64, len(airlines))


def equity_groups(airline: Ints, policy: Policy) -> Ints:
    """The group that each flight counts in for deviation: its airline, or the pool of the small ones."""
    if policy.pool_all_but is None:
        return airline
    rank = np.argsort(np.argsort(-np.bincount(airline), kind="stable"))
    return np.minimum(rank[airline], min(policy.pool_all_but, len(rank)))


def excess_over_average(values: Numbers, group: Ints) -> Floats:
    """For each group, how far its average lies above the average of all the values, or else zero."""
    averages = np.bincount(group, values) / np.maximum(1, np.bincount(group))
    return np.asarray(np.maximum(0.0, averages - values.sum() / max(1, len(values))))
