"""The airport's ordinary capacity rules, and what all its rules and ground stops come to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from slotstream.schemas import limits
from slotstream.schemas.errors import InputError
from slotstream.services.core import triggers
from slotstream.services.core.legs import floors
from slotstream.services.core.records import RuleRecord, Stamp
from slotstream.services.core.state import State, key_of
from slotstream.solver.situation import SolverRule

KEPT_HIDDEN = 200


def ordinary(state: State) -> list[RuleRecord]:
    """The rules outside programmes that no later one hides, oldest first."""
    return sorted((each for each in state.rules.values() if not each.hidden), key=lambda each: each.stamp)


def in_order(state: State) -> list[SolverRule]:
    """The rules that hold: the ordinary ones, oldest first, and then each programme's."""
    return [each.rule for each in ordinary(state)] + [rule for each in state.programs_in_force for rule in each.rules]


def limit_anything(state: State) -> bool:
    """Whether any rule can still bear on a flight."""
    return any(rule.end is None or rule.end + rule.window_minutes > state.now for rule in in_order(state))


def any_has_a_scope(state: State) -> bool:
    """Whether any rule or ground stop is for part of the traffic."""
    return any(rule.only for rule in in_order(state)) or any(stop.only for stop in state.ground_stops)


@contextmanager
def changing(state: State) -> Iterator[None]:
    """Ask for a solve if the rules or the ground stops are other than they were after the block."""
    before = in_order(state), state.ground_stops
    yield
    if (in_order(state), state.ground_stops) != before:
        state.head.capacity_changes += 1
        state.flights.derived.clear()
        floors.drop_all(state)
        triggers.at_once(state, "capacity")


def add(state: State, rule: SolverRule, stamp: Stamp) -> None:
    """Put a rule in its place in the order, unless its withdrawal has come ahead of it."""
    withdrawal = state.programs.get(stamp[1])
    if withdrawal and withdrawal.ended and withdrawal.ended[0] >= stamp[0]:
        return
    new = RuleRecord(stamp, rule)
    shown = {key: each for key, each in state.rules.items() if not each.hidden}
    is_hidden = any(_hides(each, new) for each in shown.values())
    covered = [key for key, each in shown.items() if _hides(new, each)]
    if not is_hidden and len(shown) - len(covered) >= limits.RULES_PER_AIRPORT:
        raise InputError(
            f"{state.head.airport} already has {len(shown)} capacity rules, which is the limit. "
            "Send one rule that covers several of them; it replaces those."
        )
    with changing(state):
        for key in covered:
            state.rules[key] = shown[key]._replace(hidden=True)
        state.rules[key_of(*stamp)] = new._replace(hidden=is_hidden)
    for _, key in sorted((each.stamp, key) for key, each in state.rules.items() if each.hidden)[:-KEPT_HIDDEN]:
        del state.rules[key]


def with_id(state: State, event_id: str) -> dict[str, RuleRecord]:
    """By key, the rules that a `capacity_changed` with this id gave."""
    return {key: each for key, each in state.rules.items() if each.stamp[1] == event_id}


def withdraw(state: State, event_id: str, stamp: Stamp) -> None:
    """Take back the rule that the event with this id gave. Those that it hid hold again."""
    for key, withdrawn in with_id(state, event_id).items():
        if withdrawn.stamp[0] > stamp[0]:
            continue
        del state.rules[key]
        own = {key: each for key, each in state.rules.items() if each.rule.series == withdrawn.rule.series}
        for other, record in own.items():
            if record.hidden and not any(_hides(each, record) for each in own.values()):
                state.rules[other] = record._replace(hidden=False)


def forget_before(state: State, minute: int) -> None:
    """Drop the rules that say nothing from `minute` on, but for those that one withdrawal would bring back."""
    by_series: dict[SolverRule, list[RuleRecord]] = defaultdict(list)
    for record in state.rules.values():
        by_series[record.rule.series].append(record)
    for key, record in list(state.rules.items()):
        hiders = [each for each in by_series[record.rule.series] if _hides(each, record, since=minute)]
        ended = record.rule.end is not None and record.rule.end <= minute
        if ended or sum(each.stamp[0] < minute * 60 for each in hiders) > 1:
            del state.rules[key]
        elif hiders and not record.hidden:
            state.rules[key] = record._replace(hidden=True)


def _hides(newer: RuleRecord, older: RuleRecord, since: float = -inf) -> bool:
    if newer.stamp <= older.stamp or newer.rule.series != older.rule.series:
        return False
    (start, end), (older_start, older_end) = _span(newer.rule), _span(older.rule)
    return start <= max(older_start, since) and older_end <= end


def _span(rule: SolverRule) -> tuple[float, float]:
    return -inf if rule.start is None else rule.start, inf if rule.end is None else rule.end
