"""Puts an airport's state in the solver's terms, at a cost that does not grow with the past.

The solver gets the flights that can still bear on a decision (`lineup.py`). Where no capacity rule is in force, flights
bear on each other only by their connections, so it gets just those that the news reaches that way. The measures cover
every flight, so the others go along too, and those long gone as a scorecard (`past.py`).
"""

from __future__ import annotations

from operator import attrgetter
from typing import NamedTuple

from slotstream.schemas.base import minute_from
from slotstream.services.core import rules, stranded
from slotstream.services.core.jobs import Others
from slotstream.services.core.lineup import Lineup, line_up
from slotstream.services.core.past import Past
from slotstream.services.core.rows import Rows
from slotstream.services.core.solver_flights import BuiltFlight, built_flights
from slotstream.services.core.state import State
from slotstream.services.core.stranded import Stranded
from slotstream.solver.situation import Situation, SolverRule

SETTLED_MINUTES = 120
"""This long after a flight has gone, more news of it is rare."""
LINEUP_MINUTES = 15
"""Flights that have gone leave the solves together, this often."""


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


class SolverInputBuilder:
    """Gives one state's `SolverInput` again and again."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._past: Past | None = None
        self._lineup: tuple[object, Lineup] | None = None
        """The last one, after all that it was made from."""

    def build(self, *, only_news: bool = False) -> SolverInput:
        """The state as it is now; with `only_news`, for a solve that answers the news since the last one."""
        state, capacity, watched = self._state, rules.in_order(self._state), _with_alerts_of_the_plan(self._state)
        gone_before = state.now - max(map(_reach_minutes, capacity), default=0)
        gone_before -= gone_before % LINEUP_MINUTES
        settled_before = min(gone_before, state.now - SETTLED_MINUTES)
        if self._past is None or not self._past.still_holds(settled_before):
            self._past = Past(state, settled_before, watched)
        past = self._past

        built = built_flights(state, [name for name in state.flights if name not in past.flights])
        without_aircraft = stranded.everywhere(state)
        for name in without_aircraft.keys() & built.keys():
            flight = built[name].flight
            flight = flight._replace(aircraft_ready=max(without_aircraft[name].ready, flight.published or 0))
            built[name] = built[name]._replace(flight=flight)
        idle = {name for name, each in built.items() if each.goes < gone_before and not each.touched} - watched
        if only_news and flights_are_independent(state):
            idle |= built.keys() - _reached_by_news(state)

        lineup = self._line_up(built, idle, past)
        own = list(map(built.__getitem__, lineup.position))
        flights, now = Rows(map(attrgetter("flight"), own)), minute_from(state.clock)
        current = Situation(flights, lineup.within, capacity, 1, now, past.holding, state.ground_stops)
        others = Others(Rows(built[name].flight for name in lineup.others), lineup.beyond, past.scorecard)
        return SolverInput(current, own, others, lineup.position, without_aircraft)

    def _line_up(self, built: dict[str, BuiltFlight], idle: set[str], past: Past) -> Lineup:
        connections = self._state.connections
        made_from = (past, connections.writes, idle, list(map(attrgetter("place"), built.values())))
        if self._lineup is None or self._lineup[0] != made_from:
            recent = [each for key, each in connections.items() if key not in past.connections]
            self._lineup = made_from, line_up(built, idle, recent)
        return self._lineup[1]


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
    found = reached
    while found:
        connections = (each for name in found for each in state.connections.of(name).values())
        found = {name for each in connections for name in (each.arrival, each.departure)} - reached
        reached |= found
    return reached
