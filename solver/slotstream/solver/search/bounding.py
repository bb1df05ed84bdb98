"""Proves bounds with the queue model, widening the windows of the flights that cheat, and rounds what it finds."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from slotstream.solver.arrays import Floats, Ints
from slotstream.solver.budget import Meter
from slotstream.solver.connections import NEVER
from slotstream.solver.model.backend import solve_program
from slotstream.solver.model.formulation import options_between
from slotstream.solver.model.goals import rounding_error
from slotstream.solver.model.model import Model, Task, settled_minutes, steers
from slotstream.solver.model.program import Expression
from slotstream.solver.search.incumbent import Incumbent

_FEEDER_MINUTES = 6
_FIRST_MARGIN_SLOTS, _MOST_MARGIN_SLOTS = 30, 2000
_FEW_COLUMNS = 8000
_MOST_OPTIONS = 1_500_000


class Relaxation:
    """The windows of the queue model, and the minutes that its last solution points to."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._task = best, best.task
        field, span = best.task.field, best.task.span
        self._settled = settled_minutes(best.task)
        self._reach = np.where(self._settled > span.first, self._settled, span.first - 1)
        slack = np.full(len(span.first), NEVER)
        np.minimum.at(slack, field.arrival, self._settled[field.departure] - field.minutes)
        feeds_soon = slack < self._settled + _FEEDER_MINUTES
        self._reach = np.where(feeds_soon, self._settled + _FEEDER_MINUTES, self._reach)
        self._margin = _FIRST_MARGIN_SLOTS * field.step
        self._seen = best.slots
        self.target = best.slots
        self.rounded: Ints | None = None
        """The target made legal, though perhaps not under the ceilings."""
        self.columns = 0
        self.is_exact = False
        """Whether wider windows would leave the last solution standing."""

    def solve(self, meter: Meter, nodes: int, gap: float, is_done: Callable[[], bool]) -> bool:
        """Solve once, then widen. With `nodes`, in whole numbers to within `gap`. False if the budget gave out."""
        task, best, model = self._task, self._best, self._model()
        self.columns = model.program.column_count
        goal, answer = model.expression(task.goal), None
        # A goal that does not steer needs two solves: alone for a bound, and with the guide for a sensible schedule.
        is_steering = steers(task)
        if is_bound_first := is_steering or (nodes and best.bound > 0):
            if (answer := solve_program(model.program, goal, meter, nodes, gap)) is None:
                return False
            best.prove(answer.bound)
        if answer is None or (not is_steering and not is_done()):
            answer = solve_program(model.program, guided(task, model), meter, nodes, gap)
        if answer is None:
            return False
        if not is_done():
            self._round(model, answer.values, meter)
        could_prove_more = task.goal.round_up(goal.value(answer.values)) > best.bound + rounding_error(best.bound)
        if not is_bound_first and could_prove_more and not is_done():
            alone = solve_program(model.program, goal, meter, nodes, gap)
            best.prove(alone.bound if alone else -np.inf)
        if not is_done():
            self._widen(model, answer.values)
        return True

    def _model(self) -> Model:
        field, span = self._task.field, self._task.span
        reach = self._reach.copy()
        # A departure keeps its name for as long as one of its arrivals could hold it.
        np.maximum.at(reach, field.departure, np.minimum(reach[field.arrival] + field.minutes, field.hold_until))
        reach = self._reach = np.minimum(reach, span.last)
        entry = field.next_open(np.maximum(reach + 1, span.first))
        entry = np.where(field.free & (entry <= span.last), entry, NEVER)
        options = options_between(field, span.first, reach, entry, _MOST_OPTIONS)
        return Model(self._task, options, np.maximum(entry, self._seen) + self._margin)

    def _round(self, model: Model, values: Floats, meter: Meter) -> None:
        self.target = model.minutes(values)
        self.rounded = self._best.serve(self.target, self.target, meter)
        if self._best.gap:
            self._best.serve(self.target, np.minimum(self.target, self._settled), meter)

    def _widen(self, model: Model, values: Floats) -> None:
        escapes = model.queues.escapes()
        escaped = values[escapes.columns].sum() > 1e-6
        cheats = model.cheats(values, self.target)
        if not len(cheats) or self.columns < _FEW_COLUMNS:
            cheats = np.append(cheats, model.cheats(values, None))
        self.is_exact = not escaped and not len(cheats)
        if escaped:
            self._margin = min(2 * self._margin, _MOST_MARGIN_SLOTS * self._task.field.step)
        width = np.maximum(self._reach - self._settled, _FEEDER_MINUTES * self._task.field.step)
        self._reach[cheats] = (np.maximum(self._reach, self._settled) + width)[cheats]


def guided(task: Task, model: Model) -> Expression:
    """The goal, plus so little of the guide that it hardly does more than break ties."""
    goal = model.expression(task.goal)
    unit = np.abs(goal.weights[goal.weights != 0]).min(initial=1.0)
    little = unit / 200
    return Expression.total([(1, goal), (little, model.expression(task.guide)), (little / 10, model.queues.escapes())])
