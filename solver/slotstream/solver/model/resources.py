"""A *resource* is the rules that count the same flights over the same length of time, as one timeline.

It limits every rolling window of that length, and each window is known by the slot at which it opens.
"""

from __future__ import annotations

from bisect import bisect_right
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints, hold_any, merge_intervals, ranges
from slotstream.solver.model.timelines import UNLIMITED, Period
from slotstream.solver.situation import SolverRule

_BLOCK_SLOTS, _KEPT_BLOCKS = 256, 16


class Block(NamedTuple):
    """Some hours of a resource's windows."""

    keys: list[int]
    """The slots at which they open."""
    openings: Ints
    limits: Ints


@lru_cache(32)
def _blocks_of(periods: tuple[Period, ...], step: int) -> dict[int, Block]:
    """Where `Resource.block` keeps its results. One solve after another asks for the same."""
    return {}


class Resource:
    """One series of rules, as a limit that changes with time."""

    def __init__(self, series: SolverRule, periods: list[Period], users: Flags, step: int) -> None:
        self.series, self.users, self.step = series, users, step
        self.offsets = range(0, self.series.window_minutes, self.step)
        """A window that opens at `t` holds the slots `t + offset`."""
        self.length_minutes = len(self.offsets) * step
        self.starts, self._closed = [each.start for each in periods], [each.is_closed for each in periods]
        self.most = [0 if each.is_closed else each.limit for each in periods]
        """The limit from each of `starts` on, rates aside."""
        self.has_rates = any(each.per_hour for each in periods)
        self._limit = np.array(self.most)
        self._per_hour = np.array([each.per_hour or 0 for each in periods])
        self._out_of = np.array([each.out_of or each.per_hour or 1 for each in periods])
        self._picks_from_a_grid = any(each.out_of for each in periods)
        self._ever_closes = any(self._closed)
        self._blocks = _blocks_of(tuple(periods), step)

    def block(self, opening: int) -> Block:
        """The block that holds the window which opens at this slot."""
        first = opening - opening % (self.step * _BLOCK_SLOTS)
        if (block := self._blocks.get(first)) is None:
            if len(self._blocks) >= _KEPT_BLOCKS:
                self._blocks.clear()
            openings = np.arange(first, first + self.step * _BLOCK_SLOTS, self.step)
            block = self._blocks[first] = Block(openings.tolist(), openings, self.limits(openings))
        return block

    def limits(self, openings: Ints) -> Ints:
        """The limit on each window that opens at one of these slots; UNLIMITED where no rule holds."""
        period = np.searchsorted(self.starts, openings, side="right") - 1
        if not self.has_rates:
            return np.asarray(self._limit[period])
        rate = self._per_hour[period]
        grid = self._out_of[period]
        # The grid's slots before each end of the window, negated, since dividing then rounds them up.
        before, by_end = (-openings * grid) // 60, (-(openings + self.step) * grid) // 60
        if self._picks_from_a_grid:
            before, by_end = before * rate // grid, by_end * rate // grid
        return np.asarray(np.minimum(self._limit[period], np.where(rate > 0, before - by_end, UNLIMITED)))

    def openings(self, slots: Ints) -> Ints:
        """A row for each slot, of the windows that hold it."""
        return np.asarray(slots[:, None] - np.array(self.offsets))

    def room(self, openings: Ints, taken: Ints) -> Ints:
        """What is left of these windows. `taken` has a minute for every flight: NEVER for one that takes no room."""
        return np.asarray(np.maximum(0, self._left(openings, taken)))

    def _left(self, openings: Ints, taken: Ints) -> Ints:
        return np.asarray(self.limits(openings) - self.load(openings, np.sort(taken[self.users])))

    def load(self, openings: Ints, used: Ints) -> Ints:
        """How many of these minutes, which are in order, each window holds."""
        return np.asarray(used.searchsorted(openings + self.length_minutes) - used.searchsorted(openings))

    def is_short(self, slots: Ints, taken: Ints, needed: int) -> Flags:
        """Which of these slots lie in a window that `taken` leaves with less room than `needed`."""
        firsts, openings = slots - self.offsets[-1], slots
        if len(self.offsets) > 1:
            starts, ends = merge_intervals(firsts // self.step, slots // self.step, gap=1)
            openings = ranges(starts, ends - starts + 1)[1] * self.step
        return hold_any(firsts, slots, openings[self._left(openings, taken) < needed])

    def after(self, opening: int) -> int:
        """The first slot past this window and any closure that it opens in; NEVER if that has no end."""
        if not self._ever_closes:
            return opening + self.length_minutes
        period = bisect_right(self.starts, opening) - 1
        while period < len(self.starts) and self._closed[period]:
            period += 1
        if period == len(self.starts):
            return NEVER
        return max(opening + self.length_minutes, self.starts[period] + -self.starts[period] % self.step)

    def closes_for_good(self) -> int:
        """The minute at which a closure without end begins; NEVER if there is none."""
        period = len(self.starts)
        while period and self._closed[period - 1]:
            period -= 1
        return self.starts[period] if period < len(self.starts) else NEVER
