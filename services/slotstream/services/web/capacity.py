"""The rules and programmes that are in force."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby, pairwise
from operator import attrgetter
from typing import TypeVar

from slotstream.schemas.base import CapacityKind, Model, time_of
from slotstream.schemas.capacity import CapacityFields, GroundStopFields
from slotstream.services.core.records import RuleRecord
from slotstream.services.core.rule_fields import fields_of_rule, fields_of_stop
from slotstream.services.core.rules import in_order, ordinary
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER
from slotstream.solver.demand import KINDS
from slotstream.solver.model.timelines import UNLIMITED, Period, timelines_of
from slotstream.solver.situation import SolverRule, SolverStop

_Part = TypeVar("_Part", CapacityFields, GroundStopFields)


class RuleInForce(CapacityFields):
    """An ordinary capacity rule."""

    id: str
    """Of its event. `program_ended` withdraws it by this."""
    set_at: datetime


class ProgramInForce(Model):
    """A programme. To change it, send these fields again as `program_set`."""

    program: str
    rules: list[CapacityFields]
    ground_stops: list[GroundStopFields]
    note: str | None
    set_at: datetime


class Rate(Model):
    """The most movements of a kind that the rules for all the traffic allow together, during one span."""

    kind: CapacityKind
    per_hour: float
    """A limit on a window counts at its average rate, and one on all movements also limits each kind."""
    start: datetime | None
    end: datetime | None


class CapacityInForce(Model):
    """All that limits the traffic now, or will."""

    rules: list[RuleInForce]
    """Oldest first. Where two of one kind, window and `only` overlap, the later holds."""
    programs: list[ProgramInForce]
    """Each holds beside all else."""
    rates: list[Rate]
    """What they come to, by kind and then by time. Ground stops and rules for part of the traffic are not in it."""


def capacity_in_force(state: State, now: int, airline: str | None) -> CapacityInForce:
    """An airline is not shown notes, what holds only other airlines, or which others a rule holds beside it."""
    rules = [
        RuleInForce(**vars(_as_seen_by(fields_of_rule(rule), airline)), id=stamp[1], set_at=_time_of(stamp[0]))
        for stamp, rule, _ in reversed(list(_still_to_hold(state, now)))
        if _concerns(rule, airline)
    ]
    return CapacityInForce(rules=rules, programs=list(_programs(state, now, airline)), rates=list(_rates(state, now)))


def _still_to_hold(state: State, now: int) -> Iterator[RuleRecord]:
    """The ordinary rules, newest first, that have a minute to come which no later rule has taken from them."""
    taken: dict[SolverRule, list[tuple[int, int]]] = defaultdict(list)
    for record in reversed(ordinary(state)):
        rule = record.rule
        start, end = max(now, rule.start or now), rule.end or NEVER
        first_free = start
        for later_start, later_end in taken[rule.series]:
            if later_start <= first_free:
                first_free = max(first_free, later_end)
        if first_free < end:
            insort(taken[rule.series], (start, end))
            yield record


def _rates(state: State, now: int) -> Iterator[Rate]:
    timelines = timelines_of(tuple(rule for rule in in_order(state) if rule.only is None), 1)
    edges = sorted({period.start for periods in timelines.values() for period in periods})
    for kind in KINDS:
        own = {series: periods for series, periods in timelines.items() if series.kind in (kind, "total")}
        lowest = {edge: min(_rates_at(own, edge), default=None) for edge in edges}
        steps = [(next(run), per_hour) for per_hour, run in groupby(edges, lowest.get)]
        for (start, per_hour), (end, _) in pairwise([*steps, (NEVER, None)]):
            if per_hour is not None and end > now:
                since, until = (None if abs(minute) == NEVER else time_of(minute) for minute in (start, end))
                yield Rate(kind=kind, per_hour=per_hour, start=since, end=until)


def _rates_at(timelines: dict[SolverRule, list[Period]], minute: int) -> Iterator[float]:
    for series, periods in timelines.items():
        period = periods[bisect_right(periods, minute, key=attrgetter("start")) - 1]
        if period.per_hour is not None:
            yield period.per_hour
        if period.limit < UNLIMITED:
            yield period.limit * 60 / series.window_minutes


def _programs(state: State, now: int, airline: str | None) -> Iterator[ProgramInForce]:
    """A programme is given whole until its last part is over, so that sending it again changes nothing."""
    for name, record in sorted(state.programs.items()):
        rules = [rule for rule in record.rules if _concerns(rule, airline)]
        stops = [stop for stop in record.ground_stops if _concerns(stop, airline)]
        parts: list[SolverRule | SolverStop] = [*rules, *stops]
        if record.stamp and record.in_force and not all(_is_over(each, now) for each in parts):
            yield ProgramInForce(
                program=name,
                rules=[_as_seen_by(fields_of_rule(rule), airline) for rule in rules],
                ground_stops=[_as_seen_by(fields_of_stop(stop), airline) for stop in stops],
                note=None if airline else record.note,
                set_at=_time_of(record.stamp[0]),
            )


def _is_over(part: SolverRule | SolverStop, now: int) -> bool:
    return part.end is not None and part.end <= now


def _concerns(part: SolverRule | SolverStop, airline: str | None) -> bool:
    return not (airline and part.only and part.only.airlines) or airline.upper() in part.only.airlines


def _as_seen_by(part: _Part, airline: str | None) -> _Part:
    if not (airline and part.only and part.only.airlines):
        return part
    return part.model_copy(update={"only": part.only.model_copy(update={"airlines": [airline]})})


def _time_of(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
