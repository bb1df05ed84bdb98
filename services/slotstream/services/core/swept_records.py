"""Keeps for a while what retention drops after the clock has jumped, since the jump may be a mistake.

Nothing but a `clock_reset` reads these records, so they bear on no plan until one comes.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from datetime import UTC, datetime
from typing import Any

from slotstream.schemas import events
from slotstream.schemas.base import time_of
from slotstream.schemas.errors import InputError
from slotstream.services.core import flight_news, rules
from slotstream.services.core.flight_facts import NEWS, event_for
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.records import ClockJump
from slotstream.services.core.state import State
from slotstream.services.core.tables import adapter_for

JUMP_MINUTES = 30 * 60
"""A smaller one drops only what has been over for six hours, and a feed that speaks once a day makes none."""
_TABLES = ("flights", "links", "programs", "rules", "closed_offers", "log", "days")


@contextmanager
def keeping(state: State) -> Iterator[None]:
    """Around a sweep. They are kept until the clock has gone on for as long again as makes a jump."""
    head = state.head
    has_jumped = head.swept > 0 and state.now - head.swept >= JUMP_MINUTES
    if has_jumped or (head.jump and state.now - head.jump.end >= JUMP_MINUTES):
        _forget(state)
        head.jump = ClockJump(head.swept, state.now) if has_jumped else None
    if head.jump is None:
        yield
        return
    before = {name: dict(state.tables[name]) for name in _TABLES} | {"days": deepcopy(dict(state.days))}
    yield
    for name, records in before.items():
        table = state.tables[name]
        for key in records.keys() | table.keys():
            old, new = records.get(key), table.get(key)
            if old is not new and old != new and f"{name}:{key}" not in state.swept:
                state.swept[f"{name}:{key}"] = adapter_for(table.record_type).dump_json(old).decode() if old else ""


def bring_back(state: State, outbox: Outbox) -> int:
    """Restore what was dropped since a jump to after the present. Gives the minute of the last sweep that stands."""
    jump = state.head.jump
    if jump is None or jump.end <= state.now:
        return state.head.swept
    for field, raw in sorted(state.swept.items()):
        name, _, key = field.partition(":")
        table = state.tables[name]
        if raw:
            with suppress(InputError):  # The airport has since reached a limit.
                _restore(state, name, key, adapter_for(table.record_type).validate_json(raw), outbox)
        elif key in table:
            del table[key]
    _forget(state)
    state.head.jump, state.head.greeting_due = None, True  # News of the legs that were dropped was not taken.
    return jump.start


def _forget(state: State) -> None:
    for key in list(state.swept):
        del state.swept[key]


def _restore(state: State, name: str, key: str, record: Any, outbox: Outbox) -> None:
    table = state.tables[name]
    since = table.get(key)
    if name == "rules":
        rules.add(state, record.rule, record.stamp)
    elif since is None or name == "days":
        table[key] = record
    elif name == "programs" and since.stamp is None:
        record.ended, table[key] = since.ended, record
    elif name == "flights":
        if record.leg and since.leg:
            record.leg.number = max(record.leg.number, since.leg.number)
        table[key] = record
        _tell_again(state, since, outbox)


def _tell_again(state: State, anew: FlightRecord, outbox: Outbox) -> None:
    """The news that came after the flight was dropped, and began a new record."""
    for fact, stamp in sorted(anew.stamps.items(), key=lambda each: each[1]):
        if told := _event_for(anew, fact):
            model, fields = told
            fields.update(id=stamp[1], airport=state.head.airport, time=datetime.fromtimestamp(stamp[0], UTC))
            event = model.model_construct(flight=anew.id, **fields)
            assert isinstance(event, flight_news.FlightEvent)
            flight_news.apply(state, event, stamp, outbox)


def _event_for(flight: FlightRecord, fact: str) -> tuple[type[events.AnyEvent], dict[str, Any]] | None:
    if fact == "listing" and flight.listing:
        details = (name for name in ("passengers", "tail", *events.ROUTE_FIELDS) if name in flight.stamps)
        listing = flight.listing._asdict() | {"scheduled": time_of(flight.listing.scheduled)}
        return events.FlightScheduled, listing | {name: getattr(flight, name) for name in details}
    if fact == "cancelled" and flight.cancelled:
        return events.FlightCancelled, {}
    return event_for(flight, fact) if fact in NEWS and fact not in flight.voided else None
