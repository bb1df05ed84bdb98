"""The events that would tell again, as they stand now, the facts that another event speaks of.

Taken just before an event, they undo it. Taken after it and again later, they show whether newer news has come.
"""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any

from pydantic_core import to_jsonable_python

from slotstream.schemas import events
from slotstream.schemas.base import time_of
from slotstream.schemas.envelope import PartialUpdate
from slotstream.schemas.settings import Preferences, Settings
from slotstream.services.core import rules
from slotstream.services.core.flight_facts import event_for, fact_of
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.records import Choice, ConnectionRecord
from slotstream.services.core.rule_fields import fields_of_rule, fields_of_stop
from slotstream.services.core.state import State, key_of

Fields = dict[str, Any]
"""An event as JSON data, without its envelope."""


def restate(state: State, event: events.Event) -> list[Fields] | None:
    """None where no event can tell how things stand: none takes a flight out of the timetable, for one."""
    told: list[Fields] | None = to_jsonable_python(_restate(state, event))
    return told


def _restate(state: State, event: events.Event) -> list[Fields] | None:
    match event:
        case events.ConnectionSet() | events.ConnectionRemoved():
            return _connection(state, event)
        case events.CapacityChanged():
            return _rules(state, event.id) or _program(state, event.id)
        case events.ProgramSet():
            return _program(state, event.program)
        case events.ProgramEnded():
            return _program(state, event.program) + _rules(state, event.program)
        case events.SettingsChanged():
            return [{"type": event.type} | _choices(state.choices, event, Settings)]
        case events.PreferencesChanged():
            choices = state.airlines[event.airline].preferences if event.airline in state.airlines else {}
            return [{"type": event.type, "airline": event.airline} | _choices(choices, event, Preferences)]
        case events.TradeOffered() | events.TradeWithdrawn():
            return [_offer(state, event.airline, event.offer)]
        case events.NoteAdded() | events.RescheduleRequested() | events.ClockTicked() | events.ClockReset():
            return []
    flight = state.flights.get(event.flight)
    if flight is None or flight.listing is None:
        return None
    if isinstance(event, events.FlightScheduled):
        return _details(state, flight, event)
    ends_suspension = flight.is_suspended and isinstance(event, events.WindowSet)
    facts = [fact_of(event), *(["suspension"] if ends_suspension else [])]
    return [{"flight": flight.id} | _fact(flight, fact) for fact in facts]


def _fact(flight: FlightRecord, fact: str) -> Fields:
    if fact == "cancelled":
        return {"type": "flight_cancelled"} if flight.cancelled else _listing(flight)
    model, fields = event_for(flight, fact)
    return {"type": model.model_fields["type"].default} | fields


def _listing(flight: FlightRecord) -> Fields:
    assert flight.listing is not None
    airline, kind, scheduled = flight.listing
    line = {"flight": flight.id, "airline": airline, "kind": kind, "scheduled": time_of(scheduled)}
    return {"type": "flight_scheduled"} | line


def _details(state: State, flight: FlightRecord, event: events.FlightScheduled) -> list[Fields] | None:
    """A retime voids other news, and a detail that was not known cannot be made unknown again."""
    given = (name for name in ("passengers", "tail", *events.ROUTE_FIELDS) if getattr(event, name) is not None)
    listing, details = _listing(flight), {name: getattr(flight, name) for name in given}
    if None in details.values() or any(getattr(event, name) != value for name, value in listing.items()):
        return None
    cancellation = [{"type": "flight_cancelled", "flight": flight.id}] if flight.cancelled else []
    return [listing | details, *cancellation, *(_aircraft_of(state, flight.id) if event.tail else ())]


def _connection(state: State, event: events.ConnectionSet | events.ConnectionRemoved) -> list[Fields]:
    ends = {"kind": event.kind, "arrival": event.arrival, "departure": event.departure}
    record = state.connections.get(key_of(*ends.values()))
    if record and record.holds:
        return [_connection_set(record)]
    replaces = event.kind == "aircraft" and isinstance(event, events.ConnectionSet)
    others = _aircraft_of(state, event.arrival) + _aircraft_of(state, event.departure) if replaces else []
    return [{"type": "connection_removed"} | ends, *others]


def _aircraft_of(state: State, flight_id: str) -> list[Fields]:
    return list(map(_connection_set, state.connections.aircraft_of(flight_id)))


def _connection_set(record: ConnectionRecord) -> Fields:
    names = ("kind", "arrival", "departure", "minutes", "max_hold_minutes")
    return {"type": "connection_set"} | {name: getattr(record, name) for name in names}


def _program(state: State, name: str) -> list[Fields]:
    record = state.programs.get(name)
    if record is None or not record.in_force:
        return [] if rules.with_id(state, name) else [{"type": "program_ended", "program": name}]
    own_rules, stops = list(map(fields_of_rule, record.rules)), list(map(fields_of_stop, record.ground_stops))
    return [{"type": "program_set", "program": name, "rules": own_rules, "ground_stops": stops, "note": record.note}]


def _rules(state: State, event_id: str) -> list[Fields]:
    """A rule keeps its `time`, which is its place among the others."""
    return [
        {"type": "capacity_changed", "time": datetime.fromtimestamp(each.stamp[0], UTC)}
        | fields_of_rule(each.rule).model_dump()
        for _, each in sorted(rules.with_id(state, event_id).items())
    ]


def _choices(choices: dict[str, Choice], event: PartialUpdate, model: type[Settings | Preferences]) -> Fields:
    given = sorted(event.model_fields_set & model.model_fields.keys())
    return {name: choices[name].value if name in choices else None for name in given}


def _offer(state: State, airline: str, name: str) -> Fields:
    record = state.open_offers.get(key_of(airline, name))
    if record and record.terms:
        return {"type": "trade_offered"} | record.terms.model_dump()
    return {"type": "trade_withdrawn", "airline": airline, "offer": name}
