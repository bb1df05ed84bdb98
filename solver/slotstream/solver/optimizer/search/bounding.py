"""Proves lower bounds by refining a relaxation, and rounds each of its solutions to a schedule.

The queue model is a relaxation for any windows, and exact when they are wide enough. Each flight starts with the
shortest window that covers its cost's valleys and its tight connections. After each solve, the flights whose cost or
constraints the queues understated get windows twice as wide. The bound can only rise, and most flights never need more
than their first window. When none is understated and no flow escapes a queue, the relaxation is exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from slotstream.solver.arrays import NEVER, Floats, Ints
from slotstream.solver.budget import Meter
from slotstream.solver.optimizer.goals import Ceiling, rounding_error
from slotstream.solver.optimizer.linear.formulation import options_between
from slotstream.solver.optimizer.linear.highs import IntegerSearch, ProgramSolution, affordable_columns, solve_program
from slotstream.solver.optimizer.linear.queue_model import QueueModel, charges_for_waiting, settled_minutes
from slotstream.solver.optimizer.parts import Excess
from slotstream.solver.optimizer.search.incumbent import Incumbent

_FEEDER_MINUTES = 6
"""An arrival with less slack than this to a departure starts with this many minutes of its own slots."""
_TALLIED_MINUTES = 12
"""The same, for a flight that a private rule counts."""
_FIRST_MARGIN_SLOTS, _MOST_MARGIN_SLOTS = 30, 2000
_FEW_COLUMNS = 12_000


class Relaxation:
    """The windows of the queue model, and the minutes that its last solution points to."""

    def __init__(self, best: Incumbent, meter: Meter, is_done: Callable[[], bool]) -> None:
        self._best, self._minimisation, self._meter, self._is_done = best, best.minimisation, meter, is_done
        model, windows = best.minimisation.model, best.minimisation.windows
        self._settled = settled_minutes(best.minimisation)
        connections, needed_by = model.connections, np.full(len(windows.first), NEVER)
        np.minimum.at(needed_by, connections.arrival, self._settled[connections.departure] - connections.minutes)
        self._reach = np.where(self._settled > windows.first, self._settled, windows.first - 1)
        """The last minute of each flight's own slots, after which it joins a queue. Most start with no slots at all."""
        feeds_soon = needed_by < self._settled + _FEEDER_MINUTES
        self._reach[feeds_soon] = self._settled[feeds_soon] + _FEEDER_MINUTES
        # A tally cannot count a queued flight. Widening one of its flights only shifts that to another, so all widen.
        counted = [part.flight for part in best.minimisation.parts if isinstance(part, Excess)]
        self._in_tallies = np.isin(model.everyone, np.concatenate([model.everyone[:0], *counted]))
        self._reach[self._in_tallies] = self._settled[self._in_tallies] + _TALLIED_MINUTES
        self._margin = _FIRST_MARGIN_SLOTS * model.step
        """How far the queues run on past the first schedule."""
        self._first_slots = best.slots
        self.target = best.slots
        """The last solution, rounded to a minute for each flight. It need not be legal."""
        self.rounded: Ints | None = None
        """The target made legal, though perhaps not under the ceilings."""
        self.columns = 0
        self.is_exact = False
        """Whether wider windows would leave the last solution standing."""

    def solve(self, exactly: IntegerSearch | None = None, cutoff_value: float = math.inf) -> bool:
        """Solve once, round and widen. False if there is no more to be had within the budget.

        Only values up to `cutoff_value` are of interest, and saying so makes a solve in whole numbers much quicker.
        """
        minimisation, best = self._minimisation, self._best
        cutoff = minimisation.goal.round_down(cutoff_value) if exactly and cutoff_value < best.value else None
        queue_model = self._build([] if cutoff is None else [Ceiling(minimisation.goal, cutoff)])
        goal = queue_model.expression(minimisation.goal)

        def solve_for_bound() -> ProgramSolution | None:
            answer = solve_program(queue_model.program, goal, self._meter, exactly)
            best.prove(answer.bound if answer and answer.values is not None else -math.inf)
            return answer

        # A goal that lets flights wait for free is solved twice: alone for a bound, and with the tie-break to round.
        needs_one_solve = charges_for_waiting(minimisation)
        is_bound_first = needs_one_solve or (exactly is not None and cutoff is None and best.bound > 0)
        answer = solve_for_bound() if is_bound_first else None
        if not is_bound_first or (answer and not needs_one_solve and not self._is_done()):
            answer = solve_program(queue_model.program, queue_model.with_tie_break(), self._meter, exactly)
        if answer is None or answer.values is None:
            if answer and cutoff is not None:
                best.prove(cutoff + max(minimisation.goal.granularity, rounding_error(cutoff)))
            return False
        if not self._is_done():
            self._round(queue_model, answer.values)
        relaxed_value = minimisation.goal.round_up(goal.value(answer.values))
        could_prove_more = relaxed_value > best.bound + rounding_error(best.bound)
        if not is_bound_first and could_prove_more and not self._is_done():
            solve_for_bound()
        if not self._is_done():
            self._widen(queue_model, answer.values)
        return True

    def _build(self, cutoffs: list[Ceiling]) -> QueueModel:
        minimisation, model, windows = self._minimisation, self._minimisation.model, self._minimisation.windows
        reach = self._reach.copy()
        # A departure stays out of the queues for as long as one of its arrivals could hold it.
        connections = model.connections
        held_until = np.minimum(reach[connections.arrival] + connections.minutes, connections.hold_until)
        np.maximum.at(reach, connections.departure, held_until)
        reach = self._reach = np.minimum(reach, windows.last)
        entry = model.next_open(np.maximum(reach + 1, windows.first))
        entry = np.where(model.free & (entry <= windows.last), entry, NEVER)
        options = options_between(model, windows.first, reach, entry, affordable_columns(self._meter))
        horizon = np.maximum(entry, self._first_slots) + self._margin
        queue_model = QueueModel(minimisation._replace(ceilings=minimisation.ceilings + cutoffs), options, horizon)
        self.columns = queue_model.program.column_count
        return queue_model

    def _round(self, queue_model: QueueModel, values: Floats) -> None:
        self.target = queue_model.minutes(values)
        self.rounded = self._best.serve(self.target, self.target, self._meter)
        if self._best.gap:
            self._best.serve(self.target, np.minimum(self.target, self._settled), self._meter)

    def _widen(self, queue_model: QueueModel, values: Floats) -> None:
        step, understated = self._minimisation.model.step, queue_model.understated(values, self.target)
        if not len(understated) or self.columns < _FEW_COLUMNS:
            understated = np.append(understated, queue_model.understated(values, None))
        if self._in_tallies[understated].any():
            understated = np.append(understated, np.flatnonzero(self._in_tallies))
        width = np.maximum(self._reach - self._settled, _FEEDER_MINUTES * step)
        self._reach[understated] = (np.maximum(self._reach, self._settled) + width)[understated]
        escaped = queue_model.queues.escapes().value(values) > 1e-6
        if escaped:
            self._margin = min(2 * self._margin, _MOST_MARGIN_SLOTS * step)
        self.is_exact = not escaped and not len(understated)
