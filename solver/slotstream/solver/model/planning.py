"""A situation as arrays, and the windows of time that each flight may use."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.schemas.base import FlightKind
from slotstream.solver.arrays import Flags, Ints, merge_intervals, spread
from slotstream.solver.measures import facts_of
from slotstream.solver.model.capacity import Resource, Runway
from slotstream.solver.model.connections import NEVER, hold_until, soonest_minutes
from slotstream.solver.situation import Situation

_MOST_SLOTS = 5_000_000


class TooLargeError(Exception):
    """A model would not fit the memory or the budget, so the search must do without it."""


class Windows(NamedTuple):
    """The first and the last minute that each flight may use."""

    first: Ints
    last: Ints


class PlanningModel:
    """The flights, connections and runway of a situation."""

    def __init__(self, situation: Situation) -> None:
        flights, connections = situation.flights, situation.connections
        self.situation = situation
        self.step = situation.slot_minutes
        self.everyone = np.arange(len(flights))
        self.facts = facts_of(situation)
        self.departs = np.array([each.kind == "departure" for each in flights], dtype=bool)
        self.free = np.array([each.fixed is None for each in flights], dtype=bool)
        self.soonest = np.array(soonest_minutes(situation), dtype=np.int64)
        self.runway = Runway(situation)
        """It holds the fixed flights only."""
        self.resources = [room.resource for room in self.runway.rooms]

        self.arrival = np.array([connection.arrival for connection in connections], dtype=np.int64)
        self.departure = np.array([connection.departure for connection in connections], dtype=np.int64)
        self.minutes = np.array([connection.minutes for connection in connections], dtype=np.int64)
        hopeless = self.soonest[self.arrival] + self.minutes > self.soonest[self.departure]
        holds = np.array(
            [hold_until(connection, flights[connection.departure]) for connection in connections], dtype=np.int64
        )
        self.hold_until = np.where(hopeless & ~self.free[self.departure], -NEVER, holds)
        """A connection that is ready after this minute may be given up."""

    def windows(self) -> Windows:
        """What the rules alone allow each flight."""
        latest = np.array([NEVER if each.latest is None else each.latest for each in self.situation.flights], np.int64)
        for kind in ("arrival", "departure"):
            if (closing := self.runway.last_slot(kind)) is not None:
                latest[self.of_kind(kind)] = np.minimum(latest[self.of_kind(kind)], closing)
        return self.narrow(Windows(self.soonest, np.where(self.free, latest, self.soonest)))

    def narrow(self, windows: Windows) -> Windows:
        """Start each windows at an open slot, and carry its ends along the connections that cannot be given up."""
        first, last = self.next_open(windows.first), windows.last.copy()
        firm = (self.hold_until == NEVER) | (last[self.arrival] + self.minutes <= self.hold_until)
        arrival, departure, minutes = self.arrival[firm], self.departure[firm], self.minutes[firm]
        np.maximum.at(first, departure, first[arrival] + minutes)
        np.minimum.at(last, arrival, np.where(last[departure] < NEVER, last[departure] - minutes, NEVER))
        return Windows(self.next_open(first), last)

    def of_kind(self, kind: FlightKind) -> Flags:
        """Which flights are of this kind."""
        return self.departs == (kind == "departure")

    def next_open(self, minutes: Ints) -> Ints:
        """For each flight, the first slot from its minute on that the fixed flights leave open; else NEVER."""
        slots, next_free = minutes.tolist(), self.runway.next_free
        for index, flight in enumerate(self.situation.flights):
            if flight.fixed is None and slots[index] < NEVER:
                slot = next_free(flight.kind, slots[index])
                slots[index] = NEVER if slot is None else slot
        return np.array(slots, dtype=np.int64)

    def room(self, resource: Resource, openings: Ints) -> Ints:
        """What the fixed flights leave of each window that opens at one of these slots."""
        counted = ~self.free if resource.kind == "total" else ~self.free & self.of_kind(resource.kind)
        taken = np.sort(self.soonest[counted])
        ends = openings + resource.offsets[-1] + self.step
        return np.maximum(
            0, resource.limits(openings) - np.searchsorted(taken, ends) + np.searchsorted(taken, openings)
        )

    def grid(self, firsts: Ints, lasts: Ints) -> Ints:
        """The slots that lie in any of these intervals, in order."""
        firsts, lasts = merge_intervals(-(-firsts // self.step), lasts // self.step, gap=1)
        counts = np.maximum(0, lasts - firsts + 1)
        if counts.sum() > _MOST_SLOTS:
            raise TooLargeError
        return spread(firsts, counts)[1] * self.step

    def open_slots(self, kind: FlightKind, firsts: Ints, lasts: Ints) -> Ints:
        """The slots in any of these intervals that the fixed flights leave open to this kind, in order."""
        slots = self.grid(firsts, lasts)
        for resource in self.resources:
            if resource.kind in (kind, "total"):
                for back in resource.offsets:
                    slots = slots[self.room(resource, slots - back) > 0]
        return slots

    def missed(self, slots: Ints) -> Flags:
        """Which connections these slots do not keep."""
        return slots[self.arrival] + self.minutes > slots[self.departure]

    def allows(self, windows: Windows, slots: Ints) -> bool:
        """Whether these slots keep to the windows and to the connections. Capacity is not checked."""
        return bool((windows.first <= slots).all() and (slots <= windows.last).all() and not self.broken(slots).any())

    def broken(self, slots: Ints) -> Flags:
        """Which connections these slots do not keep, though they must."""
        return self.missed(slots) & (slots[self.arrival] + self.minutes <= self.hold_until)
