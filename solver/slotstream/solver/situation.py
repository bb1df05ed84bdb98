"""A problem as plain data, in whole minutes since the Unix epoch. It is cheap to build and to send to a process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from slotstream.schemas.base import CapacityKind, ConnectionKind, FlightKind, minute_from, minute_if_given, minute_of
from slotstream.schemas.problem import CapacityFields, Problem

Times = list[int | None]
"""A slot for each flight of a situation, in its order; None where no slot can hold the flight."""


class SolverFlight(NamedTuple):
    """A flight, as in `slotstream.schemas.Flight`."""

    id: str
    airline: str
    kind: FlightKind
    scheduled: int
    earliest: int
    latest: int | None = None
    fixed: int | None = None
    published: int | None = None
    passengers: int = 0


class SolverConnection(NamedTuple):
    """A connection; `arrival` and `departure` are positions in the list of flights."""

    kind: ConnectionKind
    arrival: int
    departure: int
    minutes: int
    max_hold_minutes: int | None = None


class SolverRule(NamedTuple):
    """A capacity rule; it has either `limit` or `per_hour`."""

    kind: CapacityKind
    window_minutes: int
    limit: int | None
    per_hour: int | None
    start: int | None
    end: int | None

    @property
    def series(self) -> SolverRule:
        """The rule without its amount and its times. Where two rules of one series overlap, the later holds."""
        return self._replace(limit=None, per_hour=None, start=None, end=None)


class FlightWindow(NamedTuple):
    """Where a flight, given by its position in the situation, must end. Both ends count."""

    flight: int
    not_before: int | None
    not_after: int

    def holds(self, slot: int | None) -> bool:
        """Whether a slot lies within the window."""
        return slot is not None and (self.not_before or slot) <= slot <= self.not_after


@dataclass(frozen=True)
class Situation:
    """One airport at one moment."""

    flights: list[SolverFlight]
    connections: list[SolverConnection]
    rules: list[SolverRule]
    slot_minutes: int = 1
    now: int | None = None
    """No flight that is free to move gets a slot before this. Unlike `earliest`, it does not extend a hold limit."""


def situation_of(problem: Problem) -> Situation:
    """The problem in minutes: an earliest time rounds up, all others down."""
    flights = [
        SolverFlight(
            each.id,
            each.airline,
            each.kind,
            minute_of(each.scheduled),
            minute_from(each.earliest) if each.earliest else minute_of(each.scheduled),
            minute_if_given(each.latest),
            minute_if_given(each.fixed),
            minute_if_given(each.published),
            each.passengers,
        )
        for each in problem.flights
    ]
    position = {flight.id: index for index, flight in enumerate(flights)}
    connections = [
        SolverConnection(
            each.kind, position[each.arrival], position[each.departure], each.minutes, each.max_hold_minutes
        )
        for each in problem.connections
    ]
    return Situation(
        flights, connections, [rule_of(each, problem.slot_minutes) for each in problem.capacity], problem.slot_minutes
    )


def rule_of(rule: CapacityFields, slot_minutes: int = 1) -> SolverRule:
    """A capacity rule in minutes."""
    window_minutes = rule.window_minutes or slot_minutes
    start, end = minute_if_given(rule.start), minute_if_given(rule.end)
    return SolverRule(rule.kind, window_minutes, rule.limit, rule.per_hour, start, end)
