"""Works out what the capacity rules allow together, as one timeline for each set of flights and length of window.

Within the ordinary rules, and within each programme, the later of two rules holds. Between them the lower holds.
Rates need more care, since two grids of slots would leave only the minutes that they share:

- Of the rates for one kind, the lowest alone sets the grid.
- Where a programme sets the rate of a kind or the rate of all movements, and the other has a rate too, the kind's slots
  are spread over those of the total. It then gets the lower of the two rates in full.
- A rate for part of the traffic sets no grid. It becomes a limit on every hour and a least gap, which count only the
  flights within its span. Across a change of rate, the looser of the two still holds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from slotstream.solver.arrays import NEVER
from slotstream.solver.situation import SolverRule

UNLIMITED = 10**9

_Layers = Mapping[Hashable, list[SolverRule]]
"""The rules of one timeline. Within a layer the later holds, and between layers the lower."""


class Period(NamedTuple):
    """What holds from `start` until the next period."""

    start: int
    limit: int = UNLIMITED
    per_hour: int | None = None
    by_program: bool = False
    """Whether the rate is a programme's."""
    out_of: int | None = None
    """The rate of the grid that its slots are picked from, if that is not its own."""

    @property
    def is_closed(self) -> bool:
        return self.limit == 0 or self.per_hour == 0


def series_of(rule: SolverRule) -> SolverRule:
    """What names the timeline that a rule belongs to."""
    return rule.series._replace(program=None)


@lru_cache(64)  # The rules are the same for most solves in a row.
def timelines_of(rules: tuple[SolverRule, ...], step: int) -> Mapping[SolverRule, list[Period]]:
    """The periods of each series, in order. The first starts at -NEVER."""
    layers: dict[SolverRule, dict[Hashable, list[SolverRule]]] = defaultdict(lambda: defaultdict(list))
    for rule in rules:
        layers[series_of(rule)][rule.program].append(rule)
    for series in [each for each in layers if each.only]:
        for per_hour, rule in _as_limits(series, _periods(layers[series]), step):
            layers[rule.series][per_hour, rule.limit].append(rule)

    timelines = {}
    for series, own in layers.items():
        periods, total = _periods(own), layers.get(series._replace(kind="total"))
        if series.only:
            periods = [each if each.is_closed else each._replace(per_hour=None) for each in periods]
        elif total and series.kind != "total":
            pairs = zip(_periods(own, total), _periods(total, own), strict=True)
            periods = [_within_total(*pair) for pair in pairs]
        if any(each.limit < UNLIMITED or each.per_hour is not None for each in periods):
            timelines[series] = periods
    return timelines


def _periods(layers: _Layers, also_split_by: _Layers | None = None) -> list[Period]:
    every = [rule for each in (layers, also_split_by or {}) for rules in each.values() for rule in rules]
    starts = [-NEVER, *sorted({edge for rule in every for edge in (rule.start, rule.end) if edge is not None})]
    position: dict[int | None, int] = {start: number for number, start in enumerate(starts)}
    holding: list[dict[Hashable, SolverRule]] = [{} for _ in starts]
    for layer, rules in layers.items():
        for rule in rules:
            for in_force in holding[position.get(rule.start, 0) : position.get(rule.end)]:
                in_force[layer] = rule
    return [_lowest(start, in_force.values()) for start, in_force in zip(starts, holding, strict=True)]


def _lowest(start: int, rules: Iterable[SolverRule]) -> Period:
    limit = min((rule.limit for rule in rules if rule.limit is not None), default=UNLIMITED)
    rates = [(rule.per_hour, rule.program is not None) for rule in rules if rule.per_hour is not None]
    return Period(start, limit, *min(rates)) if rates else Period(start, limit)


def _within_total(own: Period, total: Period) -> Period:
    if own.per_hour and total.per_hour and (own.by_program or total.by_program):
        return own._replace(per_hour=min(own.per_hour, total.per_hour), out_of=total.per_hour)
    return own


def _as_limits(series: SolverRule, periods: list[Period], step: int) -> Iterator[tuple[int, SolverRule]]:
    """Each rate, with a limit on the windows that lie wholly where it or a lower one holds."""
    ends = [*(each.start for each in periods[1:]), NEVER]
    for per_hour in sorted({each.per_hour for each in periods if each.per_hour}):
        is_within = [each.per_hour is not None and each.per_hour <= per_hour for each in periods]
        for within, run in groupby(range(len(periods)), is_within.__getitem__):
            numbers = list(run)
            start, end = periods[numbers[0]].start, ends[numbers[-1]]
            if not within or all(periods[number].per_hour != per_hour for number in numbers):
                continue
            for minutes, most in ((60, per_hour), (60 // per_hour, 1)):
                if (length := min(minutes, end - start - -start % step)) > 0:
                    until = None if end == NEVER else end - (length - 1) // step * step
                    since = None if start == -NEVER else start
                    yield per_hour, series._replace(window_minutes=length, limit=most, start=since, end=until)
