"""Lays a minimisation out as the flat arrays that the annealing kernel works on.

Compiled code cannot call the goals' Python functions, so every cost that a move could need is tabulated beforehand. A
*place* is an open slot of one traffic class, and each flight may use a run of places around where it starts. Lists of
varying length, such as a place's capacity windows, lie end to end, with each list's start in a table.

Costs have a column for the goal and one for each ceiling, in units of a typical slot's cost, so that one temperature
suits any goal. A deviation is not a sum over flights, but each group's distance above the average is. So each group
gets one more column, which adds to the column that owns it only while its total is positive.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import Floats, Ints, flight_minute_keys, ranges
from slotstream.solver.model.capacity import TooLargeError
from slotstream.solver.model.connections import Connections
from slotstream.solver.model.costs import minutes_after
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.goals import Goal
from slotstream.solver.optimizer.linear.queue_model import Minimisation
from slotstream.solver.optimizer.parts import Deviation, Excess, MissedConnections, Sum

# The columns of `AnnealingTables.flights`: the first and last place, and where its `costs` and `connections` start.
FIRST, LAST, COSTS, CONNECTIONS = range(4)
# Of `places`: the minute, and where the place's entries of `windows` start.
MINUTE, WINDOWS = range(2)
# Of `connections`. SIDE is 1 in an arrival's row and -1 in a departure's, so that one comparison serves both.
FLIGHT, OTHER, SIDE, GAP, LAST_WAITED_FOR = range(5)
# Of `AnnealingState.chain`, after FLIGHT: the two places, and the flight swapped with or else -1.
BEFORE, AFTER, PARTNER = range(1, 4)
CHAIN_STEPS = 3

_MOST_CELLS = 20_000_000
_SPARE_OCCUPANTS = 12


class AnnealingTables(NamedTuple):
    """What the kernel only reads."""

    flights: Ints
    places: Ints
    windows: Ints
    """The capacity windows that hold each place."""
    connections: Ints
    """A row for each end of a connection, by flight."""
    costs: Floats
    """A row for each flight and place that it may use."""
    prices: Floats
    """Of missing each row of `connections`; empty if none has a price."""
    owners: Ints
    """For each column of the costs, the goal (0) or the ceiling that it belongs to."""
    first_terms: Ints
    """For each row of `costs`, the first of the flight's tally terms that count from that place on."""
    term_tallies: Ints
    term_weights: Floats
    tally_prices: Floats
    movers: Ints
    """The flights that are not fixed."""


class AnnealingState(NamedTuple):
    """What the kernel changes as it goes."""

    place: Ints
    minute: Ints
    room: Ints
    """By capacity window."""
    totals: Floats
    """One for each column of the costs."""
    occupants: Ints
    """The flights in each place."""
    occupant_count: Ints
    overshoot: Floats
    """By tally."""
    # The rest are the kernel's working space, which it cannot allocate itself.
    chain: Ints
    """The steps of the move being tried."""
    changes: Floats
    """What that move adds to `totals`."""
    levels: Floats
    """The goal's value, then how far each ceiling is passed."""
    penalties: Floats


class AnnealingArrays:
    """The tables of one round, in which each flight stays between its `first` and `last` minute."""

    def __init__(self, minimisation: Minimisation, first: Ints, last: Ints) -> None:
        model = self._model = minimisation.model
        members = [model.free & each for each in model.capacity.classes]
        self._open = [model.capacity.open_slots(number, first[who], last[who]) for number, who in enumerate(members)]
        minutes = np.concatenate(self._open)
        lowest = np.where(model.free, self._places_of(first), 0)
        counts = np.where(model.free, self._places_of(last + 1) - lowest, 0)

        goals = [minimisation.goal, *(goal + Goal(constant=-at_most) for goal, at_most in minimisation.ceilings)]
        columns = [(number, _plain(goal)) for number, goal in enumerate(goals)]
        columns += [(number, hinge) for number, goal in enumerate(goals) for hinge in _hinges(model, goal)]
        if counts.sum() * len(columns) > _MOST_CELLS:
            raise TooLargeError
        flight, place = ranges(lowest, counts)
        owners, self._goal_count = np.array([number for number, _ in columns]), len(goals)
        costs = np.column_stack([_costs(goal, flight, minutes[place]) for _, goal in columns])
        prices = np.column_stack([_prices(goal, len(model.connections)) for _, goal in columns])
        within = np.diff(flight) == 0
        slopes = np.diff(costs, axis=0)[within] * model.step / np.diff(minutes[place])[within, None]
        units = np.array([_typical(slopes[:, owners == n], prices[:, n]) for n in range(len(goals))])[owners]
        self._columns = [goal * (1 / unit) for (_, goal), unit in zip(columns, units, strict=True)]

        connections, numbers = _connection_rows(model.connections)
        runs = np.column_stack([lowest, lowest + counts - 1, np.cumsum(counts) - counts - lowest])
        connection_starts = np.searchsorted(connections[:, FLIGHT], np.arange(len(runs) + 1))
        places, windows = self._lay_out_places(minutes)
        self.tables = AnnealingTables(
            np.column_stack([np.vstack([runs, [0, 0, 0]]), connection_starts]),
            places,
            windows,
            connections,
            costs / units,
            (prices / units)[numbers if prices.any() else numbers[:0]],
            owners,
            *self._lay_out_tallies(flight, minutes[place]),
            np.flatnonzero(model.free),
        )

    def _places_of(self, minutes: Ints) -> Ints:
        places, before = np.zeros_like(minutes), 0
        for slots, members in zip(self._open, self._model.capacity.classes, strict=True):
            places[members] = before + np.searchsorted(slots, minutes[members])
            before += len(slots)
        return places

    def _lay_out_places(self, minutes: Ints) -> tuple[Ints, Ints]:
        classes = np.repeat(np.arange(len(self._open)), [len(slots) for slots in self._open])
        place, window, self._empty_room, _ = self._model.capacity.windows_over(classes, minutes)
        order = np.argsort(place, kind="stable")
        self._window_places = place[order]
        starts = np.searchsorted(self._window_places, np.arange(len(minutes) + 1))
        return np.column_stack([np.append(minutes, 0), starts]), window[order]

    def _lay_out_tallies(self, flights: Ints, minutes: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """The terms go by flight and minute, so those that a move switches on or off lie side by side."""
        self._excesses = list(
            {part: None for goal in self._columns for _, part in goal.parts if isinstance(part, Excess)}
        )
        nothing: Ints = np.zeros(0, dtype=np.int64)
        keys, tallies, weights, prices = [nothing], [nothing], [np.zeros(0)], [np.zeros((0, len(self._columns)))]
        for excess in self._excesses:
            keys.append(flight_minute_keys(excess.flight, excess.minute))
            tallies.append(excess.tally + sum(map(len, prices)))
            weights.append(excess.weight)
            price = [sum(weight for weight, part in goal.parts if part is excess) for goal in self._columns]
            prices.append(np.tile(price, (len(excess.at_most), 1)))
        order = np.argsort(np.concatenate(keys), kind="stable")
        first_terms = np.searchsorted(np.concatenate(keys)[order], flight_minute_keys(flights, minutes))
        return first_terms, np.concatenate(tallies)[order], np.concatenate(weights)[order], np.vstack(prices)

    def state(self, slots: Ints) -> AnnealingState:
        """The kernel's state for a schedule."""
        model = self._model
        place, free = self._places_of(slots), np.flatnonzero(model.free)
        count = np.bincount(place[free], minlength=len(self.tables.places))
        used = np.bincount(self.tables.windows, count[self._window_places], len(self._empty_room)).astype(np.int64)
        occupants = np.zeros((len(count), count.max() + _SPARE_OCCUPANTS), dtype=np.int64)
        occupants[ranges(np.zeros_like(count), count)] = free[np.argsort(place[free], kind="stable")]
        totals = np.array([goal.value(model, slots) for goal in self._columns], dtype=float)
        overshoot = np.concatenate(
            [np.zeros(0), *(each.overshoot(slots[each.flight] <= each.minute) for each in self._excesses)]
        )
        chain = np.zeros((2 * CHAIN_STEPS, 4), dtype=np.int64)
        working = (chain, np.zeros(len(totals)), np.zeros(self._goal_count), np.ones(self._goal_count))
        return AnnealingState(
            place, slots.copy(), self._empty_room - used, totals, occupants, count, overshoot, *working
        )


def _connection_rows(connections: Connections) -> tuple[Ints, Ints]:
    """`AnnealingTables.connections`, and the number of the connection that each of its rows is an end of."""
    ends, others = (
        np.append(connections.arrival, connections.departure),
        np.append(connections.departure, connections.arrival),
    )
    numbers, sides = np.tile(np.arange(len(connections)), 2), np.repeat([1, -1], len(connections))
    gaps, order = connections.minutes[numbers], np.argsort(ends, kind="stable")
    return np.column_stack([ends, others, sides, gaps, connections.hold_until[numbers] - gaps])[order], numbers[order]


def _plain(goal: Goal) -> Goal:
    return Goal(tuple((weight, part) for weight, part in goal.parts if not isinstance(part, Deviation)), goal.constant)


def _hinges(model: PlanningModel, goal: Goal) -> list[Goal]:
    """For each group in each of the goal's deviations, its average delay less that of all groups."""

    def hinge(part: Deviation, group: int) -> Sum:
        member = part.group == group
        share = np.bincount(part.flights, member / member.sum() - 1 / len(member), len(model.everyone))
        return Sum(minutes_after(model.facts.scheduled).times(share), is_whole=False)

    return [
        Goal(((weight, hinge(part, group)),))
        for weight, part in goal.parts
        if isinstance(part, Deviation)
        for group in np.flatnonzero(part.counted).tolist()
    ]


def _typical(slopes: Floats, prices: Floats) -> float:
    sizes = np.abs(slopes).max(axis=1)
    sizes = sizes[sizes > 0] if sizes.any() else prices[prices > 0]
    return float(sizes.mean()) if len(sizes) else 1.0


def _costs(goal: Goal, flights: Ints, minutes: Ints) -> Floats:
    total = np.zeros(len(flights))
    for weight, part in goal.parts:
        if isinstance(part, Sum):
            total += weight * part.cost.at(flights, minutes).astype(float)
    return total


def _prices(goal: Goal, connection_count: int) -> Floats:
    total = np.zeros(connection_count)
    for weight, part in goal.parts:
        if isinstance(part, MissedConnections):
            total += weight * part.prices
    return total
