"""Objectives and limits, as weighted sums of the parts in `parts.py`, and how a policy's terms become them.

A *goal* is a quantity to keep low. A *ceiling* holds a goal at or under a value, as in the epsilon-constraint method;
both a policy's limits and the results of its earlier stages are ceilings.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotstream.schemas.policy import Measured, Policy, Term
from slotstream.solver.arrays import Ints
from slotstream.solver.measures import MEASURES, equity_groups, number_airlines
from slotstream.solver.model.costs import FlightCost
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import Windows
from slotstream.solver.optimizer.parts import Deviation, Maximum, MissedConnections, Part, Sum

DEVIATION_TOLERANCE_MINUTES = 0.01
"""Whether deviation can reach exactly zero is a matter of divisibility, so this close is close enough."""


def rounding_error(value: float) -> float:
    """How far apart two values of about this size can be and still count as equal."""
    return 1e-9 * max(1.0, abs(value))


@dataclass(frozen=True, eq=False)
class Goal:
    """A quantity to keep low: a constant plus parts with positive weights."""

    parts: tuple[tuple[float, Part], ...] = ()
    constant: float = 0.0

    def __add__(self, other: Goal) -> Goal:
        return Goal(self.parts + other.parts, self.constant + other.constant)

    def __mul__(self, factor: float) -> Goal:
        parts = tuple((weight * factor, part) for weight, part in self.parts) if factor else ()
        return Goal(parts, self.constant * factor)

    def value(self, model: PlanningModel, slots: Ints) -> float:
        return self.constant + sum(weight * part.value(model, slots) for weight, part in self.parts)

    def floor(self, model: PlanningModel, windows: Windows) -> float:
        """A lower bound that ignores how flights compete for the runway."""
        return self.constant + sum(weight * part.floor(model, windows) for weight, part in self.parts)

    @property
    def granularity(self) -> float:
        """Any two values differ by a multiple of this; zero when there is no such number."""
        least = min((weight for weight, _ in self.parts), default=0.0)
        whole = all(part.is_whole and abs(math.remainder(weight / least, 1)) < 1e-12 for weight, part in self.parts)
        return least if whole else 0.0

    @property
    def tolerance(self) -> float:
        """The gap to its bound at which the goal counts as reached."""
        weight = sum(weight for weight, part in self.parts if isinstance(part, Deviation))
        return DEVIATION_TOLERANCE_MINUTES * (weight if len(self.parts) == 1 else min(weight, 0.9))

    @property
    def resolution(self) -> float:
        """A gap between a solver's value and its bound that is too small to matter."""
        return 0.9 * self.granularity

    def round_up(self, bound: float) -> float:
        """The least value that the goal can take at or above a bound that a solver worked out in floating point."""
        granularity = self.granularity
        return (
            self.constant + granularity * math.ceil((bound - self.constant) / granularity - 1e-3)
            if granularity
            else bound
        )

    def round_down(self, ceiling: float) -> float:
        """The greatest value that the goal can take at or under a ceiling."""
        granularity, room = self.granularity, min(ceiling, 1e18) - self.constant
        return (
            self.constant + granularity * math.floor((room + rounding_error(ceiling)) / granularity)
            if granularity
            else ceiling
        )


class Ceiling(NamedTuple):
    """A goal that must stay at or under a value."""

    goal: Goal
    at_most: float

    def holds(self, model: PlanningModel, slots: Ints) -> bool:
        return self.goal.value(model, slots) <= self.at_most + rounding_error(self.at_most)

    def narrow(self, model: PlanningModel, windows: Windows) -> Windows:
        """Cut from each window the minutes at which that flight alone would break the ceiling."""
        spare = self.at_most + rounding_error(self.at_most) - self.goal.floor(model, windows)
        narrowed = windows
        for weight, part in self.goal.parts:
            if isinstance(part, Maximum):
                narrowed = part.within(model, narrowed, part.floor(model, windows) + spare / weight)
        return windows if narrowed is windows else model.narrow(narrowed)

    @property
    def is_only_windows(self) -> bool:
        """Whether the narrowed windows alone enforce the ceiling, so that a program needs no row for it."""
        return all(isinstance(part, Maximum) for _, part in self.goal.parts) and len(self.goal.parts) <= 1


def goal_of(model: PlanningModel, measured: Measured, policy: Policy) -> Goal:
    """One measure of the chosen flights. With no such flight it is zero."""
    combine, cost_of = MEASURES[measured.measure]
    of_kind = np.ones_like(model.free) if measured.kind is None else model.of_kind(measured.kind)
    chosen = of_kind
    if measured.airline is not None:
        chosen = of_kind & np.array([each == measured.airline for each in model.situation.columns["airline"]], bool)
    if not chosen.any():
        return Goal()
    cost, label = (
        cost_of(model.facts, policy).times(chosen.astype(np.int64)),
        (cost_of, measured.airline, measured.kind),
    )
    if combine == "max":
        return Goal(((1.0, Maximum(cost, label)),))
    if combine == "connections":
        counted = chosen[model.connections.arrival] | chosen[model.connections.departure]
        return Goal(((1.0, MissedConnections(counted.astype(np.int64))),))
    if combine == "deviation":
        group = equity_groups(number_airlines(model.situation)[1], policy)[of_kind]
        counted = np.bincount(group, chosen[of_kind]) > 0
        return Goal(((1.0, Deviation(np.flatnonzero(of_kind), group, counted)),))
    divisor = {"sum": 1, "mean": chosen.sum(), "passenger_mean": model.facts.passengers[chosen].sum()}[combine]
    return Goal(((1 / max(1, int(divisor)), _sum_of(model, cost, label)),))


def _sum_of(model: PlanningModel, cost: FlightCost, label: Hashable) -> Sum:
    return Sum(cost, cost.at(model.everyone, model.facts.scheduled).dtype.kind == "i", label)


def weighted_goal(model: PlanningModel, terms: Iterable[Term], policy: Policy) -> Goal:
    """The weighted sum of some measures."""
    return sum((goal_of(model, term, policy) * term.weight for term in terms), Goal())


def default_goal(model: PlanningModel) -> Goal:
    """The model's own cost, plus the hold limit of each connection that is given up."""
    # The cost is never below the total delay, so what a stage has proved of that bounds this too.
    goal = Goal(((1.0, _sum_of(model, model.cost, (MEASURES["total_delay"].cost, None, None))),))
    prices = model.connections.hold_price
    return goal + Goal(((1.0, MissedConnections(prices)),)) if prices.any() else goal
