"""One minimisation as a program: the rules, the queues, the goal and its ceilings, and the reading of a solution.

A solution may be fractional, and its queued flights have no slot of their own. `minutes` rounds it to a time for each
flight, and `understated` finds the flights for which the aggregation made the solution look better than it is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Floats, Ints
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import Windows
from slotstream.solver.optimizer.goals import Ceiling, Goal, rounding_error
from slotstream.solver.optimizer.linear.expressions import express, undercharged
from slotstream.solver.optimizer.linear.formulation import Formulation, Options
from slotstream.solver.optimizer.linear.program import Expression
from slotstream.solver.optimizer.linear.queues import Queues
from slotstream.solver.optimizer.parts import FAR_MINUTES, Part, Sum


class Minimisation(NamedTuple):
    """A goal to lower within some windows and under some ceilings."""

    model: PlanningModel
    windows: Windows
    goal: Goal
    ceilings: list[Ceiling]
    tie_break: Goal
    """What to prefer where the goal is indifferent."""

    @property
    def parts(self) -> list[Part]:
        """The parts of the goal and of the ceilings."""
        goals = [self.goal, *(ceiling.goal for ceiling in self.ceilings)]
        return list(dict.fromkeys(part for goal in goals for _, part in goal.parts))


def settled_minutes(minimisation: Minimisation) -> Ints:
    """For each flight, the minute after which no cost has a valley, so that a later slot is never cheaper."""
    model, windows = minimisation.model, minimisation.windows
    settled: Ints = np.maximum(windows.first, model.facts.scheduled)
    for part in minimisation.parts:
        if isinstance(part, Sum):
            rate = part.rate(model)
            for valley in part.cost.valleys:
                later = np.clip(valley, settled, np.maximum(settled, windows.last))
                dips = (
                    part.cost.at(model.everyone, later) - rate * (later - settled)
                    < part.cost.at(model.everyone, settled) - 1e-6
                )
                settled = np.where(dips, later, settled)
    return settled


def charges_for_waiting(minimisation: Minimisation) -> bool:
    """Whether the goal charges every flight for waiting, so that its optimum leaves none waiting needlessly."""
    rate = sum(part.rate(minimisation.model) for _, part in minimisation.goal.parts if isinstance(part, Sum))
    return bool(np.all(rate > 0))


class QueueModel:
    """A minimisation over some options."""

    def __init__(self, minimisation: Minimisation, options: Options, horizon: Ints) -> None:
        self._minimisation = minimisation
        self._rules = Formulation(minimisation.model, options)
        self.program = self._rules.program
        parts = list(dict.fromkeys(minimisation.parts + [part for _, part in minimisation.tie_break.parts]))
        self.queues = Queues(self._rules, parts, horizon)
        self._rules.require_rules(self.queues.nodes, self.queues.serving)
        self._expressions = {part: express(part, self._rules, self.queues, minimisation.windows) for part in parts}
        for goal, at_most in minimisation.ceilings:
            columns, weights, constant = self.expression(goal)
            scale = min(weight for weight, _ in goal.parts)
            room = (at_most + rounding_error(at_most) - constant) / scale
            self.program.put(self.program.add_rows(1, at_most=room), columns, weights / scale)

    def expression(self, goal: Goal) -> Expression:
        """The minimisation's goal or tie-break, or any other weighting of their parts."""
        return Expression.total([(weight, self._expressions[part]) for weight, part in goal.parts], goal.constant)

    def with_tie_break(self) -> Expression:
        """The goal, plus a small multiple of the tie-break."""
        goal = self.expression(self._minimisation.goal)
        little = np.abs(goal.weights[goal.weights != 0]).min(initial=1.0) / 200
        tie_break = self.expression(self._minimisation.tie_break)
        return Expression.total([(1, goal), (little, tie_break), (little / 10, self.queues.escapes())])

    def minutes(self, values: Floats, share: float = 0.5) -> Ints:
        """The minute by which this share of each flight has gone. Together they need not be legal."""
        connections, rules = self._minimisation.model.connections, self._rules
        gone = np.cumsum(values[rules.chosen]) - rules.options.flight
        option = rules.starts + np.add.reduceat((gone < share).astype(np.int64), rules.starts)
        minutes = rules.options.minute[np.minimum(option, rules.starts + rules.counts - 1)]
        if not len(self.queues.flights):
            return minutes
        due = np.minimum(self._minimisation.windows.last, minutes + FAR_MINUTES)
        # Once the departures have slots, each arrival is due in time for them, and the queues are served again.
        draft, kept = self.queues.disaggregate(values, minutes, due), ~connections.missed(minutes)
        np.minimum.at(due, connections.arrival[kept], (draft[connections.departure] - connections.minutes)[kept])
        return self.queues.disaggregate(values, minutes, due)

    def understated(self, values: Floats, minutes: Ints | None) -> Ints:
        """Flights whose cost or constraints the relaxation understates at these minutes; with none, that it might."""
        queues, entry, windows = self.queues, self._rules.entry, self._minimisation.windows
        connections, queued = self._minimisation.model.connections, queues.flights[values[queues.joining] > 1e-6]
        suspects = [queues.members_in_overtime(values)] if minutes is None else []
        if minutes is None:
            minutes = self.minutes(values)
            connected = np.append(connections.arrival, connections.departure[connections.missed(minutes)])
            minutes[queued] += FAR_MINUTES
            suspects.append(queued[np.isin(queued, connected)])
        broken = connections.broken(minutes)
        found = [np.flatnonzero(minutes > windows.last), connections.arrival[broken], connections.departure[broken]]
        found += [undercharged(part, self._rules, queues, windows, minutes) for part in self._minimisation.parts]
        flights = np.concatenate(found)
        return np.concatenate([*suspects, flights[(minutes[flights] >= entry[flights]) & (entry[flights] < NEVER)]])
