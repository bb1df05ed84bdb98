"""How far each flight of a plan may move in a trade, runway capacity aside."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from slotstream.solver.model.connections import NEVER, binding_connections, hold_until, soonest_minutes
from slotstream.solver.situation import Situation, Times
from slotstream.solver.trading.offers import FlightWindow

Slots = Mapping[int, int]
"""A slot for each of some flights, by position."""

MOVE_PRICE_MINUTES = 10_000
"""What moving one more flight weighs against minutes moved: so much that the number of flights comes first."""


class Interval(NamedTuple):
    """The minutes from `first` to `last`, both included."""

    first: int
    last: int

    def within(self, span: FlightWindow) -> Interval:
        """The part of this window that the span allows, which may be empty."""
        first = self.first if span.not_before is None else max(self.first, span.not_before)
        return Interval(first, min(self.last, span.not_after))


class Precedence(NamedTuple):
    """The departure leaves at least `minutes` after the arrival, if that lands by `binds_until`."""

    arrival: int
    departure: int
    minutes: int
    binds_until: int


class TradablePlan:
    """A plan, with the bounds that the rules, the freeze and earlier deals put on each of its flights.

    Every flight may stay where it is, even in a plan that breaks a rule. A trade only never makes that worse.
    """

    def __init__(
        self, situation: Situation, times: Times, frozen_until: int | None, deals: Sequence[FlightWindow]
    ) -> None:
        self.situation = situation
        self.slots = {flight: slot for flight, slot in enumerate(times) if slot is not None}
        self._soonest = soonest_minutes(situation)
        self._thaw = -NEVER if frozen_until is None else frozen_until + 1
        self._deals: dict[int, list[FlightWindow]] = defaultdict(list)
        for span in deals:
            self._deals[span.flight].append(span)
        self._connections = defaultdict(list)
        for connection in binding_connections(situation, self._soonest):
            self._connections[connection.arrival].append(connection)
            self._connections[connection.departure].append(connection)
        self._precedences: dict[int, list[Precedence]] = {}

    def own_window(self, flight: int) -> Interval:
        """Where the flight may go if its connections make way. Both ends are slots."""
        movement, slot, step = self.situation.flights[flight], self.slots[flight], self.situation.slot_minutes
        window = Interval(max(self._soonest[flight], self._thaw), NEVER if movement.latest is None else movement.latest)
        for span in self._deals.get(flight, ()):
            window = window.within(span)
        if movement.fixed is not None or slot < window.first or slot % step:
            return Interval(slot, slot)
        return Interval(window.first + -window.first % step, max(slot, window.last - window.last % step))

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
            for connection in self._connections.get(flight, ()):
                if connection.arrival in self.slots and connection.departure in self.slots:
                    lands, leaves = self.slots[connection.arrival], self.slots[connection.departure]
                    hold = hold_until(connection, self.situation.flights[connection.departure])
                    if lands + connection.minutes > max(leaves, hold):  # Given up, but owed again if it lands sooner.
                        precedences.append(
                            Precedence(
                                connection.arrival, connection.departure, connection.minutes, hold - connection.minutes
                            )
                        )
                    else:
                        precedences.append(
                            Precedence(
                                connection.arrival, connection.departure, min(connection.minutes, leaves - lands), NEVER
                            )
                        )
        return self._precedences[flight]
