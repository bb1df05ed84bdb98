"""Names for the kinds of array that the solver passes around, and a few ways to make them."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

# NumPy's stubs lose the type of an array in most arithmetic, so these names are for the reader, not the type checker.
Ints: TypeAlias = Any
Floats: TypeAlias = Any
Flags: TypeAlias = Any


def spread(firsts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Lay runs of consecutive numbers end to end. Returns which run each number is from, and the numbers."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) + (firsts - np.cumsum(counts) + counts)[run]


def flight_minute_keys(flights: Ints, minutes: Ints) -> Ints:
    """Numbers that sort by flight and then by minute."""
    return flights * 2**40 + np.clip(minutes, 0, 2**40 - 1)


def merge_intervals(firsts: Ints, lasts: Ints, gap: int) -> tuple[Ints, Ints]:
    """The union of closed intervals, in order. Those at most `gap` apart are joined."""
    if not len(firsts):
        return firsts, lasts
    order = np.argsort(firsts, kind="stable")
    firsts, lasts = firsts[order], np.maximum.accumulate(lasts[order])
    apart = firsts[1:] > lasts[:-1] + gap
    return firsts[np.append(True, apart)], lasts[np.append(apart, True)]
