"""Puts the state in the solver's terms. Flights long gone count only in the measures, so they are worked up hourly."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

from slotstream.schemas.base import minute_from
from slotstream.services.core import rules
from slotstream.services.core.records import FlightRecord, LinkRecord
from slotstream.services.core.state import State
from slotstream.solver.scoring import Sheet
from slotstream.solver.situation import Link, Movement, Situation

# News of a flight that has gone, such as the time at which it did, has mostly come by then.
SETTLED_MINUTES = 120
RENEWAL_MINUTES = 60


class Day(NamedTuple):
    """The state in the solver's terms."""

    current: Situation
    """What can still bear on a decision."""
    recent: Situation
    """The same flights in the same positions, followed by the others that are not in `past`."""
    past: Sheet
    position: dict[str, int]
    """Of the flights in `current`."""


@dataclass(frozen=True)
class Past:
    """The flights that are long gone, as are all that they connect with, and their connections. It is never stored."""

    before: int
    flights: set[str]
    links: set[str]
    sheet: Sheet
    marks: tuple[int, int]
    """How many flights and links it rests on."""


class Days:
    """Gives one state's `Day` again and again, at a cost that does not grow with the past."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._past: Past | None = None

    def today(self) -> Day:
        """The state as it is now."""
        state = self._state
        capacity = rules.in_order(state)
        in_window_from = state.now - max((rule.window_minutes for rule in capacity), default=0)
        settled_before = min(in_window_from, state.now - SETTLED_MINUTES)
        if self._past is None or not _still_holds(self._past, state, settled_before):
            self._past = _past(state, settled_before)
        past = self._past

        movements = _movements(map(state.flights.__getitem__, state.flights.keys() - past.flights), state.now)
        links = _between(map(state.links.__getitem__, state.links.keys() - past.links), movements)
        bearing = {
            name
            for name, flight in movements.items()
            if flight.fixed is None or flight.fixed >= in_window_from or state.flights[name].touched
        }
        for link in links:
            if movements[link.arrival].fixed is None or movements[link.departure].fixed is None:
                bearing.update((link.arrival, link.departure))

        flights = sorted(map(movements.__getitem__, bearing), key=attrgetter("scheduled", "id"))
        position, count = {flight.id: index for index, flight in enumerate(flights)}, len(flights)
        flights += map(movements.__getitem__, sorted(movements.keys() - bearing))
        recent = Situation(flights, _placed(links, flights), capacity, now=minute_from(state.clock))
        current_links = [link for link in recent.links if link.arrival < count and link.departure < count]
        return Day(replace(recent, flights=flights[:count], links=current_links), recent, past.sheet, position)


def _still_holds(past: Past, state: State, settled_before: int) -> bool:
    new_links = map(state.links.__getitem__, state.links.keys() - past.links)
    return (
        0 <= settled_before - past.before < RENEWAL_MINUTES
        and past.marks == (len(state.flights.marked), len(state.links.marked))
        and not any(link.arrival in past.flights or link.departure in past.flights for link in new_links)
    )


def _past(state: State, before: int) -> Past:
    movements = _movements(state.flights.values(), state.now)
    gone = {
        name: flight
        for name, flight in movements.items()
        if flight.fixed is not None and flight.fixed < before and not state.flights[name].touched
    }
    names, others = set(gone), movements.keys() - gone.keys()
    for link in state.links.values():
        if link.arrival in others or link.departure in others:
            names -= {link.arrival, link.departure}
    links = {key: link for key, link in state.links.items() if link.arrival in names or link.departure in names}

    flights = list(gone.values())
    situation = Situation(flights, _placed(_between(links.values(), gone), flights), [])
    partners = {index for index, flight in enumerate(flights) if flight.id not in names}
    sheet = Sheet.of(situation, [flight.fixed for flight in flights], leave_out=partners)
    state.flights.marked = names.union(*((link.arrival, link.departure) for link in links.values()))
    state.links.marked = set(links)
    return Past(before, names, set(links), sheet, (len(state.flights.marked), len(state.links.marked)))


def _movements(flights: Iterable[FlightRecord], now: int) -> dict[str, Movement]:
    return {
        each.id: Movement(each.id, *each.listing, each.earliest, None, each.held_to(now), each.slot, each.passengers)
        for each in flights
        if each.listing and not each.cancelled
    }


def _between(links: Iterable[LinkRecord], movements: dict[str, Movement]) -> list[LinkRecord]:
    """The links that lead from one of these arrivals to one of these departures."""
    return [
        link
        for link in links
        if (arrival := movements.get(link.arrival))
        and (departure := movements.get(link.departure))
        and (arrival.kind, departure.kind) == ("arrival", "departure")
    ]


def _placed(links: list[LinkRecord], flights: list[Movement]) -> list[Link]:
    position = {flight.id: index for index, flight in enumerate(flights)}
    return sorted(
        Link(link.kind, position[link.arrival], position[link.departure], link.minutes, link.max_hold_minutes)
        for link in links
        if link.minutes is not None
    )
