"""A minimisation laid out as the arrays that the annealing kernel works on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import Floats, Ints, flight_minute_keys, ranges
from slotstream.solver.model.capacity import TooLargeError
from slotstream.solver.model.costs import minutes_after
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.goals import Goal
from slotstream.solver.optimizer.linear.queue_model import Minimisation
from slotstream.solver.optimizer.parts import Deviation, Excess, MissedConnections, Sum

# The columns of `flights`: the first and last place, and where the flight's rows of `costs` and `connections` start.
FIRST, LAST, COSTS, CONNECTIONS = range(4)
# Of `places`: the minute, and where the place's entries of `windows` start.
MINUTE, WINDOWS = range(2)
# Of `connections`, which has a row for each end of a connection. SIDE is 1 at the arrival and -1 at the departure.
FLIGHT, OTHER, SIDE, GAP, LAST_WAITED_FOR = range(5)
# Of the kernel's `chain` of moves, after FLIGHT: the two places, and the flight swapped with or else -1.
BEFORE, AFTER, PARTNER = range(1, 4)
CHAIN_STEPS = 3

_MOST_CELLS = 20_000_000
_SPARE_SEATS = 12


class AnnealingState(NamedTuple):
    """What the kernel changes as it goes."""

    place: Ints
    minute: Ints
    room: Ints
    totals: Floats
    """One for each column of the costs."""
    occupants: Ints
    crowd: Ints
    """How many occupants each place has."""
    overshoot: Floats
    # The rest are the kernel's working space, which it cannot allocate itself.
    chain: Ints
    changes: Floats
    levels: Floats
    penalties: Floats


class AnnealingArrays:
    """A place is an open slot for one traffic class. Each flight may use a run of places around where it starts.

    `costs` and `prices` have a column for the goal and one for each ceiling, in units of a typical slot's cost. More
    columns follow for the groups of each deviation; where their totals are positive they add to their `owners`.
    """

    def __init__(self, minimisation: Minimisation, slots: Ints, first: Ints, last: Ints) -> None:
        model = self._model = minimisation.model
        goals = [minimisation.goal, *(goal + Goal(constant=-at_most) for goal, at_most in minimisation.ceilings)]
        members = [model.free & each for each in model.capacity.classes]
        self._open = [model.capacity.open_slots(number, first[who], last[who]) for number, who in enumerate(members)]
        minutes = np.concatenate(self._open)
        lowest = np.where(model.free, self._places_of(first), 0)
        counts = np.where(model.free, self._places_of(last + 1) - lowest, 0)
        columns = [(number, _plain(goal)) for number, goal in enumerate(goals)]
        columns += [(number, hinge) for number, goal in enumerate(goals) for hinge in _hinges(model, goal)]
        if counts.sum() * len(columns) > _MOST_CELLS:
            raise TooLargeError
        flight, place = ranges(lowest, counts)
        self.owners = np.array([number for number, _ in columns])
        self._goal_count = len(goals)
        costs = np.column_stack([_costs(goal, flight, minutes[place]) for _, goal in columns])
        prices = np.column_stack([_prices(goal, len(model.connections)) for _, goal in columns])
        within = np.diff(flight) == 0
        slopes = np.diff(costs, axis=0)[within] * model.step / np.diff(minutes[place])[within, None]
        units = np.array([_typical(slopes[:, self.owners == n], prices[:, n]) for n in range(len(goals))])[self.owners]
        self.costs, prices = costs / units, prices / units
        self._columns = [goal * (1 / unit) for (_, goal), unit in zip(columns, units, strict=True)]

        ends = np.append(model.connections.arrival, model.connections.departure)
        order = np.argsort(ends, kind="stable")
        connection, side = (
            np.tile(np.arange(len(model.connections)), 2)[order],
            np.repeat([1, -1], len(model.connections))[order],
        )
        others = np.append(model.connections.departure, model.connections.arrival)[order]
        self.connections = np.column_stack(
            [
                ends[order],
                others,
                side,
                model.connections.minutes[connection],
                (model.connections.hold_until - model.connections.minutes)[connection],
            ]
        )
        self.prices = prices[connection if prices.any() else connection[:0]]

        table = np.column_stack([lowest, lowest + counts - 1, np.cumsum(counts) - counts - lowest])
        connection_starts = np.searchsorted(ends[order], np.arange(len(slots) + 1))
        self.flights = np.column_stack([np.vstack([table, [0, 0, 0]]), connection_starts])
        self._lay_out_windows(minutes)
        self._lay_out_tallies(flight, minutes[place])

    def _places_of(self, minutes: Ints) -> Ints:
        places, before = np.zeros_like(minutes), 0
        for slots, members in zip(self._open, self._model.capacity.classes, strict=True):
            places[members] = before + np.searchsorted(slots, minutes[members])
            before += len(slots)
        return places

    def _lay_out_windows(self, minutes: Ints) -> None:
        classes = np.repeat(np.arange(len(self._open)), [len(slots) for slots in self._open])
        place, window, self._empty_room, _ = self._model.capacity.windows_over(classes, minutes)
        order = np.argsort(place, kind="stable")
        self._window_places, self.windows = place[order], window[order]
        starts = np.searchsorted(self._window_places, np.arange(len(minutes) + 1))
        self.places = np.column_stack([np.append(minutes, 0), starts])

    def _lay_out_tallies(self, flights: Ints, minutes: Ints) -> None:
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
        self._tallies = (first_terms, np.concatenate(tallies)[order], np.concatenate(weights)[order], np.vstack(prices))

    @property
    def tables(self) -> tuple[Ints | Floats, ...]:
        """What the kernel only reads, in the order of its parameters."""
        return (
            self.flights,
            self.places,
            self.windows,
            self.connections,
            self.costs,
            self.prices,
            self.owners,
            *self._tallies,
        )

    def state(self, slots: Ints) -> AnnealingState:
        """The kernel's state for a schedule."""
        model = self._model
        place, free = self._places_of(slots), np.flatnonzero(model.free)
        crowd = np.bincount(place[free], minlength=len(self.places))
        used = np.bincount(self.windows, crowd[self._window_places], len(self._empty_room)).astype(np.int64)
        occupants = np.zeros((len(crowd), crowd.max() + _SPARE_SEATS), dtype=np.int64)
        occupants[ranges(np.zeros_like(crowd), crowd)] = free[np.argsort(place[free], kind="stable")]
        totals = np.array([goal.value(model, slots) for goal in self._columns], dtype=float)
        overshoot = np.concatenate(
            [np.zeros(0), *(each.overshoot(slots[each.flight] <= each.minute) for each in self._excesses)]
        )
        chain = np.zeros((2 * CHAIN_STEPS, 4), dtype=np.int64)
        working = (chain, np.zeros(len(totals)), np.zeros(self._goal_count), np.ones(self._goal_count))
        return AnnealingState(
            place, slots.copy(), self._empty_room - used, totals, occupants, crowd, overshoot, *working
        )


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
