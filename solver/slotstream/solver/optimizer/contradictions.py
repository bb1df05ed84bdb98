"""Decides what gives way when no schedule keeps every rule.

Capacity, fixed times and earliest times never do. What can is a latest time, a connection to a fixed departure and,
under a closure or ground stop without end, a flight's having a slot at all. As few as possible do, and in that order
of preference.

The method is elastic programming. Each of those rules is replaced by a price for breaking it, the total price is
minimised, and just the rules that this solution breaks are loosened.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.baselines.rationing import Rationing, by_schedule
from slotstream.solver.budget import Meter
from slotstream.solver.model.costs import FlightCost
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.timelines import UNLIMITED, series_of
from slotstream.solver.optimizer.goals import Goal
from slotstream.solver.optimizer.parts import Sum
from slotstream.solver.optimizer.search.minimise import StopRule
from slotstream.solver.optimizer.search.polishing import polish
from slotstream.solver.optimizer.search.stages import StageSolver
from slotstream.solver.situation import Situation

_LATEST_PRICE, _CONNECTION_PRICE, _NO_SLOT_PRICE = 1, 2, 8


class Feasible(NamedTuple):
    """A model whose rules can all be kept, the position of each of its flights in the original, and legal slots."""

    model: PlanningModel
    positions: list[int]
    slots: Ints


class _Breach(NamedTuple):
    """A flight pays the price if it goes after `after` and no later than `until`."""

    after: int
    until: int
    price: int


def reconcile(whole: PlanningModel, meter: Meter) -> Feasible:
    """The model with as little as possible loosened or left out. That is nothing, if a legal schedule is found."""
    positions = np.flatnonzero(~whole.free | (whole.windows().first < NEVER)).tolist()
    model = PlanningModel(_only(whole.situation, positions))
    slots, connections = _breach_least(model, meter), model.connections

    unslotted = model.free & (slots > model.last_open)
    unslotted[connections.departure[unslotted[connections.arrival] & (connections.hold_until == NEVER)]] = True
    flights = [
        flight if flight.latest is None else flight._replace(latest=max(flight.latest, slot))
        for flight, slot in zip(model.situation.flights, slots.tolist(), strict=True)
    ]
    unbroken = list(compress(model.situation.connections, ~connections.broken(slots)))
    kept = np.flatnonzero(~(unslotted & model.free)).tolist()
    loosened = _only(replace(model.situation, flights=flights, connections=unbroken), kept)
    return Feasible(PlanningModel(loosened), [positions[index] for index in kept], slots[kept])


def _only(situation: Situation, positions: list[int]) -> Situation:
    moved = {old: new for new, old in enumerate(positions)}
    connections = [
        connection._replace(arrival=moved[connection.arrival], departure=moved[connection.departure])
        for connection in situation.connections
        if connection.arrival in moved and connection.departure in moved
    ]
    return replace(situation, flights=[situation.flights[index] for index in positions], connections=connections)


def _breach_least(model: PlanningModel, meter: Meter) -> Ints:
    """Solve the model with a price in place of each rule that can give way."""
    situation = model.situation
    closes = {resource.series: resource.closes_for_good() for resource in model.capacity.resources}
    reopened = [
        series._replace(limit=UNLIMITED, start=start)
        for series in dict.fromkeys(rule.series for rule in situation.rules)
        if (start := closes.get(series_of(series), NEVER)) < NEVER
    ]
    stops = [stop for stop in situation.ground_stops if stop.end is not None]
    flights = [flight._replace(latest=None) for flight in situation.flights]
    connections = list(compress(situation.connections, model.free[model.connections.departure]))
    elastic = PlanningModel(
        replace(
            situation, flights=flights, connections=connections, rules=situation.rules + reopened, ground_stops=stops
        )
    )
    breaches = _breaches(model)
    layers = range(max(map(len, breaches), default=0))
    goal = Goal(tuple((1.0, _as_sum(breaches, layer)) for layer in layers))
    windows = model.windows()
    deadlines = np.where(windows.last >= windows.first, windows.last, NEVER).tolist()
    stages = StageSolver(elastic, [np.array(Rationing(elastic, deadlines).serve(by_schedule(situation)), np.int64)])
    stages.settle(stages.minimise(goal, meter.share(0.9), StopRule()))
    return polish(elastic, stages.windows, stages.ceilings, stages.slots, meter)


def _breaches(model: PlanningModel) -> list[list[_Breach]]:
    breaches: list[list[_Breach]] = [[] for _ in model.everyone]
    for last, price in ((model.latest, _LATEST_PRICE), (model.last_open, _NO_SLOT_PRICE)):
        for index in np.flatnonzero(model.free & (last < NEVER)).tolist():
            breaches[index].append(_Breach(int(last[index]), NEVER, price))
    for index in np.flatnonzero(model.free & ~model.departs).tolist():
        for _, departure, minutes, hold_until, _ in model.connections.by_flight[index]:
            leaves = model.situation.flights[departure].fixed
            if leaves is not None and leaves < hold_until:
                until = NEVER if hold_until == NEVER else hold_until - minutes
                breaches[index].append(_Breach(leaves - minutes, until, _CONNECTION_PRICE))
    return breaches


def _as_sum(breaches: list[list[_Breach]], layer: int) -> Sum:
    """The cost of the breach that stands at this place in each flight's list."""
    after, until, price = np.array([own[layer] if layer < len(own) else (NEVER, NEVER, 0) for own in breaches]).T

    def cost(flights: Ints, minutes: Ints) -> Ints:
        return np.where((after[flights] < minutes) & (minutes <= until[flights]), price[flights], 0)

    return Sum(FlightCost(cost, (np.where(until < NEVER, until + 1, 0),)), is_whole=True)
