"""The rules and programmes that are in force."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TypeVar

from slotstream.schemas.base import Model
from slotstream.schemas.capacity import CapacityFields, GroundStopFields
from slotstream.services.core.rule_fields import fields_of_rule, fields_of_stop
from slotstream.services.core.state import State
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


class CapacityInForce(Model):
    """All that limits the traffic now, or will."""

    rules: list[RuleInForce]
    """Oldest first. Where two of one kind, window and `only` overlap, the later holds."""
    programs: list[ProgramInForce]
    """Each holds beside all else."""


def capacity_in_force(state: State, now: int, airline: str | None) -> CapacityInForce:
    """An airline is not shown notes, what holds only other airlines, or which others a rule holds beside it."""
    rules = [
        RuleInForce(**vars(_as_seen_by(fields_of_rule(rule), airline)), id=stamp[1], set_at=_time_of(stamp[0]))
        for stamp, rule, hidden in sorted(state.rules.values(), key=lambda each: each.stamp)
        if not hidden and _concerns(rule, airline) and not _is_over(rule, now)
    ]
    return CapacityInForce(rules=rules, programs=list(_programs(state, now, airline)))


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
