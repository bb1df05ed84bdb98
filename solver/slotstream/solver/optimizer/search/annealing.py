"""Simulated annealing on a second thread. It does best where queues are long and linear programs round badly.

It runs in rounds. Each cools geometrically from the best schedule so far or from a rounded linear solution, with the
next of a fixed series of starting temperatures, and the rounds grow longer. A maximum is held at its present value by
cutting the windows. This module runs the rounds; `annealing_arrays.py` lays a round out for `annealing_kernel.py`.
"""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from copy import copy
from itertools import count

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.budget import Meter
from slotstream.solver.model.capacity import TooLargeError
from slotstream.solver.optimizer.goals import Ceiling, Goal
from slotstream.solver.optimizer.linear.queue_model import Minimisation
from slotstream.solver.optimizer.parts import Maximum
from slotstream.solver.optimizer.search.annealing_arrays import AnnealingArrays
from slotstream.solver.optimizer.search.incumbent import Incumbent

_LOAD_SECONDS = 1.2
_COMPILE_SECONDS = 5
_START_TEMPERATURES = (0.3, 2.0, 0.6, 6.0, 1.0, 3.0)
"""Each round takes the next of these, in minutes of a typical flight's delay."""
_ROUNDS_FROM_HINT = (0, 2, 4)
"""The rounds that start cool. They repair a rounded solution of the linear program, which may be over a ceiling."""
_LEAST_REACH_SLOTS, _MOST_REACH_MINUTES = 60, 600
_END_TEMPERATURE = 0.12
_FIRST_MOVES_PER_FLIGHT = 1000
_MOST_DOUBLINGS = 5
_MOVES_PER_CALL = 100_000
_NOTABLE_GAIN = 0.002
_WARM = threading.Event()


def is_warm() -> bool:
    """Whether the kernel has run in this process, and so starts at once."""
    return _WARM.is_set()


def can_anneal(minimisation: Minimisation, meter: Meter) -> bool:
    """Whether the budget is one of seconds, with enough of them to load the kernel."""
    has_time = meter.by_clock and (is_warm() or meter.left_in_all > _LOAD_SECONDS)
    return has_time and bool(minimisation.model.free.any())


def pin_maxima(minimisation: Minimisation, slots: Ints) -> Minimisation:
    """Cut the windows so that no maximum can rise above its value in this schedule. Each is then a constant."""
    windows = minimisation.windows

    def pinned(goal: Goal) -> Goal:
        nonlocal windows
        for _, part in goal.parts:
            if isinstance(part, Maximum):
                windows = part.within(minimisation.model, windows, part.value(minimisation.model, slots))
        rest = Goal(tuple((weight, part) for weight, part in goal.parts if not isinstance(part, Maximum)))
        return rest + Goal(constant=goal.value(minimisation.model, slots) - rest.value(minimisation.model, slots))

    goal = pinned(minimisation.goal)
    ceilings = [Ceiling(pinned(each.goal), each.at_most) for each in minimisation.ceilings]
    return minimisation._replace(windows=windows, goal=goal, ceilings=ceilings)


class Annealer:
    """Cools from its best schedule again and again, in a thread of its own.

    The rounds do not depend on the time allowed, which only cuts them short. So more time never does worse.
    """

    def __init__(self, best: Incumbent, hint: Ints | None, meter: Meter, seed: int) -> None:
        self.best = copy(best)
        self.rounds = self.idle_rounds = 0
        minimisation = pin_maxima(best.minimisation, best.slots)
        self._hint = hint if hint is not None and minimisation.model.allows(minimisation.windows, hint) else best.slots
        self._minimisation, self._meter, self._seed = minimisation, meter, seed
        self._stopped = threading.Event()
        pool = ThreadPoolExecutor(1, "annealing")
        self._future = pool.submit(self._run)
        pool.shutdown(wait=False)

    @property
    def is_running(self) -> bool:
        return not self._future.done()

    def wait(self, seconds: float) -> None:
        """Return when the thread ends, or after this long."""
        wait([self._future], max(0, seconds))

    def stop(self) -> Ints:
        """The best schedule so far. This does not wait for the thread, which may be compiling."""
        self._stopped.set()
        if self._future.done() and not isinstance(self._future.exception(), TooLargeError):
            self._future.result()
        return self.best.slots

    def _run(self) -> None:
        from slotstream.solver.optimizer.search.annealing_kernel import is_compiled

        if not is_compiled() and self._meter.left_in_all < _COMPILE_SECONDS:
            return
        for number in count():
            if self._stopped.is_set() or self._meter.left <= 0:
                return
            before = self.best.value
            self._cool(number)
            self.rounds += 1
            self.idle_rounds = 0 if self.best.value < before - _NOTABLE_GAIN * abs(before) else self.idle_rounds + 1

    def _cool(self, number: int) -> None:
        from slotstream.solver.optimizer.search.annealing_kernel import anneal

        model, windows = self._minimisation.model, self._minimisation.windows
        start = self._hint if number in _ROUNDS_FROM_HINT else self.best.slots
        waits = (start - np.maximum(windows.first, model.facts.scheduled))[model.free]
        reach = max(_LEAST_REACH_SLOTS * model.step, min(2 * waits.max(), _MOST_REACH_MINUTES))
        arrays = AnnealingArrays(
            self._minimisation, np.maximum(windows.first, start - reach), np.minimum(windows.last, start + reach)
        )
        tables, state = arrays.tables, arrays.state(start)

        moves = len(tables.movers) * _FIRST_MOVES_PER_FLIGHT * 2 ** min(number // 2, _MOST_DOUBLINGS)
        calls = -(-moves // _MOVES_PER_CALL)
        temperature = _START_TEMPERATURES[number % len(_START_TEMPERATURES)]
        cooling = (_END_TEMPERATURE / temperature) ** (1 / moves)
        found, level = start.copy(), np.inf
        for seed in np.random.default_rng([self._seed, number]).integers(2**62, size=calls).tolist():
            if self._stopped.is_set():
                return
            before = level
            level = anneal(tables, state, found, level, temperature, cooling, moves // calls, seed | 1)
            temperature *= cooling ** (moves // calls)
            _WARM.set()
            if level < before:
                self.best.consider(found.copy())
