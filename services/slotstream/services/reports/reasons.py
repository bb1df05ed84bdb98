"""Why each flight of a schedule has its slot, in words that lead with the largest cause of its delay."""

from __future__ import annotations

from collections import Counter, defaultdict
from datetime import timedelta

from slotstream.schemas.problem import Connection, Problem
from slotstream.schemas.schedule import Assignment, Schedule
from slotstream.solver.causes import cause_named_by
from slotstream.solver.model.stops import first_outside, stopped_spans
from slotstream.solver.situation import situation_of

_REASONS = {
    "scheduled": "on time",
    "early": "ahead of schedule",
    "earliest": "as soon as ready",
    "aircraft": "aircraft from",
    "passenger": "passengers from",
    "crew": "crew from",
    "origin": "late from origin",
    "destination": "held by destination",
    "window": "imposed window",
    "capacity": "runway full",
    "steady": "kept as published",
    "policy": "held by the policy",
    "no_capacity": "no slot",
    "no_estimate": "no estimate",
}
_CAUSES = {"own": "ready late", "origin": "late from origin", "destination": "held by destination", "queue": "queue"}


def minutes_by_cause(schedule: Schedule) -> dict[str, int]:
    """Of all the flights that have a slot, largest first."""
    total: Counter[str] = Counter()
    for row in schedule.assignments:
        total.update(row.causes or {})
    return dict(total.most_common())


class Reasons:
    """A reason names only what a flight waited for last. Where there are other causes, each is given its minutes."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._slots = {row.flight: row.time for row in schedule.assignments}
        self._inbound: defaultdict[str, list[Connection]] = defaultdict(list)
        for connection in problem.connections:
            self._inbound[connection.departure].append(connection)
        self._stopped = _due_to_leave_in_a_stop(problem) if problem.ground_stops else set()

    def of(self, row: Assignment) -> str:
        """One flight's."""
        last = _REASONS.get(row.reason, row.reason)
        if row.because_of:
            last += f" for {row.because_of}" if row.reason in ("no_capacity", "no_estimate") else f" {row.because_of}"
        elif row.flight in self._stopped and row.reason in ("capacity", "no_capacity"):
            last = "ground stop" if row.time else "no slot: ground stop"
        causes, named = row.causes or {}, cause_named_by(row.reason)
        if causes.keys() <= {named}:
            return last
        words = _CAUSES | {"connection": self._awaited(row), named: last}
        parts = [f"{words.get(cause, cause)}: {minutes}" for cause, minutes in causes.items()]
        return ", ".join(parts if named in causes else [*parts, last])

    def _awaited(self, row: Assignment) -> str:
        """Of the connections that the departure keeps, the one that is ready last."""
        ready = [
            (lands + timedelta(minutes=each.minutes), each.kind == "aircraft", f"{_REASONS[each.kind]} {each.arrival}")
            for each in self._inbound[row.flight]
            if (lands := self._slots[each.arrival])
        ]
        kept = [each for each in ready if row.time and each[0] <= row.time]
        return max(kept)[2] if kept else "connection"


def _due_to_leave_in_a_stop(problem: Problem) -> set[str]:
    situation = situation_of(problem)
    return {
        flight.id
        for flight in situation.flights
        if (inbound := flight.inbound)
        and first_outside(stopped_spans(situation.ground_stops, flight), inbound.unheld) > inbound.unheld
    }
