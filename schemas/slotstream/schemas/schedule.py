"""A solve's answer: a time and a reason for every flight."""

from __future__ import annotations

from typing import Literal

from slotstream.schemas.base import ConnectionKind, Model, Time, left_out_when_null

Status = Literal["optimal", "feasible", "relaxed"]
Reason = Literal[
    "scheduled",  # at its scheduled time
    "early",  # ahead of schedule, to leave room for others
    "earliest",  # as soon as it is ready
    "aircraft",  # these three wait for the arrival in `because_of`
    "passenger",
    "crew",
    "origin",  # the arrival cannot be here sooner, given when it leaves
    "destination",  # the departure waits for its release
    "window",  # an imposed window opens no sooner
    "capacity",  # the runway has no room sooner
    "steady",  # a sooner slot is not worth a change to the published time
    "trade",  # where an accepted trade put it
    "policy",  # later than it could be, because the policy asks for it
    "fixed",
    "operated",
    "no_capacity",
    "no_estimate",
    "cancelled",
]
AlertName = Literal[
    "long_hold",  # it waits in the air for longer than `max_airborne_minutes`
    "overdue",  # its slot has passed, and there is no news of it
    "no_aircraft",  # the arrival that was to bring its aircraft is cancelled or diverted
    "window_missed",  # it cannot keep to its imposed window, or is not ready by its fixed time
]
DelayCause = Literal["own", "origin", "connection", "destination", "queue"]
MinutesByCause = dict[DelayCause | str, int]


class Assignment(Model):
    """One flight's slot, and why it is there."""

    flight: str
    time: Time | None
    delay_minutes: int | None
    reason: Reason | str
    because_of: str | None = None
    """The arrival that this flight waits for."""
    release: Time | None = left_out_when_null()
    """The arrival is not to leave its origin before this."""
    causes: MinutesByCause | None = left_out_when_null()
    """Its delay in minutes by cause, largest first. Left out when it has no slot."""


class Alert(Model):
    """Something about a flight that a person should look at."""

    flight: str
    alert: AlertName | str
    text: str


class MissedConnection(Model):
    """A connection that was given up."""

    kind: ConnectionKind
    arrival: str
    departure: str


class Violation(Model):
    """A rule that gave way because no schedule keeps them all."""

    rule: str
    flights: list[str] = []
    message: str


class StageResult(Model):
    """How one stage of a policy ended."""

    stakeholder: str | None = None
    value: float
    bound: float
    seconds: float


class Schedule(Model):
    """A slot for every flight of a problem."""

    airport: str
    status: Status
    """`optimal` when `bound` meets `objective`; `relaxed` when a rule gave way."""
    objective: float
    bound: float
    """A proven lower bound on the last stage's objective."""
    seconds: float
    assignments: list[Assignment]
    measures: dict[str, float]
    airlines: dict[str, dict[str, float]] = {}
    """The measures of each airline's flights."""
    stages: list[StageResult] = []
    missed_connections: list[MissedConnection] = []
    violations: list[Violation] = []
    warnings: list[str] = []
    alerts: list[Alert] = []

    def __str__(self) -> str:
        """A summary for people. The JSON holds everything."""
        shown = ("total_delay", "average_delay", "max_delay", "delay_deviation", "missed_connections")
        lines = [
            f"{self.airport}: {len(self.assignments)} flights, {self.status} in {self.seconds:.2f} s",
            f"  objective {_figure(self.objective)}, bound {_figure(self.bound)}",
            *(f"  {name.replace('_', ' ')} {_figure(self.measures[name])}" for name in shown if name in self.measures),
        ]
        if without_slot := self.measures.get("without_slot"):
            lines.insert(1, f"  without a slot {_figure(without_slot)}, whose delay is still to be added")
        for number, stage in enumerate(self.stages if len(self.stages) > 1 else [], 1):
            owner = f" ({stage.stakeholder})" if stage.stakeholder else ""
            lines.append(f"  stage {number}{owner}: {_figure(stage.value)}, bound {_figure(stage.bound)}")
        lines += [f"  gave way: {violation.message}" for violation in self.violations]
        lines += [f"  alert: {alert.text}" for alert in self.alerts]
        lines += [f"  warning: {warning}" for warning in self.warnings]
        return "\n".join("".join(each if each.isprintable() else "?" for each in line) for line in lines)


def _figure(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.12g}"
