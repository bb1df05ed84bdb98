"""Puts the state in the solver's terms. Flights long gone count only in the measures, so they are worked up hourly."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

from slotstream.schemas.base import minute_from
from slotstream.services.core import rules
from slotstream.services.core.records import ConnectionRecord, FlightRecord
from slotstream.services.core.state import State
from slotstream.solver.scoring import Scorecard
from slotstream.solver.situation import Situation, SolverConnection, SolverFlight

# News of a flight that has gone, such as the time at which it did, has mostly come by then.
SETTLED_MINUTES = 120
RENEWAL_MINUTES = 60


class SolverInput(NamedTuple):
    """The state in the solver's terms."""

    current: Situation
    """What can still bear on a decision."""
    recent: Situation
    """The same flights in the same positions, followed by the others that are not in `past`."""
    past: Scorecard
    position: dict[str, int]
    """Of the flights in `current`."""


@dataclass(frozen=True)
class Past:
    """The flights that are long gone, as are all that they connect with, and their connections. It is never stored."""

    before: int
    flights: set[str]
    connections: set[str]
    scorecard: Scorecard
    marks: tuple[int, int]
    """How many flights and connections it rests on."""


class SolverInputBuilder:
    """Gives one state's `SolverInput` again and again, at a cost that does not grow with the past."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._past: Past | None = None

    def build(self) -> SolverInput:
        """The state as it is now."""
        state = self._state
        capacity = rules.in_order(state)
        in_window_from = state.now - max((rule.window_minutes for rule in capacity), default=0)
        settled_before = min(in_window_from, state.now - SETTLED_MINUTES)
        if self._past is None or not _still_holds(self._past, state, settled_before):
            self._past = _past(state, settled_before)
        past = self._past

        solver_flights = _solver_flights(map(state.flights.__getitem__, state.flights.keys() - past.flights), state.now)
        connections = _between(
            map(state.connections.__getitem__, state.connections.keys() - past.connections), solver_flights
        )
        bearing = {
            name
            for name, flight in solver_flights.items()
            if flight.fixed is None or flight.fixed >= in_window_from or state.flights[name].touched
        }
        for connection in connections:
            if solver_flights[connection.arrival].fixed is None or solver_flights[connection.departure].fixed is None:
                bearing.update((connection.arrival, connection.departure))

        flights = sorted(map(solver_flights.__getitem__, bearing), key=attrgetter("scheduled", "id"))
        position, count = {flight.id: index for index, flight in enumerate(flights)}, len(flights)
        flights += map(solver_flights.__getitem__, sorted(solver_flights.keys() - bearing))
        recent = Situation(flights, _placed(connections, flights), capacity, now=minute_from(state.clock))
        current_connections = [
            connection
            for connection in recent.connections
            if connection.arrival < count and connection.departure < count
        ]
        return SolverInput(
            replace(recent, flights=flights[:count], connections=current_connections), recent, past.scorecard, position
        )


def _still_holds(past: Past, state: State, settled_before: int) -> bool:
    new_connections = map(state.connections.__getitem__, state.connections.keys() - past.connections)
    return (
        0 <= settled_before - past.before < RENEWAL_MINUTES
        and past.marks == (len(state.flights.marked), len(state.connections.marked))
        and not any(
            connection.arrival in past.flights or connection.departure in past.flights for connection in new_connections
        )
    )


def _past(state: State, before: int) -> Past:
    solver_flights = _solver_flights(state.flights.values(), state.now)
    gone = {
        name: flight
        for name, flight in solver_flights.items()
        if flight.fixed is not None and flight.fixed < before and not state.flights[name].touched
    }
    names, others = set(gone), solver_flights.keys() - gone.keys()
    for connection in state.connections.values():
        if connection.arrival in others or connection.departure in others:
            names -= {connection.arrival, connection.departure}
    connections = {
        key: connection
        for key, connection in state.connections.items()
        if connection.arrival in names or connection.departure in names
    }

    flights = list(gone.values())
    situation = Situation(flights, _placed(_between(connections.values(), gone), flights), [])
    partners = {index for index, flight in enumerate(flights) if flight.id not in names}
    scorecard = Scorecard.of(situation, [flight.fixed for flight in flights], leave_out=partners)
    state.flights.marked = names.union(
        *((connection.arrival, connection.departure) for connection in connections.values())
    )
    state.connections.marked = set(connections)
    return Past(before, names, set(connections), scorecard, (len(state.flights.marked), len(state.connections.marked)))


def _solver_flights(flights: Iterable[FlightRecord], now: int) -> dict[str, SolverFlight]:
    return {
        each.id: SolverFlight(
            each.id, *each.listing, each.earliest, None, each.held_to(now), each.slot, each.passengers
        )
        for each in flights
        if each.listing and not each.cancelled
    }


def _between(
    connections: Iterable[ConnectionRecord], solver_flights: dict[str, SolverFlight]
) -> list[ConnectionRecord]:
    """The connections that lead from one of these arrivals to one of these departures."""
    return [
        connection
        for connection in connections
        if (arrival := solver_flights.get(connection.arrival))
        and (departure := solver_flights.get(connection.departure))
        and (arrival.kind, departure.kind) == ("arrival", "departure")
    ]


def _placed(connections: list[ConnectionRecord], flights: list[SolverFlight]) -> list[SolverConnection]:
    position = {flight.id: index for index, flight in enumerate(flights)}
    return sorted(
        SolverConnection(
            connection.kind,
            position[connection.arrival],
            position[connection.departure],
            connection.minutes,
            connection.max_hold_minutes,
        )
        for connection in connections
        if connection.minutes is not None
    )
