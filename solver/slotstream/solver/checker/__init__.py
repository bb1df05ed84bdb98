"""Judges any schedule against the rules. It shares no code with the solvers, so they cannot share a mistake."""

from __future__ import annotations

from collections.abc import Iterator

from slotstream.schemas.schedule import Violation
from slotstream.solver.checker.capacity import capacity_violations
from slotstream.solver.checker.flights import flight_violations, soonest_of, unslotted_flights
from slotstream.solver.situation import Situation, SolverConnection, Times


class SolverBugError(AssertionError):
    """A solver made a schedule that breaks a rule which it should have kept."""

    def __init__(self, violations: list[Violation]) -> None:
        super().__init__(violations)
        self.violations = violations

    def __str__(self) -> str:
        return f"the solver made a schedule that breaks a rule: {self.violations[0].message}"


def find_violations(situation: Situation, times: Times) -> list[Violation]:
    """Every rule that these times break. Flights without a slot make one violation together, named `no_capacity`.

    The end of an imposed window gives way to these rules, and is judged by `flights.window_violations`.
    """
    checks = (unslotted_flights, flight_violations, _connection_violations, capacity_violations)
    return [violation for check in checks for violation in check(situation, times)]


def missed_connections(situation: Situation, times: Times) -> list[int]:
    """The positions of the connections whose departure leaves without them."""
    return [
        index
        for index, (_, arrival, departure, minutes, _, _) in enumerate(situation.connections)
        if (leaves := times[departure]) is not None and ((lands := times[arrival]) is None or lands + minutes > leaves)
    ]


def _may_be_given_up(situation: Situation, connection: SolverConnection, lands: int | None) -> bool:
    arrival, departure = situation.flights[connection.arrival], situation.flights[connection.departure]
    if departure.fixed is not None and (
        lands is None or soonest_of(situation, arrival) + connection.minutes > departure.fixed
    ):
        return True
    if connection.max_hold_minutes is None:
        return False
    due = max(departure.scheduled, departure.earliest if departure.fixed is None else departure.fixed)
    return lands is None or lands + connection.minutes > due + connection.max_hold_minutes


def _connection_violations(situation: Situation, times: Times) -> Iterator[Violation]:
    for index in missed_connections(situation, times):
        connection = situation.connections[index]
        if not _may_be_given_up(situation, connection, times[connection.arrival]):
            arrival, departure = situation.flights[connection.arrival].id, situation.flights[connection.departure].id
            message = (
                f"{departure} leaves less than {connection.minutes} min after {arrival} arrives, so their "
                f"{connection.kind} connection fails. Let {departure} leave later, or remove the connection."
            )
            yield Violation(rule="connection", flights=[arrival, departure], message=message)
