"""Stored rules and ground stops, in the form in which events give them."""

from __future__ import annotations

from slotstream.schemas.base import time_if_given, time_of
from slotstream.schemas.capacity import CapacityFields, GroundStopFields, ScopeFields
from slotstream.solver.situation import SolverRule, SolverScope, SolverStop


def fields_of_rule(rule: SolverRule) -> CapacityFields:
    """The inverse of `rule_of`."""
    return CapacityFields(
        kind=rule.kind,
        limit=rule.limit,
        window_minutes=None if rule.limit is None else rule.window_minutes,
        per_hour=rule.per_hour,
        start=time_if_given(rule.start),
        end=time_if_given(rule.end),
        only=_fields_of_scope(rule.only),
    )


def fields_of_stop(stop: SolverStop) -> GroundStopFields:
    """The inverse of `stop_of`."""
    return GroundStopFields(start=time_of(stop.start), end=time_if_given(stop.end), only=_fields_of_scope(stop.only))


def _fields_of_scope(only: SolverScope | None) -> ScopeFields | None:
    return ScopeFields(**{name: list(each) for name, each in only._asdict().items() if each}) if only else None
