"""Decides what gives way when no schedule keeps every rule.

Capacity, fixed times and earliest times never do. What can is a latest time, a connection to a fixed departure and,
under a closure without end, a flight's having a slot at all. As few as possible do, and in that order of preference.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import Floats, Ints
from slotstream.solver.baselines.rationing import Rationing, by_schedule
from slotstream.solver.budget import Meter
from slotstream.solver.model.capacity import UNLIMITED
from slotstream.solver.model.connections import NEVER
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.goals import Goal
from slotstream.solver.optimizer.parts import Sum
from slotstream.solver.optimizer.search.minimise import StopRule
from slotstream.solver.optimizer.search.polishing import polish
from slotstream.solver.optimizer.search.stages import StageSolver
from slotstream.solver.situation import Situation, SolverRule

_LATEST_PRICE, _CONNECTION_PRICE, _NO_SLOT_PRICE = 1, 2, 8


class Feasible(NamedTuple):
    """A situation whose rules can all be kept, the position of each of its flights in the original, and legal slots."""

    situation: Situation
    positions: list[int]
    slots: Ints


class _Breach(NamedTuple):
    """A flight pays the price if it goes after `after` and no later than `until`."""

    after: int
    until: int
    price: int


def reconcile(situation: Situation, meter: Meter) -> Feasible:
    """The situation with as little as possible loosened or left out. With luck and time, that is nothing."""
    placeable = np.flatnonzero(PlanningModel(situation).windows().first < NEVER)
    fixed = [index for index, flight in enumerate(situation.flights) if flight.fixed is not None]
    positions = sorted({*placeable.tolist(), *fixed})
    model = PlanningModel(_only(situation, positions))
    slots = _breach_least(model, meter)

    unslotted = model.free & (slots > _closings(model))
    unslotted[model.departure[unslotted[model.arrival] & (model.hold_until == NEVER)]] = True
    flights = [
        flight if flight.latest is None else flight._replace(latest=max(flight.latest, slot))
        for flight, slot in zip(model.situation.flights, slots.tolist(), strict=True)
    ]
    connections = [
        connection
        for connection, broken in zip(model.situation.connections, model.broken(slots), strict=True)
        if not broken
    ]
    kept = np.flatnonzero(~(unslotted & model.free)).tolist()
    loosened = _only(replace(situation, flights=flights, connections=connections), kept)
    return Feasible(loosened, [positions[index] for index in kept], slots[kept])


def _only(situation: Situation, positions: list[int]) -> Situation:
    moved = {old: new for new, old in enumerate(positions)}
    connections = [
        connection._replace(arrival=moved[connection.arrival], departure=moved[connection.departure])
        for connection in situation.connections
        if connection.arrival in moved and connection.departure in moved
    ]
    return replace(situation, flights=[situation.flights[index] for index in positions], connections=connections)


def _closings(model: PlanningModel) -> Ints:
    """For each flight, the last minute before its runway closes for good."""
    arrivals, departures = model.runway.last_slot("arrival"), model.runway.last_slot("departure")
    return np.where(model.departs, NEVER if departures is None else departures, NEVER if arrivals is None else arrivals)


def _breach_least(model: PlanningModel, meter: Meter) -> Ints:
    """Solve the situation with a price in place of each rule that can give way."""
    situation = model.situation
    reopened = [
        SolverRule(resource.kind, resource.window_minutes, UNLIMITED, None, start, None)
        for resource in model.resources
        if (start := resource.closes_for_good()) is not None
    ]
    elastic = replace(
        situation,
        flights=[flight._replace(latest=None) for flight in situation.flights],
        connections=[
            connection for connection in situation.connections if situation.flights[connection.departure].fixed is None
        ],
        rules=situation.rules + reopened,
    )
    breaches = _breaches(model)
    layers = range(max(map(len, breaches), default=0))
    goal = Goal(tuple((1.0, _as_sum(breaches, layer)) for layer in layers))
    windows = model.windows()
    deadlines = np.where(windows.last >= windows.first, windows.last, NEVER).tolist()
    stages = StageSolver(
        PlanningModel(elastic), [np.array(Rationing(elastic, deadlines).serve(by_schedule(elastic)), np.int64)]
    )
    stages.settle(stages.minimise(goal, meter.share(0.9), StopRule()))
    return polish(stages.model, stages.windows, stages.ceilings, stages.slots, meter)


def _breaches(model: PlanningModel) -> list[list[_Breach]]:
    breaches: list[list[_Breach]] = [[] for _ in model.everyone]
    for index, (flight, closing) in enumerate(zip(model.situation.flights, _closings(model).tolist(), strict=True)):
        if flight.fixed is None and flight.latest is not None:
            breaches[index].append(_Breach(flight.latest, NEVER, _LATEST_PRICE))
        if flight.fixed is None and closing < NEVER:
            breaches[index].append(_Breach(closing, NEVER, _NO_SLOT_PRICE))
    for connection, hold_until in zip(model.situation.connections, model.hold_until.tolist(), strict=True):
        leaves = model.situation.flights[connection.departure].fixed
        if leaves is not None and leaves < hold_until and model.free[connection.arrival]:
            until = NEVER if hold_until == NEVER else hold_until - connection.minutes
            breaches[connection.arrival].append(_Breach(leaves - connection.minutes, until, _CONNECTION_PRICE))
    return breaches


def _as_sum(breaches: list[list[_Breach]], layer: int) -> Sum:
    """The cost of the breach that stands at this place in each flight's list."""
    after, until, price = np.array([own[layer] if layer < len(own) else (NEVER, NEVER, 0) for own in breaches]).T

    def cost(flights: Ints, minutes: Ints) -> Floats:
        return price[flights] * ((after[flights] < minutes) & (minutes <= until[flights]))

    return Sum(cost, (np.where(until < NEVER, until + 1, 0),), is_whole=True)
