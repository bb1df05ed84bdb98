"""Puts an airport's state in the solver's terms.

Most of a day's flights have gone, and bear on no decision. The solver gets only those that still do: the free ones,
those connected to a free one, and those that still take up a capacity window. Where no capacity rule is in force,
flights bear on each other only by their connections, so it gets just those that the news reaches that way.

But the measures cover every flight. So the flights long gone are gathered once in a `Past`, which is kept for an hour
or until one of its records changes.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from slotstream.schemas.base import minute_from
from slotstream.services.core import rules, stranded
from slotstream.services.core.flight_news import is_airline
from slotstream.services.core.records import ConnectionRecord
from slotstream.services.core.solver_flights import solver_flights
from slotstream.services.core.state import State
from slotstream.services.core.stranded import Stranded
from slotstream.solver.scoring import Scorecard
from slotstream.solver.situation import Holding, Situation, SolverConnection, SolverFlight, SolverRule, holding_of

SETTLED_MINUTES = 120
"""This long after a flight has gone, more news of it is rare."""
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
    stranded: dict[str, Stranded]
    """The departures that have no aircraft."""


@dataclass(frozen=True)
class Past:
    """The flights that are long gone and connect only with others that are. It is a cache, and is never stored."""

    before: int
    flights: set[str]
    connections: set[str]
    holding: Holding
    scorecard: Scorecard
    marks: tuple[int, int]
    """How many flights and connections were marked when it was made. Fewer marks mean that one has changed."""


class SolverInputBuilder:
    """Gives one state's `SolverInput` again and again, at a cost that does not grow with the past."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._past: Past | None = None

    def build(self, *, only_news: bool = False) -> SolverInput:
        """The state as it is now; with `only_news`, for a solve that answers the news since the last one."""
        state = self._state
        capacity = rules.in_order(state)
        in_window_from = state.now - max(map(_reach_minutes, capacity), default=0)
        settled_before = min(in_window_from, state.now - SETTLED_MINUTES)
        if self._past is None or not _still_holds(self._past, state, settled_before):
            self._past = _past(state, settled_before)
        past = self._past

        by_id = solver_flights(state, state.flights.keys() - past.flights)
        without_aircraft = stranded.everywhere(state)
        for name in without_aircraft.keys() & by_id.keys():
            ready = max(without_aircraft[name].ready, by_id[name].published or 0)
            by_id[name] = by_id[name]._replace(aircraft_ready=ready)
        connections = _between(map(state.connections.__getitem__, state.connections.keys() - past.connections), by_id)
        relevant = {
            name
            for name, flight in by_id.items()
            if flight.fixed is None or flight.fixed >= in_window_from or state.flights[name].touched
        }
        relevant.update(name for name in _with_alerts_of_the_plan(state) if name in by_id)
        for each in connections:
            if by_id[each.arrival].fixed is None or by_id[each.departure].fixed is None:
                relevant.update((each.arrival, each.departure))

        if only_news and flights_are_independent(state):
            relevant &= _reached_by_news(state)

        flights = sorted(map(by_id.__getitem__, relevant), key=_place_in_the_queue)
        position, count = {flight.id: index for index, flight in enumerate(flights)}, len(flights)
        flights += map(by_id.__getitem__, sorted(by_id.keys() - relevant))
        now, placed = minute_from(state.clock), _placed(connections, flights)
        recent = Situation(flights, placed, capacity, 1, now, past.holding, state.ground_stops)
        current_connections = [each for each in recent.connections if each.arrival < count and each.departure < count]
        current = replace(recent, flights=flights[:count], connections=current_connections)
        return SolverInput(current, recent, past.scorecard, position, without_aircraft)


def _reach_minutes(rule: SolverRule) -> int:
    """How long a flight that has gone still counts against a rule."""
    return 60 if rule.only and rule.per_hour else rule.window_minutes


def _place_in_the_queue(flight: SolverFlight) -> tuple[int, str]:
    return flight.claim.place if flight.claim else flight.scheduled, flight.id


def _with_alerts_of_the_plan(state: State) -> set[str]:
    """These alerts stand only while each solve finds them again."""
    return {each.flight for each in state.outcome.alerts if each.alert == "window_missed"}


def flights_are_independent(state: State) -> bool:
    """Whether the news since the last solve can reach other flights only by their connections."""
    return not (state.head.reopen_all or state.open_offers or state.settings.policy or rules.limit_anything(state))


def _reached_by_news(state: State) -> set[str]:
    """The flights with news and all that connect with them, and those that the plan's summary must name again."""
    reached = {name for name, flight in state.flights.items() if flight.touched}
    reached.update(name for violation in state.outcome.violations for name in violation.flights)
    reached.update(alert.flight for alert in state.outcome.alerts)
    count = 0
    while count < (count := len(reached)):
        for each in state.connections.values():
            if each.arrival in reached or each.departure in reached:
                reached.update((each.arrival, each.departure))
    return reached


def _still_holds(past: Past, state: State, settled_before: int) -> bool:
    new_connections = map(state.connections.__getitem__, state.connections.keys() - past.connections)
    return (
        0 <= settled_before - past.before < RENEWAL_MINUTES
        and past.holding == holding_of(state.settings)
        and past.marks == (len(state.flights.marked), len(state.connections.marked))
        and not any(each.arrival in past.flights or each.departure in past.flights for each in new_connections)
    )


def _past(state: State, before: int) -> Past:
    by_id, alerted = solver_flights(state, state.flights), _with_alerts_of_the_plan(state)
    gone = {
        name: flight
        for name, flight in by_id.items()
        if flight.fixed is not None and flight.fixed < before and not (state.flights[name].touched or name in alerted)
    }
    names, others = set(gone), by_id.keys() - gone.keys()
    for each in state.connections.values():
        if each.arrival in others or each.departure in others:
            names -= {each.arrival, each.departure}
    connections = {
        key: each for key, each in state.connections.items() if each.arrival in names or each.departure in names
    }

    flights, holding = list(gone.values()), holding_of(state.settings)
    situation = Situation(flights, _placed(_between(connections.values(), gone), flights), [], holding=holding)
    partners = {index for index, flight in enumerate(flights) if flight.id not in names}
    scorecard = Scorecard.of(situation, [flight.fixed for flight in flights], leave_out=partners)
    state.flights.marked = names.union(*((each.arrival, each.departure) for each in connections.values()))
    state.connections.marked = set(connections)
    marks = (len(state.flights.marked), len(state.connections.marked))
    return Past(before, names, set(connections), holding, scorecard, marks)


def _between(connections: Iterable[ConnectionRecord], by_id: dict[str, SolverFlight]) -> list[ConnectionRecord]:
    """The connections that lead from one of these arrivals to one of these departures."""
    return [
        each
        for each in connections
        if (arrival := by_id.get(each.arrival))
        and (departure := by_id.get(each.departure))
        and (arrival.kind, departure.kind) == ("arrival", "departure")
    ]


def _placed(connections: list[ConnectionRecord], flights: list[SolverFlight]) -> list[SolverConnection]:
    position = {flight.id: index for index, flight in enumerate(flights)}
    return sorted(
        SolverConnection(
            each.kind,
            arrival := position[each.arrival],
            position[each.departure],
            each.minutes,
            each.max_hold_minutes,
            each.sender is not None and is_airline(each.sender, flights[arrival].airline),
        )
        for each in connections
        if each.minutes is not None and not each.lapsed
    )
