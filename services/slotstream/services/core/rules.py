"""The airport's capacity rules. A rule that can no longer show is dropped, so that the list stays short."""

from __future__ import annotations

from math import inf

from slotstream.schemas import limits
from slotstream.schemas.errors import InputError
from slotstream.services.core import triggers
from slotstream.services.core.legs import floors
from slotstream.services.core.records import RuleRecord, Stamp
from slotstream.services.core.state import State, key_of
from slotstream.solver.situation import SolverRule


def in_order(state: State) -> list[SolverRule]:
    """The rules, oldest first."""
    return [record.rule for record in sorted(state.rules.values(), key=lambda record: record.stamp)]


def limit_anything(state: State) -> bool:
    """Whether any rule can still bear on a flight."""
    rules = (record.rule for record in state.rules.values())
    return any(rule.end is None or rule.end + rule.window_minutes > state.now for rule in rules)


def add(state: State, rule: SolverRule, stamp: Stamp) -> None:
    """Put a rule in its place in the order."""
    new = RuleRecord(stamp, rule)
    if any(_hides(record, new) for record in state.rules.values()):
        return
    hidden = [key for key, record in state.rules.items() if _hides(new, record)]
    if len(state.rules) - len(hidden) >= limits.RULES_PER_AIRPORT:
        raise InputError(
            f"{state.head.airport} already has {len(state.rules)} capacity rules, which is the limit. "
            "Send one rule that covers several of them; it replaces those."
        )
    before = in_order(state)
    for key in hidden:
        del state.rules[key]
    state.rules[key_of(*rule)] = new
    if in_order(state) != before:
        state.head.capacity_changes += 1
        floors.drop_all(state)
        triggers.at_once(state, "capacity")


def forget_before(state: State, minute: int) -> None:
    """Drop the rules that say nothing from `minute` on."""
    for key, record in list(state.rules.items()):
        ended = record.rule.end is not None and record.rule.end <= minute
        if ended or any(_hides(other, record, since=minute) for other in state.rules.values()):
            del state.rules[key]


def _hides(newer: RuleRecord, older: RuleRecord, since: float = -inf) -> bool:
    if newer.stamp <= older.stamp or newer.rule.series != older.rule.series:
        return False
    (start, end), (older_start, older_end) = _span(newer.rule), _span(older.rule)
    return start <= max(older_start, since) and older_end <= end


def _span(rule: SolverRule) -> tuple[float, float]:
    return -inf if rule.start is None else rule.start, inf if rule.end is None else rule.end
