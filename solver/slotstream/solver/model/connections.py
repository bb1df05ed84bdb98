"""Who waits for whom, and until when.

A connection is a precedence constraint with a time lag, from an arrival to a departure. It is soft past its hold
limit: a connection that would be ready only after `hold_until` may be given up, at the price `hold_price`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotstream.schemas.base import ConnectionKind
from slotstream.solver.arrays import NEVER, Flags, Ints, as_minutes
from slotstream.solver.model.facts import Facts
from slotstream.solver.situation import Situation, SolverConnection, Times, columns_of


class ConnectionRow(NamedTuple):
    """One connection in plain Python, for the algorithms that take one flight at a time."""

    arrival: int
    departure: int
    minutes: int
    hold_until: int
    kind: ConnectionKind


@dataclass(frozen=True, eq=False)
class Connections:
    """Arrays with a row for each connection."""

    arrival: Ints
    departure: Ints
    minutes: Ints
    hold_until: Ints
    """The departure must wait for a connection that is ready by this minute. NEVER where there is no hold limit, and
    -NEVER where the departure is fixed too soon for the arrival ever to make it."""
    hold_price: Ints
    kinds: NDArray[np.object_]
    flight_count: int

    @classmethod
    def of(cls, situation: Situation, facts: Facts, free: Flags, soonest: Ints) -> Connections:
        """The situation's connections, in its order."""
        given = columns_of(SolverConnection._fields, situation.connections)
        arrival, departure, minutes, hold = (
            as_minutes(given[name]) for name in ("arrival", "departure", "minutes", "max_hold_minutes")
        )
        due = np.maximum(facts.scheduled, np.where(free, facts.earliest, soonest))[departure]
        hopeless = ~free[departure] & (soonest[arrival] + minutes > soonest[departure])
        hold_until = np.where(hopeless, -NEVER, np.minimum(due + hold, NEVER))
        kinds = np.array(given["kind"], dtype=object)
        return cls(arrival, departure, minutes, hold_until, np.where(hold < NEVER, hold, 0), kinds, len(free))

    def __len__(self) -> int:
        return len(self.arrival)

    def only(self, chosen: Flags) -> Connections:
        """Some of the connections."""
        columns = (self.arrival, self.departure, self.minutes, self.hold_until, self.hold_price)
        arrival, departure, minutes, hold_until, hold_price = (column[chosen] for column in columns)
        return Connections(arrival, departure, minutes, hold_until, hold_price, self.kinds[chosen], self.flight_count)

    @cached_property
    def by_flight(self) -> list[list[ConnectionRow]]:
        """For each flight, the connections that it is an end of, but for those that no schedule could keep."""
        rows: list[list[ConnectionRow]] = [[] for _ in range(self.flight_count)]
        columns = (self.arrival, self.departure, self.minutes, self.hold_until, self.kinds)
        for row in map(ConnectionRow, *(column.tolist() for column in columns)):
            if row.hold_until > -NEVER:
                rows[row.arrival].append(row)
                rows[row.departure].append(row)
        return rows

    @cached_property
    def by_arrival(self) -> dict[int, list[tuple[int, int, int]]]:
        """As `by_flight`, for the arrivals that have any: each departure, with its `minutes` and `hold_until`."""
        rows: dict[int, list[tuple[int, int, int]]] = {}
        live = self.hold_until > -NEVER
        ends = (column[live].tolist() for column in (self.departure, self.minutes, self.hold_until))
        for arrival, row in zip(self.arrival[live].tolist(), zip(*ends, strict=True), strict=True):
            rows.setdefault(arrival, []).append(row)
        return rows

    @cached_property
    def by_end(self) -> tuple[Ints, Ints, Ints]:
        """As `by_flight`, in arrays: where each flight's run starts, how long it is, and the runs of numbers."""
        ends = np.concatenate((self.arrival, self.departure))
        counts = np.bincount(ends, minlength=self.flight_count)
        return np.cumsum(counts) - counts, counts, np.argsort(ends, kind="stable") % max(1, len(self))

    def last_kept(self, slots: Ints) -> tuple[Ints, Ints]:
        """For each flight, when the last connection that it waits for and keeps is ready, and the number of that.

        On a tie it is the aircraft. With no such connection they are -NEVER and -1.
        """
        ready = self.ready(slice(None), slots[self.arrival])
        kept = np.flatnonzero((ready <= slots[self.departure]) & (ready < NEVER) & (self.hold_until > -NEVER))
        rank = np.where(self.kinds[kept] == "aircraft", kept + 1, -kept)
        kept = kept[np.lexsort((rank, ready[kept], self.departure[kept]))]
        kept = kept[np.diff(self.departure[kept], append=-1) != 0]
        minutes, numbers = np.full(self.flight_count, -NEVER), np.full(self.flight_count, -1)
        minutes[self.departure[kept]], numbers[self.departure[kept]] = ready[kept], kept
        return minutes, numbers

    def ready(self, numbers: Ints | slice, landings: Ints) -> Ints:
        """When each of these connections is ready, if its arrival lands as given."""
        return np.asarray(np.minimum(landings + self.minutes[numbers], NEVER))

    def missed(self, slots: Ints) -> Flags:
        """Which connections these slots do not keep."""
        return self.ready(slice(None), slots[self.arrival]) > slots[self.departure]

    def broken(self, slots: Ints) -> Flags:
        """Which connections these slots do not keep, though they must."""
        ready = self.ready(slice(None), slots[self.arrival])
        return (ready > slots[self.departure]) & (ready <= self.hold_until)

    def floors(self, first: Ints, slots: Ints) -> Ints:
        """`first`, with each departure no sooner than the connections that it must wait for, given these slots."""
        ready = self.ready(slice(None), slots[self.arrival])
        owed = ready <= self.hold_until
        floors = first.copy()
        np.maximum.at(floors, self.departure[owed], ready[owed])
        return floors

    def floor_of(self, departure: int, times: Times) -> int:
        """As `floors`, for one departure: NEVER if an arrival that it needs has no slot, -NEVER if it needs none."""
        floor = -NEVER
        for arrival, _, minutes, hold_until, _ in self.by_flight[departure]:
            lands = times[arrival]
            ready = NEVER if lands is None else lands + minutes
            if floor < ready <= hold_until:
                floor = ready
        return floor

    def deadlines(self, last: Ints) -> Ints:
        """`last`, with each arrival early enough for the departures that cannot wait for it."""
        pressing = last[self.departure] < self.hold_until
        deadlines = last.copy()
        np.minimum.at(deadlines, self.arrival[pressing], (last[self.departure] - self.minutes)[pressing])
        return deadlines
