"""A solve's answer: a time and a reason for every flight."""

from __future__ import annotations

from typing import Literal

from slotstream.schemas.base import ConnectionKind, Model, Time

Status = Literal["optimal", "feasible", "relaxed"]
Reason = Literal[
    "scheduled",  # at its scheduled time
    "early",  # ahead of schedule, to leave room for others
    "earliest",  # as soon as it is ready
    "aircraft",  # these three wait for the arrival in `because_of`
    "passenger",
    "crew",
    "capacity",  # the runway has no room sooner
    "steady",  # a sooner slot is not worth a change to the published time
    "trade",  # where an accepted trade put it
    "policy",  # later than it could be, because the policy asks for it
    "fixed",
    "operated",
    "no_capacity",
    "cancelled",
]


class Assignment(Model):
    """One flight's slot, and why it is there."""

    flight: str
    time: Time | None
    delay_minutes: int | None
    reason: Reason
    because_of: str | None = None
    """The arrival that this flight waits for."""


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
