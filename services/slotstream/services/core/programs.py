"""Programmes: named sets of capacity rules and ground stops, which are set, replaced and ended as a whole."""

from __future__ import annotations

from slotstream.schemas import limits
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import ProgramSet
from slotstream.services.core import rules
from slotstream.services.core.records import ProgramRecord, Stamp
from slotstream.services.core.state import State
from slotstream.solver.situation import rule_of, stop_of


def put(state: State, event: ProgramSet, stamp: Stamp) -> None:
    """Set a programme, unless a newer event has."""
    old = _record(state, event.program)
    if old.stamp and stamp <= old.stamp:
        return
    own_rules = [rule_of(rule, program=event.program) for rule in event.rules or ()]
    new = ProgramRecord(
        state.now, stamp, own_rules, list(map(stop_of, event.ground_stops or ())), event.note, old.ended
    )
    count = sum(len(each.rules) + len(each.ground_stops) for each in (*state.programs_in_force, new) if each is not old)
    if new.in_force and count > limits.RULES_PER_AIRPORT:
        raise InputError(
            f"program_set: the programmes at {state.head.airport} would have {count} rules and ground stops, and the "
            f"limit is {limits.RULES_PER_AIRPORT}. End a programme, or give this one fewer and longer rules."
        )
    with rules.changing(state):
        state.programs[event.program] = new


def end(state: State, name: str, stamp: Stamp) -> None:
    """Withdraw the programme of this name, or the ordinary rule with this id."""
    record = _record(state, name)
    with rules.changing(state):
        record.ended, record.heard = max(stamp, record.ended or stamp), state.now
        state.programs[name] = record
        rules.withdraw(state, name, stamp)


def forget_before(state: State, minute: int) -> None:
    """Drop the programmes that say nothing from `minute` on, and have not been heard of since."""
    for name, record in list(state.programs.items()):
        ends = [*(rule.end for rule in record.rules), *(stop.end for stop in record.ground_stops)]
        if record.heard < minute and not (record.in_force and any(end is None or end > minute for end in ends)):
            del state.programs[name]


def _record(state: State, name: str) -> ProgramRecord:
    if name not in state.programs and not rules.with_id(state, name):
        state.require_room(len(state.programs), limits.PROGRAMS_PER_AIRPORT, "programmes")
    return state.programs.get(name) or ProgramRecord(state.now)
