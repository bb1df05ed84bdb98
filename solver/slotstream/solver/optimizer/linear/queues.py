"""Aggregate flow variables for flights whose delay costs the same.

Once a flight is past its own short window, the program no longer needs to tell it from any other of its traffic class
that pays as much for a minute. Such flights share a queue: a chain of open slots with flow conservation, where in each
slot some are served and the rest wait, at their cost, for the next. The program then grows with the flights plus the
slots, and not with their product. `disaggregate` turns a solution's flows back into a slot for each flight.
"""

from __future__ import annotations

from heapq import heappop, heappush

import numpy as np

from slotstream.solver.arrays import NEVER, Floats, Ints, Numbers, merge_intervals
from slotstream.solver.optimizer.linear.formulation import Formulation, Options
from slotstream.solver.optimizer.linear.program import Expression
from slotstream.solver.optimizer.parts import Deviation, Part, Sum

_RATE_LEVELS = 4


class Queues:
    """Flow that is left at the end of a chain escapes without taking capacity, which keeps the program a relaxation."""

    def __init__(self, formulation: Formulation, parts: list[Part], horizon: Ints) -> None:
        """The chains reach at least to each flight's `horizon`."""
        model, program = formulation.model, formulation.program
        self._formulation = formulation
        self.flights = np.flatnonzero(formulation.entry < NEVER)
        self.joining = formulation.chosen[formulation.options.is_queue]
        self.rates = {part: _in_few_levels(part.rate(model)) for part in parts if isinstance(part, Sum)}
        traits: list[Numbers] = [model.capacity.class_of, *self.rates.values()]
        for part in parts:
            if isinstance(part, Deviation):
                traits.append(np.bincount(part.flights, part.group + 1, len(model.everyone)))
        self._queue = np.zeros(len(self.flights), dtype=np.int64)
        for trait in traits:
            level = np.searchsorted(np.sort(trait), trait[self.flights])
            self._queue = np.unique(self._queue * len(trait) + level, return_inverse=True)[1]

        nothing: Ints = np.zeros(0, dtype=np.int64)
        samples, minutes, ends = [nothing], [nothing], [nothing]
        self._entry_node = np.zeros(len(self.flights), dtype=np.int64)
        for queue in range(self._queue.max(initial=-1) + 1):
            members = self.flights[self._queue == queue]
            entry = formulation.entry[members]
            firsts, lasts = merge_intervals(entry, np.maximum(entry, horizon[members]), model.step)
            slots = model.capacity.open_slots(model.capacity.class_of[members[0]], firsts, lasts)
            before = sum(map(len, minutes))
            self._entry_node[self._queue == queue] = before + np.searchsorted(slots, entry)
            ends.append(before + np.searchsorted(slots, lasts, side="right") - 1)
            samples.append(np.full(len(slots), members[0]))
            minutes.append(slots)
        sample, minute, self._ends = np.concatenate(samples), np.concatenate(minutes), np.concatenate(ends)
        self.nodes = Options(sample, minute, np.ones(len(sample), dtype=bool))
        """The slots of all chains, each with one flight that stands for its queue."""
        self._gaps = np.diff(minute, append=0)
        self._gaps[self._ends] = model.step

        self.serving = program.add_columns(len(sample), at_most=len(self.flights), whole=True)
        self._waiting = program.add_columns(len(sample), at_most=len(self.flights))
        rows = program.add_rows(len(sample), 0, 0)
        program.put(rows, self.serving)
        program.put(rows, self._waiting)
        program.put(rows[self._entry_node], self.joining, -1)
        inner = np.delete(np.arange(len(sample)), self._ends)
        program.put(rows[inner + 1], self._waiting[inner], -1)
        # Deviation can gain from delay, so a true bound must allow any amount of it past the end of the chains.
        gains = any(isinstance(part, Deviation) for part in parts)
        self._overtime_samples = self.flights[np.unique(self._queue, return_index=True)[1]] if gains else nothing
        self._overtime = program.add_columns(len(self._overtime_samples))

    def waiting_cost(self, rate: Numbers) -> Expression:
        """The minutes spent in the queues, at a rate for each flight that is the same throughout a queue."""
        weights = np.append(rate[self.nodes.flight] * self._gaps, rate[self._overtime_samples])
        return Expression(np.append(self._waiting, self._overtime), weights)

    def escapes(self) -> Expression:
        """The flights that leave the end of a chain, and the minutes spent past it."""
        columns = np.append(self._waiting[self._ends], self._overtime)
        return Expression(columns, np.ones(len(columns)))

    def members_in_overtime(self, values: Floats) -> Ints:
        """The flights of the queues that spend minutes past the end of their chains."""
        in_overtime = np.flatnonzero(values[self._overtime] > 1e-6)
        return self.flights[np.isin(self._queue, in_overtime)]

    def disaggregate(self, values: Floats, minutes: Ints, due: Ints) -> Ints:
        """Give the slots that serve each queue to its flights, earliest due date first."""
        minutes = minutes.copy()
        queued = minutes[self.flights] >= self._formulation.entry[self.flights]
        joins = sorted(zip(self._entry_node[queued].tolist(), self.flights[queued].tolist(), strict=True), reverse=True)
        served = np.diff(np.floor(np.cumsum(values[self.serving]) + 0.501), prepend=0).astype(int).tolist()
        ends, slots, dues = set(self._ends.tolist()), self.nodes.minute.tolist(), due.tolist()
        line: list[tuple[int, int]] = []
        for node, count in enumerate(served):
            while joins and joins[-1][0] == node:
                flight = joins.pop()[1]
                heappush(line, (dues[flight], flight))
            for _ in range(len(line) if node in ends else min(count, len(line))):
                minutes[heappop(line)[1]] = slots[node]
        return minutes


def _in_few_levels(rate: Floats) -> Floats:
    """Rates rounded down to a few levels, since each level needs a queue of its own."""
    rate = np.round(rate, 9)
    ordered = np.sort(rate)
    if np.count_nonzero(np.diff(ordered)) < _RATE_LEVELS:
        return rate
    paying = ordered[ordered > 0]
    levels = np.append(0, paying[np.arange(_RATE_LEVELS) * len(paying) // _RATE_LEVELS])
    return np.asarray(levels[np.searchsorted(levels, rate, side="right") - 1])
