"""Judges a schedule against the capacity rules. Fixed flights are facts, so they alone can break no rule."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotstream.schemas.schedule import Violation
from slotstream.solver.checker.terms import clock, matches
from slotstream.solver.situation import Situation, SolverFlight, SolverRule, Times

Numbers = NDArray[np.int64]
_NONE = 10**6
"""Above any limit or rate."""
_NO_SLOT = -(2**60)


class _InForce(NamedTuple):
    """At each of some minutes: the lowest limit, the lowest rate, and the rate that the ordinary rules set."""

    limit: Numbers
    per_hour: Numbers
    ordinary_per_hour: Numbers


def capacity_violations(situation: Situation, times: Times) -> Iterator[Violation]:
    """Each window that holds more than it may."""
    flights, columns = situation.flights, situation.columns
    slots = np.array([_NO_SLOT if at is None else at for at in times], dtype=np.int64)
    slotted, slots = np.flatnonzero(slots != _NO_SLOT), slots - slots % situation.slot_minutes
    arrives = np.array([kind == "arrival" for kind in columns["kind"]], dtype=bool)
    is_planned = np.array([fixed is None for fixed in columns["fixed"]], dtype=bool)
    for series in dict.fromkeys(rule.series._replace(program=None) for rule in situation.rules):
        counted = slotted if series.kind == "total" else slotted[arrives[slotted] == (series.kind == "arrival")]
        if series.only:
            counted = counted[np.array([matches(flights[at], series.only) for at in counted.tolist()], dtype=bool)]
        yield from _full_windows(situation, series, counted, slots[counted], is_planned[counted])
        if series.only:
            pairs = [(flights[at], int(slots[at])) for at in counted.tolist()]
            yield from _crowded_runs(situation, series, sorted(pairs, key=lambda each: each[1]))


def _full_windows(
    situation: Situation, series: SolverRule, counted: Numbers, slots: Numbers, is_planned: NDArray[np.bool_]
) -> Iterator[Violation]:
    window, step, in_order = series.window_minutes, situation.slot_minutes, np.sort(slots)
    # Each planned slot brings the windows that hold it, but for those that the one before it has brought.
    planned = np.sort(slots[is_planned])
    backs = np.arange(0, window, step)[::-1]
    opens = (planned[:, None] - backs)[backs < np.diff(planned, prepend=_NO_SLOT)[:, None]]
    loads = np.searchsorted(in_order, opens + window) - np.searchsorted(in_order, opens)
    limits = _limits(situation, series, opens)
    over = loads > limits
    for at, load, limit in zip(opens[over].tolist(), loads[over].tolist(), limits[over].tolist(), strict=True):
        names = [situation.flights[each].id for each in counted[(slots >= at) & (slots < at + window)].tolist()]
        message = f"{load} {_movements(series)} in the {window} min from {clock(at)}, where the limit is {limit}."
        yield Violation(rule="capacity", flights=names, message=message)


def _limits(situation: Situation, series: SolverRule, opens: Numbers) -> Numbers:
    own = _in_force(situation, series, opens)
    if series.only:
        return np.where(own.per_hour == 0, 0, own.limit)
    if (own.per_hour == _NONE).all():
        return own.limit
    grid, rate = own.per_hour, own.per_hour
    if series.kind != "total":
        total = _in_force(situation, series._replace(kind="total"), opens)
        by_program = (own.per_hour < own.ordinary_per_hour) | (total.per_hour < total.ordinary_per_hour)
        grid = np.where(by_program & (total.per_hour > 0) & (total.per_hour < _NONE), total.per_hour, grid)
        rate = np.minimum(rate, grid)

    def slots_before(minutes: Numbers) -> Numbers:
        of_grid = (minutes * grid + 59) // 60
        return np.asarray((of_grid * rate + grid - 1) // np.maximum(1, grid))

    within_hour = opens % 60
    slots = slots_before(within_hour + situation.slot_minutes) - slots_before(within_hour)
    return np.where(own.per_hour < _NONE, np.minimum(own.limit, slots), own.limit)


def _crowded_runs(
    situation: Situation, series: SolverRule, counted: list[tuple[SolverFlight, int]]
) -> Iterator[Violation]:
    """Runs of flights that are too many or too close, even for the highest rate between their first and their last."""
    slots = [slot for _, slot in counted]
    hours = np.array(slots, dtype=np.int64)[:, None] + np.arange(60)
    every_minute, place = np.unique(hours, return_inverse=True)
    highest = np.maximum.accumulate(_in_force(situation, series, every_minute).per_hour[place.reshape(hours.shape)], 1)
    for first, (start, rates) in enumerate(zip(slots, highest.tolist(), strict=True)):
        is_planned = counted[first][0].fixed is None
        for last in range(first + 1, len(slots)):
            minutes, count = slots[last] - start, last - first + 1
            if minutes >= 60 or (rate := rates[minutes]) == _NONE:
                break
            is_planned |= counted[last][0].fixed is None
            if is_planned and rate and (count > rate or minutes < 60 // rate):
                message = (
                    f"{count} {_movements(series)} within {minutes} min from {clock(start)}, where the limit is "
                    f"{rate} an hour, {60 // rate} min apart."
                )
                yield Violation(
                    rule="capacity", flights=[each.id for each, _ in counted[first : last + 1]], message=message
                )
                break


def _in_force(situation: Situation, series: SolverRule, minutes: Numbers) -> _InForce:
    """The minutes are in order."""
    by_program: dict[str | None, Numbers] = {None: np.full((2, len(minutes)), _NONE)}
    for rule in situation.rules:
        if (rule.kind, rule.window_minutes, rule.only) == (series.kind, series.window_minutes, series.only):
            first = 0 if rule.start is None else np.searchsorted(minutes, rule.start)
            last = len(minutes) if rule.end is None else np.searchsorted(minutes, rule.end)
            amounts = by_program.setdefault(rule.program, np.full((2, len(minutes)), _NONE))
            amounts[:, first:last] = [[_NONE if each is None else each] for each in (rule.limit, rule.per_hour)]
    limit, per_hour = np.min(list(by_program.values()), axis=0)
    return _InForce(limit, per_hour, by_program[None][1])


def _movements(series: SolverRule) -> str:
    if series.only is None:
        return f"{series.kind} movements"
    lists = (f"{name} {', '.join(values)}" for name, values in series.only._asdict().items() if values)
    return f"{series.kind} movements ({'; '.join(lists)})"
