"""How far each flight of a plan may move in a trade, capacity aside.

In a trade every bound of the model is hard: the rules, imposed windows, the freeze, exemptions and earlier deals.
But the plan being traded may already break some, and that must not stop the others from trading. So each window is
stretched to hold the flight's present slot, and each connection asks no more than the plan now gives it. Doing nothing
is then always feasible.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, as_minutes
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import intersect
from slotstream.solver.situation import FlightWindow, Times

Slots = Mapping[int, int]
"""A slot for each of some flights, by position."""

MOVE_PRICE_MINUTES = 10_000
"""What moving one more flight weighs against minutes moved: so much that the number of flights comes first."""


class Interval(NamedTuple):
    """The minutes from `first` to `last`, both included."""

    first: int
    last: int

    def within(self, offered: FlightWindow) -> Interval:
        """The part of this interval that lies in the window, which may be empty."""
        first = self.first if offered.not_before is None else max(self.first, offered.not_before)
        return Interval(first, min(self.last, offered.not_after))


class Precedence(NamedTuple):
    """The departure leaves at least `minutes` after the arrival, if that lands by `binds_until`."""

    arrival: int
    departure: int
    minutes: int
    binds_until: int


class TradablePlan:
    """A plan, with the window that each of its flights may move in."""

    def __init__(self, model: PlanningModel, times: Times) -> None:
        self.model, self.situation, self.times = model, model.situation, times
        self.slots = {flight: slot for flight, slot in enumerate(times) if slot is not None}
        slots, step = as_minutes(times), model.step
        first, last = intersect(model.bounds_around(slots))
        stays = (slots < first) | (slots % step > 0) | ~model.free
        self._first: list[int] = np.where(stays, slots, first + -first % step).tolist()
        self._last: list[int] = np.where(stays, slots, np.maximum(slots, last - last % step)).tolist()
        self._precedences: dict[int, list[Precedence]] = {}

    def own_window(self, flight: int) -> Interval:
        """Where the flight may go if its connections make way. Both ends are slots."""
        return Interval(self._first[flight], self._last[flight])

    def window(self, flight: int, slots: Slots) -> Interval:
        """Where the flight may go while all the others stay in `slots`."""
        first, last = self.own_window(flight)
        for arrival, departure, minutes, binds_until in self.precedences(flight):
            if flight == departure:
                if slots[arrival] <= binds_until:
                    first = max(first, slots[arrival] + minutes)
            elif slots[arrival] + minutes <= slots[departure]:
                last = min(last, slots[departure] - minutes)
            else:
                first = max(first, binds_until + 1)
        return Interval(first, last)

    def precedences(self, flight: int) -> list[Precedence]:
        """What the flight's connections ask. One that the plan keeps must stay kept, whatever its hold limit."""
        if flight not in self._precedences:
            self._precedences[flight] = precedences = []
            for arrival, departure, minutes, hold_until, _ in self.model.connections.by_flight[flight]:
                if arrival in self.slots and departure in self.slots:
                    lands, leaves = self.slots[arrival], self.slots[departure]
                    if lands + minutes > max(leaves, hold_until):  # Given up, but owed again if it lands sooner.
                        precedences.append(Precedence(arrival, departure, minutes, hold_until - minutes))
                    else:
                        precedences.append(Precedence(arrival, departure, min(minutes, leaves - lands), NEVER))
        return self._precedences[flight]
