"""Minimises one goal, by running the methods from the cheapest to the dearest until the stop rule is met.

List scheduling comes first, and often meets the trivial bound. Then the relaxation is solved and widened for a better
bound (`bounding.py`), and in whole numbers once that stalls, while annealing runs on a second thread from the rounded
solution. When the bound can give no more, the rest of the budget goes on annealing, or on neighbourhoods where that
cannot run. All of them report to one `Incumbent`, which keeps the best schedule and the best bound.
"""

from __future__ import annotations

import math
import sys
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.budget import Meter
from slotstream.solver.model.capacity import TooLargeError
from slotstream.solver.optimizer.goals import Ceiling
from slotstream.solver.optimizer.linear.queue_model import charges_for_waiting, settled_minutes
from slotstream.solver.optimizer.search.annealing import Annealer, can_anneal, is_warm
from slotstream.solver.optimizer.search.incumbent import Incumbent
from slotstream.solver.optimizer.search.list_scheduling import try_lists
from slotstream.solver.optimizer.search.polishing import pull_forward

_LOAD_SECONDS = 0.6
_POLL_SECONDS = 0.005
_SMALL_PROBLEM_ROUNDS = 12
_MOST_COLUMNS_IN_WHOLE_NUMBERS = 12_000
_FIRST_NODES, _MOST_NODES = 200, 100_000
_STALLED_ROUNDS = 2
_IDLE_ROUNDS = 5
_COMPILE_WAIT_SHARE = 0.3


class StopRule(NamedTuple):
    """When a minimisation may stop short of a proof."""

    relative_gap: float = 0.0
    """With such a gap allowed, the search also stops once neither the bound nor the schedule is improving."""
    enough: float = -math.inf
    """A value at or under this will do."""
    cutoff_value: float = math.inf
    """A bound above this makes the value of no interest."""
    is_quick: bool = False
    """Give up after the first linear program."""

    def allowed_gap(self, best: Incumbent) -> float:
        return max(best.minimisation.goal.tolerance, self.relative_gap * best.bound)

    def is_met(self, best: Incumbent, exactly: bool = False) -> bool:
        """Whether the search may stop; with `exactly`, a small gap does not count."""
        allowed = 0 if exactly else self.allowed_gap(best)
        return best.gap <= allowed or best.value <= self.enough or best.bound > self.cutoff_value


def minimise(best: Incumbent, meter: Meter, stop: StopRule) -> None:
    """Improve the incumbent and its bound until the stop rule is met or the budget is spent."""
    if not stop.is_met(best, exactly=True):
        try_lists(best, meter)
    is_loaded = "slotstream.solver.optimizer.linear.highs" in sys.modules
    if stop.is_met(best, exactly=True) or meter.left <= 0:
        return
    if meter.by_clock and not is_loaded and meter.left_in_all < _LOAD_SECONDS:
        return
    _Search(best, meter, stop).run()


class _Search:
    """The steps that need OR-Tools. They import it late, so that a goal which list scheduling settles never does."""

    def __init__(self, best: Incumbent, meter: Meter, stop: StopRule) -> None:
        self._best, self._meter, self._stop = best, meter, stop
        self._annealers: list[Annealer] = []
        self._accepts_gap = False
        """A small gap ends the search only after a first try for the optimum, which is often just as quick."""

    def run(self) -> None:
        try:
            if self._stop.enough >= self._best.bound and not self._best.is_small and is_warm():
                # Any schedule that is good enough settles the matter, and annealing finds one soonest.
                self._anneal(None)
                self._let_anneal(rounds=2)
                self._collect()
            with suppress(TooLargeError):
                self._bound()
            self._accepts_gap = True
            with suppress(TooLargeError):
                if not self._stop.is_quick:
                    self._improve()
        finally:
            self._collect()

    def _is_done(self) -> bool:
        # The annealers' schedules count here, but are not taken over: what follows must not depend on their timing.
        found = min((self._best, *(each.best for each in self._annealers)), key=lambda each: each.value)
        return self._meter.left <= 0 or self._stop.is_met(found.bounded_like(self._best), exactly=not self._accepts_gap)

    def _bound(self) -> None:
        """Solve the queue model again and again, in whole numbers once wider windows stop raising the bound."""
        from slotstream.solver.optimizer.linear.highs import IntegerSearch
        from slotstream.solver.optimizer.search.bounding import Relaxation
        from slotstream.solver.optimizer.search.neighbourhoods import restore_published, solve_near

        best, meter = self._best, self._meter
        if not self._is_done():
            restore_published(best, meter.share(0.7))
        relaxation = Relaxation(best, meter, self._is_done)
        rounds_for_proof = _SMALL_PROBLEM_ROUNDS if best.is_small else 1
        stalled = nodes = 0
        for number in count(1):
            before = best.bound
            gap = max(best.minimisation.goal.resolution, self._stop.allowed_gap(best) / 3 if self._accepts_gap else 0)
            exactly = IntegerSearch(nodes, gap) if nodes else None
            if self._is_done() or not relaxation.solve(exactly, self._stop.cutoff_value):
                return
            if number == rounds_for_proof:
                self._anneal(relaxation.rounded)
                self._accepts_gap = best.minimisation.goal.tolerance > 0 and not best.is_small
            self._let_anneal(rounds=2)
            if self._stop.is_quick:
                return
            self._accepts_gap = number >= rounds_for_proof
            stalled = stalled + 1 if best.bound <= before else 0
            if not self._is_annealing() and not self._is_done() and number > 1:
                solve_near(best, relaxation.target, number, meter)
            if nodes or relaxation.is_exact or stalled >= _STALLED_ROUNDS:
                if relaxation.columns > _MOST_COLUMNS_IN_WHOLE_NUMBERS:
                    return
                self._let_anneal(rounds=4)
                nodes = min(_MOST_NODES, max(_FIRST_NODES, 2 * nodes))

    def _improve(self) -> None:
        """With no more to be had from the bound, spend the rest on the schedule."""
        from slotstream.solver.optimizer.search.neighbourhoods import solve_stretch

        self._anneal(None)
        for number in count():
            has_settled = bool(self._annealers) and self._annealers[0].idle_rounds >= _IDLE_ROUNDS
            if self._is_done() or (has_settled and self._stop.relative_gap):
                return
            if self._is_annealing():
                self._annealers[-1].wait(min(_POLL_SECONDS, self._meter.left))
            elif not solve_stretch(self._best, number, self._meter):
                self._let_anneal(rounds=sys.maxsize, even_compiling=True)
                return

    def _anneal(self, hint: Ints | None) -> None:
        if not self._is_done() and can_anneal(self._best.minimisation, self._meter):
            self._annealers.append(Annealer(self._best, hint, self._meter, seed=len(self._annealers)))

    def _is_annealing(self) -> bool:
        """Whether to wait for annealing. That includes its compiling, which other work in Python would slow down."""
        can_wait = is_warm() or self._meter.left > _COMPILE_WAIT_SHARE * self._meter.seconds
        return can_wait and any(each.is_running for each in self._annealers)

    def _let_anneal(self, rounds: int, even_compiling: bool = False) -> None:
        """Wait for this many rounds, which may make the next solve needless. Once begun, HiGHS cannot be stopped."""
        for annealer in self._annealers:
            while (
                annealer.is_running
                and annealer.rounds < rounds
                and (is_warm() or even_compiling)
                and not self._is_done()
            ):
                annealer.wait(min(_POLL_SECONDS, self._meter.left))

    def _collect(self) -> None:
        while self._annealers:
            slots = self._annealers.pop().stop()
            if self._best.consider(slots) and not charges_for_waiting(self._best.minimisation):
                self._undo_drift()

    def _undo_drift(self) -> None:
        """Pull forward the flights that annealing let drift later because the goal does not charge for them."""
        best, minimisation, drifted = self._best, self._best.minimisation, self._best.slots
        best.serve(drifted, np.minimum(drifted, settled_minutes(minimisation)), self._meter)
        if best.slots is drifted:
            ceilings = [*minimisation.ceilings, Ceiling(minimisation.goal, best.value)]
            best.consider(pull_forward(minimisation.model, minimisation.windows, ceilings, drifted, self._meter))
