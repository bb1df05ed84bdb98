"""Which flights a solve sees, in what order, and the connections between those positions.

Most of a day's flights have gone, and bear on no decision. The solver gets only those that still do: the free ones,
those that have only just gone, and those connected to either. That changes far less often than the flights' times do,
so one line-up serves many solves.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from slotstream.services.core.flight_news import is_airline
from slotstream.services.core.records import ConnectionRecord
from slotstream.services.core.rows import Rows, rows_of
from slotstream.services.core.solver_flights import BuiltFlight
from slotstream.solver.situation import SolverConnection, SolverFlight


class Lineup(NamedTuple):
    """The positions of a solve's flights, and after them of the others."""

    position: dict[str, int]
    """Of the solve's own, in order of their places in the queue."""
    others: list[str]
    within: list[SolverConnection]
    """Between the solve's own flights."""
    beyond: list[SolverConnection]


def line_up(built: Mapping[str, BuiltFlight], idle: set[str], connections: Collection[ConnectionRecord]) -> Lineup:
    """The `idle` flights are left out of the solve, unless they connect with one that is not."""
    ends = ((each.arrival, each.departure) for each in connections if each.holds)
    across = (pair for pair in ends if (pair[0] in idle) != (pair[1] in idle) and pair[0] in built and pair[1] in built)
    others = sorted(idle.difference(*across))
    own = sorted(built.keys() - others, key=lambda name: built[name].place)
    between, count = by_position(connections, [built[name].flight for name in own + others]), len(own)
    within = Rows(each for each in between if each.arrival < count and each.departure < count)
    beyond = Rows(each for each in between if each.arrival >= count or each.departure >= count)
    return Lineup(dict(zip(own, range(count), strict=True)), others, within, beyond)


def by_position(connections: Iterable[ConnectionRecord], flights: list[SolverFlight]) -> list[SolverConnection]:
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
