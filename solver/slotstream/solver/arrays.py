"""The kinds of array that the solver passes around, and a few ways to make them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
"""Minutes, counts, or positions in another array."""
Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[np.number]
"""Costs. Those held as integers are known to be whole, which lets a bound on them be rounded up."""
Flags: TypeAlias = NDArray[np.bool_]
_Part = TypeVar("_Part")

NEVER = 10**12
"""A minute later than any slot. It stands for no slot, and for no upper limit; `-NEVER` is no lower limit."""


def as_minutes(times: Iterable[int | None], missing: int = NEVER) -> Ints:
    """Minutes as an array, with `missing` in place of None."""
    given = times if isinstance(times, tuple) else tuple(times)
    if (absent := given.count(None)) == len(given):
        return np.full(absent, missing, dtype=np.int64)
    return np.fromiter([missing if each is None else each for each in given] if absent else given, np.int64, len(given))


def minutes_in(parts: Sequence[_Part | None], minute_of: Callable[[_Part], int | None], missing: int = NEVER) -> Ints:
    """A minute of each of these optional parts of a flight, with `missing` where there is none."""
    if not any(parts):
        return np.full(len(parts), missing, dtype=np.int64)
    return as_minutes([None if each is None else minute_of(each) for each in parts], missing)


def as_times(slots: Ints) -> list[int | None]:
    """Slots as a list, with None for no slot."""
    return [None if slot == NEVER else slot for slot in slots.tolist()]


def ranges(firsts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Several ranges of consecutive numbers, end to end. Returns which range each number is from, and the numbers."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (firsts - np.cumsum(counts) + counts)[which]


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


def within(minutes: Ints, firsts: Ints, lasts: Ints) -> Flags:
    """Which minutes lie in any of some closed intervals, whose firsts and lasts are each in order."""
    return np.asarray(firsts.searchsorted(minutes, side="right") > lasts.searchsorted(minutes))


def hold_any(firsts: Ints, lasts: Ints, minutes: Ints) -> Flags:
    """Which closed intervals hold any of these minutes."""
    in_order = np.sort(minutes)
    return np.asarray(in_order.searchsorted(lasts, side="right") > in_order.searchsorted(firsts))
