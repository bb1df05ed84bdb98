"""How far each flight of a plan may move in a trade, runway capacity aside."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from slotstream.solver.model.connections import NEVER, binding_links, hold_until, soonest_minutes
from slotstream.solver.situation import Situation, Times
from slotstream.solver.trading.offers import Span

Slots = Mapping[int, int]
"""A slot for each of some flights, by position."""

MOVE_PRICE_MINUTES = 10_000
"""What moving one more flight weighs against minutes moved: so much that the number of flights comes first."""


class Window(NamedTuple):
    """The minutes from `first` to `last`, both included."""

    first: int
    last: int

    def within(self, span: Span) -> Window:
        """The part of this window that the span allows, which may be empty."""
        first = self.first if span.not_before is None else max(self.first, span.not_before)
        return Window(first, min(self.last, span.not_after))


class Tie(NamedTuple):
    """The departure leaves at least `minutes` after the arrival, if that lands by `binds_until`."""

    arrival: int
    departure: int
    minutes: int
    binds_until: int


class Leeway:
    """A plan, with the bounds that the rules, the freeze and earlier deals put on each of its flights.

    Every flight may stay where it is, even in a plan that breaks a rule. A trade only never makes that worse.
    """

    def __init__(self, situation: Situation, times: Times, frozen_until: int | None, held: Sequence[Span]) -> None:
        self.situation = situation
        self.slots = {flight: slot for flight, slot in enumerate(times) if slot is not None}
        self._soonest = soonest_minutes(situation)
        self._thaw = -NEVER if frozen_until is None else frozen_until + 1
        self._held: dict[int, list[Span]] = defaultdict(list)
        for span in held:
            self._held[span.flight].append(span)
        self._links = defaultdict(list)
        for link in binding_links(situation, self._soonest):
            self._links[link.arrival].append(link)
            self._links[link.departure].append(link)
        self._ties: dict[int, list[Tie]] = {}

    def own_window(self, flight: int) -> Window:
        """Where the flight may go if its connections make way. Both ends are slots."""
        movement, slot, step = self.situation.flights[flight], self.slots[flight], self.situation.slot_minutes
        window = Window(max(self._soonest[flight], self._thaw), NEVER if movement.latest is None else movement.latest)
        for span in self._held.get(flight, ()):
            window = window.within(span)
        if movement.fixed is not None or slot < window.first or slot % step:
            return Window(slot, slot)
        return Window(window.first + -window.first % step, max(slot, window.last - window.last % step))

    def window(self, flight: int, slots: Slots) -> Window:
        """Where the flight may go while all the others stay in `slots`."""
        first, last = self.own_window(flight)
        for arrival, departure, minutes, binds_until in self.ties(flight):
            if flight == departure:
                if slots[arrival] <= binds_until:
                    first = max(first, slots[arrival] + minutes)
            elif slots[arrival] + minutes <= slots[departure]:
                last = min(last, slots[departure] - minutes)
            else:
                first = max(first, binds_until + 1)
        return Window(first, last)

    def ties(self, flight: int) -> list[Tie]:
        """What the flight's connections ask. One that the plan keeps must stay kept, whatever its hold limit."""
        if flight not in self._ties:
            self._ties[flight] = ties = []
            for link in self._links.get(flight, ()):
                if link.arrival in self.slots and link.departure in self.slots:
                    lands, leaves = self.slots[link.arrival], self.slots[link.departure]
                    hold = hold_until(link, self.situation.flights[link.departure])
                    if lands + link.minutes > max(leaves, hold):  # Given up, but owed again if it lands sooner.
                        ties.append(Tie(link.arrival, link.departure, link.minutes, hold - link.minutes))
                    else:
                        ties.append(Tie(link.arrival, link.departure, min(link.minutes, leaves - lands), NEVER))
        return self._ties[flight]
