"""The rules, a goal and its ceilings in one program, and the reading of its solutions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import Floats, Ints
from slotstream.solver.model.connections import NEVER
from slotstream.solver.model.planning import PlanningModel, Windows
from slotstream.solver.optimizer.goals import Ceiling, Goal, rounding_error
from slotstream.solver.optimizer.linear.expressions import express, undercharged
from slotstream.solver.optimizer.linear.formulation import Formulation, Options
from slotstream.solver.optimizer.linear.program import Expression
from slotstream.solver.optimizer.linear.queues import Queues
from slotstream.solver.optimizer.parts import FAR_MINUTES, Part, Sum


class Minimisation(NamedTuple):
    """One minimisation."""

    model: PlanningModel
    windows: Windows
    goal: Goal
    ceilings: list[Ceiling]
    guide: Goal
    """What to prefer where the goal is indifferent."""

    @property
    def parts(self) -> list[Part]:
        """The parts of the goal and of the ceilings."""
        goals = [self.goal, *(ceiling.goal for ceiling in self.ceilings)]
        return list(dict.fromkeys(part for goal in goals for _, part in goal.parts))


def settled_minutes(minimisation: Minimisation) -> Ints:
    """For each flight, the minute from which waiting only costs."""
    model, settled = (
        minimisation.model,
        np.maximum(minimisation.windows.first, minimisation.model.facts.scheduled),
    )
    for part in minimisation.parts:
        if isinstance(part, Sum):
            rate = part.rate(model)
            for valley in part.valleys:
                later = np.clip(valley, settled, np.maximum(settled, minimisation.windows.last))
                dips = (
                    part.cost(model.everyone, later) - rate * (later - settled)
                    < part.cost(model.everyone, settled) - 1e-6
                )
                settled = np.where(dips, later, settled)
    return settled


def steers(minimisation: Minimisation) -> bool:
    """Whether the goal is a plain sum that charges every flight for waiting, so that none idles in a queue."""
    rate = sum(part.rate(minimisation.model) for _, part in minimisation.goal.parts if isinstance(part, Sum))
    return bool(np.all(rate > 0))


class QueueModel:
    """A minimisation over some options."""

    def __init__(self, minimisation: Minimisation, options: Options, horizon: Ints) -> None:
        self._minimisation = minimisation
        self._rules = Formulation(minimisation.model, options)
        self.program = self._rules.program
        parts = list(dict.fromkeys(minimisation.parts + [part for _, part in minimisation.guide.parts]))
        self.queues = Queues(self._rules, parts, horizon)
        self._rules.require_rules(self.queues.nodes, self.queues.serving)
        self._expressions = {part: express(part, self._rules, self.queues, minimisation.windows) for part in parts}
        for goal, at_most in minimisation.ceilings:
            columns, weights, constant = self.expression(goal)
            scale = min(weight for weight, _ in goal.parts)
            room = (at_most + rounding_error(at_most) - constant) / scale
            self.program.put(self.program.add_rows(1, at_most=room), columns, weights / scale)

    def expression(self, goal: Goal) -> Expression:
        """The minimisation's goal or guide, or any other weighting of their parts."""
        return Expression.total([(weight, self._expressions[part]) for weight, part in goal.parts], goal.constant)

    def guided(self) -> Expression:
        """The goal, plus so little of the guide that it hardly does more than break ties."""
        goal = self.expression(self._minimisation.goal)
        little = np.abs(goal.weights[goal.weights != 0]).min(initial=1.0) / 200
        guide = self.expression(self._minimisation.guide)
        return Expression.total([(1, goal), (little, guide), (little / 10, self.queues.escapes())])

    def minutes(self, values: Floats, share: float = 0.5) -> Ints:
        """The minute by which this share of each flight has gone. Together they need not be legal."""
        model, rules = self._minimisation.model, self._rules
        gone = np.cumsum(values[rules.chosen]) - rules.options.flight
        option = rules.starts + np.add.reduceat((gone < share).astype(np.int64), rules.starts)
        minutes = rules.options.minute[np.minimum(option, rules.starts + rules.counts - 1)]
        if not len(self.queues.flights):
            return minutes
        due = np.minimum(self._minimisation.windows.last, minutes + FAR_MINUTES)
        minutes_first = self.queues.name(values, minutes, due)
        kept = ~model.missed(minutes)
        np.minimum.at(due, model.arrival[kept], (minutes_first[model.departure] - model.minutes)[kept])
        return self.queues.name(values, minutes, due)

    def understated(self, values: Floats, minutes: Ints | None) -> Ints:
        """The flights that a queue lets off lightly at these minutes; with none, those that it might."""
        model, queues, entry = self._minimisation.model, self.queues, self._rules.entry
        queued = queues.flights[values[queues.joining] > 1e-6]
        suspects = [queues.members_of_lingering(values)] if minutes is None else []
        if minutes is None:
            minutes = self.minutes(values)
            cheating = np.isin(queued, model.arrival) | np.isin(queued, model.departure[model.missed(minutes)])
            minutes[queued] += FAR_MINUTES
            suspects.append(queued[cheating])
        broken = model.broken(minutes)
        found = [
            np.flatnonzero(minutes > self._minimisation.windows.last),
            model.arrival[broken],
            model.departure[broken],
        ]
        found += [
            undercharged(part, self._rules, queues, self._minimisation.windows, minutes)
            for part in self._minimisation.parts
        ]
        flights = np.concatenate(found)
        return np.concatenate([*suspects, flights[(minutes[flights] >= entry[flights]) & (entry[flights] < NEVER)]])
