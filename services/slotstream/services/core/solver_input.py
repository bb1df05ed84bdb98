"""Puts an airport's state in the solver's terms.

Most of a day's flights have gone, and bear on no decision. The solver gets only those that still do: the free ones,
those connected to a free one, and those that still take up a capacity window. Where no capacity rule is in force,
flights bear on each other only by their connections, so it gets just those that the news reaches that way.

But the measures cover every flight. So the flights long gone are gathered once in a `Past`, which is kept for an hour
or until one of its records changes.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from slotstream.schemas.base import minute_from
from slotstream.services.core import rules, stranded
from slotstream.services.core.flight_news import is_airline
from slotstream.services.core.jobs import Others
from slotstream.services.core.records import ConnectionRecord
from slotstream.services.core.rows import Rows, rows_of
from slotstream.services.core.solver_flights import BuiltFlight, built_flights, solver_flights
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
    built: list[BuiltFlight]
    """Of its flights."""
    others: Others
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

        built = built_flights(state, state.flights.keys() - past.flights)
        without_aircraft = stranded.everywhere(state)
        for name in without_aircraft.keys() & built.keys():
            flight = built[name].flight
            flight = flight._replace(aircraft_ready=max(without_aircraft[name].ready, flight.published or 0))
            built[name] = built[name]._replace(flight=flight)
        connections = [each for key, each in state.connections.items() if key not in past.connections]
        names = _relevant(state, built, connections, in_window_from)
        if only_news and flights_are_independent(state):
            names &= _reached_by_news(state)

        in_order = sorted(map(built.__getitem__, names), key=attrgetter("place"))
        flights = Rows(map(attrgetter("flight"), in_order))
        others = Rows(built[name].flight for name in sorted(built.keys() - names))
        placed, count = _placed(connections, flights + others), len(flights)
        within = Rows(each for each in placed if each.arrival < count and each.departure < count)
        beyond = Rows(each for each in placed if each.arrival >= count or each.departure >= count)
        current = Situation(flights, within, capacity, 1, minute_from(state.clock), past.holding, state.ground_stops)
        position = dict(zip(map(attrgetter("id"), flights), range(count), strict=True))
        return SolverInput(current, in_order, Others(others, beyond, past.scorecard), position, without_aircraft)


def _relevant(
    state: State, built: dict[str, BuiltFlight], connections: list[ConnectionRecord], in_window_from: int
) -> set[str]:
    free = {name for name, each in built.items() if each.flight.fixed is None}
    fixed = {name: built[name] for name in built.keys() - free}
    names = {name for name, each in fixed.items() if each.touched or (each.flight.fixed or 0) >= in_window_from}
    names |= _with_alerts_of_the_plan(state)
    for each in connections:
        if (each.arrival in free) != (each.departure in free) and each.holds:
            names.update((each.arrival, each.departure))
    return free | (names & fixed.keys())


def _reach_minutes(rule: SolverRule) -> int:
    """How long a flight that has gone still counts against a rule."""
    return 60 if rule.only and rule.per_hour else rule.window_minutes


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
    situation = Situation(flights, _placed(connections.values(), flights), [], holding=holding)
    partners = {index for index, flight in enumerate(flights) if flight.id not in names}
    scorecard = Scorecard.of(situation, [flight.fixed for flight in flights], leave_out=partners)
    state.flights.marked = names.union(*((each.arrival, each.departure) for each in connections.values()))
    state.connections.marked = set(connections)
    marks = (len(state.flights.marked), len(state.connections.marked))
    return Past(before, names, set(connections), holding, scorecard, marks)


def _placed(connections: Iterable[ConnectionRecord], flights: list[SolverFlight]) -> list[SolverConnection]:
    """The connections that hold, and lead from one of these arrivals to one of these departures."""
    positions: dict[str, dict[str, int]] = {"arrival": {}, "departure": {}}
    for index, flight in enumerate(flights):
        positions[flight.kind][flight.id] = index
    arrivals, departures = positions.values()
    fields = [
        (
            each.kind,
            arrival := arrivals[each.arrival],
            departures[each.departure],
            each.minutes,
            each.max_hold_minutes,
            each.sender is not None and is_airline(each.sender, flights[arrival].airline),
        )
        for each in connections
        if each.minutes is not None and not each.lapsed and each.arrival in arrivals and each.departure in departures
    ]
    return rows_of(SolverConnection, sorted(fields))
