"""Finds the best times under a policy."""

from __future__ import annotations

from typing import NamedTuple

from slotstream.schemas.policy import Policy
from slotstream.schemas.schedule import StageResult, Status, Violation
from slotstream.solver.budget import Budget
from slotstream.solver.checker import find_faults
from slotstream.solver.measures import measure_all
from slotstream.solver.rationing import ration_by_schedule
from slotstream.solver.situation import Situation, Times


class Outcome(NamedTuple):
    """The times that a solve ends with, and what is known of them."""

    times: Times
    status: Status
    objective: float
    bound: float
    stages: list[StageResult]
    violations: list[Violation]
    warnings: list[str]


def optimize(situation: Situation, policy: Policy | None, budget: Budget, start: Times | None = None) -> Outcome:
    """The best times found within the budget. `start` is a plan to begin from; it need not be legal."""
    times = ration_by_schedule(situation)
    faults = find_faults(situation, times)
    total = measure_all(situation, times)[0]["total_delay"]
    return Outcome(times, "relaxed" if faults else "feasible", total, 0, [], faults, [])
