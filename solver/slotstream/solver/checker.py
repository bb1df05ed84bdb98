"""Judges any schedule against the rules. It shares no code with the solvers, so they cannot share a mistake."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from slotstream.schemas.base import time_of
from slotstream.schemas.schedule import Violation
from slotstream.solver.situation import Situation, SolverConnection, SolverFlight, SolverRule, Times, is_known


class SolverBugError(AssertionError):
    """A solver made a schedule that breaks a rule which it should have kept."""

    def __init__(self, violations: list[Violation]) -> None:
        super().__init__(violations)
        self.violations = violations

    def __str__(self) -> str:
        return f"the solver made a schedule that breaks a rule: {self.violations[0].message}"


def find_violations(situation: Situation, times: Times) -> list[Violation]:
    """Every rule that these times break. Flights without a slot make one violation together, named `no_capacity`."""
    checks = (_unslotted_flights, _flight_violations, _connection_violations, _capacity_violations)
    return [violation for check in checks for violation in check(situation, times)]


def release_violations(situation: Situation, times: Times, releases: Times) -> list[Violation]:
    """Each arrival that can still be held, and whose release would have it circle or miss its slot."""
    violations = []
    for flight, slot, release in zip(situation.flights, times, releases, strict=True):
        inbound = flight.inbound
        if inbound is None or slot is None or not inbound.can_be_held:
            continue
        last = slot - inbound.block_minutes
        first = last - situation.holding.absorb_minutes
        too_late = release is not None and release > max(last, inbound.leaves)
        if too_late or max(inbound.unheld, release or inbound.unheld) < first:
            cause = "is released too late for its slot" if too_late else "would wait in the air for its slot"
            message = f"{flight.id} {cause}. Give it a release from {_clock(first)} to {_clock(last)}."
            violations.append(Violation(rule="release", flights=[flight.id], message=message))
    return violations


def missed_connections(situation: Situation, times: Times) -> list[int]:
    """The positions of the connections whose departure leaves without them."""
    return [
        index
        for index, (_, arrival, departure, minutes, _) in enumerate(situation.connections)
        if (leaves := times[departure]) is not None and ((lands := times[arrival]) is None or lands + minutes > leaves)
    ]


def _clock(minute: int) -> str:
    return f"{time_of(minute):%Y-%m-%dT%H:%MZ}" if is_known(minute) else "not known yet"


def _unslotted_flights(situation: Situation, times: Times) -> Iterator[Violation]:
    if without := [flight for flight, slot in zip(situation.flights, times, strict=True) if slot is None]:
        remedy = "Give the closure an end, or cancel them."
        if not all(is_known(_soonest(situation, flight)) for flight in without):
            remedy = "Some wait for an estimate, or for a slot at the other end of their route."
        message = f"No slot can hold {len(without)} of the flights. {remedy}"
        yield Violation(rule="no_capacity", flights=[flight.id for flight in without], message=message)


def _flight_violations(situation: Situation, times: Times) -> Iterator[Violation]:
    for flight, slot in zip(situation.flights, times, strict=True):
        if flight.fixed is not None:
            if slot == flight.fixed:
                continue
            rule, cause = "fixed", f"is not at its fixed time, {_clock(flight.fixed)}."
        elif slot is None:
            continue
        elif slot < flight.earliest or (situation.now is not None and slot < situation.now):
            ready = max(flight.earliest, situation.now or flight.earliest)
            rule, cause = "earliest", f"goes before its earliest time, {_clock(ready)}."
        elif flight.inbound and slot < (flown := flight.inbound.leaves + flight.inbound.block_minutes):
            rule, cause = "flying_time", f"arrives before it can have flown here, which is {_clock(flown)}."
        elif flight.outbound and flight.outbound.release is not None and slot < flight.outbound.release:
            rule, cause = "release", f"leaves before its release, {_clock(flight.outbound.release)}."
        elif flight.latest is not None and slot > flight.latest:
            rule = "latest"
            cause = f"goes {slot - flight.latest} min after its latest time. Allow {_clock(slot)}, or add capacity."
        elif slot % situation.slot_minutes:
            rule, cause = "slot_grid", f"is off the grid of {situation.slot_minutes}-minute slots."
        else:
            continue
        yield Violation(rule=rule, flights=[flight.id], message=f"{flight.id} {cause}")


def _soonest(situation: Situation, flight: SolverFlight) -> int:
    if flight.fixed is not None:
        return flight.fixed
    flown = flight.inbound and flight.inbound.leaves + flight.inbound.block_minutes
    released = flight.outbound and flight.outbound.release
    return max(each for each in (flight.earliest, situation.now, flown, released) if each is not None)


def _may_be_given_up(situation: Situation, connection: SolverConnection, lands: int | None) -> bool:
    arrival, departure = situation.flights[connection.arrival], situation.flights[connection.departure]
    if departure.fixed is not None and (
        lands is None or _soonest(situation, arrival) + connection.minutes > departure.fixed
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


def _capacity_violations(situation: Situation, times: Times) -> Iterator[Violation]:
    step = situation.slot_minutes
    for series in dict.fromkeys(rule.series for rule in situation.rules):
        kind, window = series.kind, series.window_minutes
        counted = [
            (flight, slot)
            for flight, slot in zip(situation.flights, times, strict=True)
            if slot is not None and _is_counted(flight, series)
        ]
        slots = np.sort(np.array([slot for _, slot in counted], dtype=np.int64)) // step * step
        # Fixed flights are facts, so only a window that holds some other flight can break a rule.
        planned = {slot - slot % step for flight, slot in counted if flight.fixed is None}
        opens = np.array(sorted({slot - back for slot in planned for back in range(0, window, step)}), dtype=np.int64)
        loads = np.searchsorted(slots, opens + window) - np.searchsorted(slots, opens)
        limits = loads.copy()
        for rule in situation.rules:
            if rule.series == series:
                _overwrite_limits(limits, opens, rule, step)
        over = loads > limits
        for at, load, limit in zip(opens[over].tolist(), loads[over].tolist(), limits[over].tolist(), strict=True):
            names = [flight.id for flight, slot in counted if at <= slot // step * step < at + window]
            message = f"{load} {kind} movements in the {window} min from {_clock(at)}, where the limit is {limit}."
            yield Violation(rule="capacity", flights=names, message=message)


def _is_counted(flight: SolverFlight, rule: SolverRule) -> bool:
    return rule.kind in ("total", flight.kind)


def _overwrite_limits(limits: NDArray[np.int64], opens: NDArray[np.int64], rule: SolverRule, step: int) -> None:
    first = 0 if rule.start is None else np.searchsorted(opens, rule.start)
    last = len(opens) if rule.end is None else np.searchsorted(opens, rule.end)
    if rule.per_hour is None:
        limits[first:last] = rule.limit or 0
    else:
        at = opens[first:last]
        limits[first:last] = ((at + step) * rule.per_hour + 59) // 60 - (at * rule.per_hour + 59) // 60
