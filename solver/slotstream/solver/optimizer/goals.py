"""Objectives and limits as weighted sums of parts, and their making from a policy's terms."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotstream.schemas.policy import Measured, Policy, Term
from slotstream.solver.arrays import Floats, Ints
from slotstream.solver.measures import MEASURES, equity_groups, number_airlines
from slotstream.solver.model.planning import PlanningModel, Windows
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
    def grain(self) -> float:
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
        return 0.9 * self.grain

    def round_up(self, bound: float) -> float:
        """The least value that the goal can take at or above a bound that a solver worked out in floating point."""
        grain = self.grain
        return self.constant + grain * math.ceil((bound - self.constant) / grain - 1e-3) if grain else bound

    def round_down(self, ceiling: float) -> float:
        """The greatest value that the goal can take at or under a ceiling."""
        grain, room = self.grain, min(ceiling, 1e18) - self.constant
        return self.constant + grain * math.floor((room + rounding_error(ceiling)) / grain) if grain else ceiling


class Ceiling(NamedTuple):
    """A goal that must stay at or under a value."""

    goal: Goal
    at_most: float

    def holds(self, model: PlanningModel, slots: Ints) -> bool:
        return self.goal.value(model, slots) <= self.at_most + rounding_error(self.at_most)

    def narrow(self, model: PlanningModel, windows: Windows) -> Windows:
        """Cut from each windows the minutes at which that flight alone would break the ceiling."""
        spare = self.at_most + rounding_error(self.at_most) - self.goal.floor(model, windows)
        narrowed = windows
        for weight, part in self.goal.parts:
            if isinstance(part, Maximum):
                narrowed = part.within(model, narrowed, part.floor(model, windows) + spare / weight)
        return windows if narrowed is windows else model.narrow(narrowed)

    @property
    def is_only_windows(self) -> bool:
        """Whether `narrow` says all that there is to say."""
        return all(isinstance(part, Maximum) for _, part in self.goal.parts) and len(self.goal.parts) <= 1


def goal_of(model: PlanningModel, measured: Measured, policy: Policy) -> Goal:
    """One measure of the chosen flights. With no such flight it is zero."""
    combine, curve = MEASURES[measured.measure]
    of_kind = np.ones_like(model.free) if measured.kind is None else model.of_kind(measured.kind)
    chosen = of_kind & np.array([measured.airline in (None, each.airline) for each in model.situation.flights], bool)
    if not chosen.any():
        return Goal()
    facts = model.facts

    def cost(flights: Ints, minutes: Ints) -> Floats:
        return curve(facts if flights is model.everyone else facts.of(flights), minutes, policy) * chosen[flights]

    label = (curve, measured.airline, measured.kind)
    is_whole = cost(model.everyone, facts.scheduled).dtype.kind == "i"
    if combine == "max":
        return Goal(((1.0, Maximum(cost, label)),))
    if combine == "connections":
        return Goal(((1.0, MissedConnections((chosen[model.arrival] | chosen[model.departure]).astype(np.int64))),))
    if combine == "deviation":
        group = equity_groups(number_airlines(model.situation)[1], policy)[of_kind]
        counted = np.bincount(group, chosen[of_kind]) > 0
        return Goal(((1.0, Deviation(np.flatnonzero(of_kind), group, counted)),))
    divisor = {"sum": 1, "mean": chosen.sum(), "passenger_mean": facts.passengers[chosen].sum()}[combine]
    return Goal(
        ((1 / max(1, int(divisor)), Sum(cost, (facts.scheduled, facts.earliest, facts.published), is_whole, label)),)
    )


def weighted_goal(model: PlanningModel, terms: Iterable[Term], policy: Policy) -> Goal:
    """The weighted sum of some measures."""
    return sum((goal_of(model, term, policy) * term.weight for term in terms), Goal())


def default_goal(model: PlanningModel) -> Goal:
    """Total delay, plus the hold limit of each connection that is given up."""
    goal = goal_of(model, Term(measure="total_delay"), Policy())
    prices = np.array([connection.max_hold_minutes or 0 for connection in model.situation.connections], dtype=np.int64)
    return goal + Goal(((1.0, MissedConnections(prices)),)) if prices.any() else goal
