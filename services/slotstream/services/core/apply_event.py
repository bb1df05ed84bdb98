"""Applies one event to the state. The cost does not grow with the day's flights."""

from __future__ import annotations

from collections.abc import MutableMapping
from typing import Any, NamedTuple

from slotstream.schemas import events, limits
from slotstream.schemas.base import minute_from, minute_if_given, minute_of
from slotstream.schemas.errors import InputError
from slotstream.schemas.settings import Preferences, Settings
from slotstream.services.core import offers, overdue, rules, triggers
from slotstream.services.core.legs import floors, sending
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.records import AirlineRecord, Choice, ConnectionRecord, FlightRecord, Listing, Stamp
from slotstream.services.core.state import State, chosen, key_of
from slotstream.solver.policies import require_known_airlines
from slotstream.solver.situation import rule_of

FlightEvent = (
    events.FlightScheduled
    | events.FlightCancelled
    | events.FlightFixed
    | events.FlightOperated
    | events.FlightLeftOrigin
    | events.FlightDelayed
    | events.EarliestChanged
)

_ON_TIME: dict[str, Any] = {"delay_minutes": 0, "ready": None, "no_estimate": False, "cause": None}


def apply_event(state: State, event: events.Event, outbox: Outbox) -> None:
    """Apply an event. One that passes a limit raises `InputError` and changes nothing."""
    stamp = (event.time.timestamp(), event.id)
    if isinstance(event, FlightEvent):
        _apply_flight(state, event, stamp, outbox)
        return
    match event:
        case events.ConnectionSet():
            _apply_connection(state, event, stamp, event.minutes, event.max_hold_minutes)
        case events.ConnectionRemoved():
            _apply_connection(state, event, stamp, None, None)
        case events.CapacityChanged():
            rules.add(state, rule_of(event), stamp)
        case events.SettingsChanged():
            _apply_settings(state, event, stamp)
        case events.PreferencesChanged():
            _apply_preferences(state, event, stamp)
        case events.TradeOffered():
            _admit_airline(state, event.airline)
            offers.receive(state, event, stamp, outbox)
        case events.TradeWithdrawn():
            offers.withdraw(state, key_of(event.airline, event.offer), stamp)
        case events.RescheduleRequested():
            triggers.at_once(state, "request")
        case events.ClockTicked():
            pass


def _facts_in(event: FlightEvent) -> dict[str, dict[str, Any]]:
    """The facts that an event speaks of, each with the fields of the flight that it sets."""
    match event:
        case events.FlightScheduled():
            given = {name: getattr(event, name) for name in ("passengers", "tail", *events.ROUTE_FIELDS)}
            given |= {"listing": Listing(event.airline, event.kind, minute_of(event.scheduled)), "cancelled": False}
            return {name: {name: value} for name, value in given.items() if value is not None}
        case events.FlightCancelled():
            return {"cancelled": {"cancelled": True}}
        case events.FlightFixed():
            return {"fixed": {"fixed": minute_if_given(event.at)}}
        case events.FlightOperated():
            return {"operated": {"operated": minute_if_given(event.at)}}
        case events.FlightLeftOrigin():
            return {"left_origin": {"left_origin": minute_if_given(event.at)}}
        case events.FlightDelayed():
            return {"earliest": _ON_TIME | {"delay_minutes": event.minutes, "cause": event.cause}}
        case events.EarliestChanged():
            known = {"ready": minute_from(event.earliest)} if event.earliest else {"no_estimate": True}
            return {"earliest": _ON_TIME | known}


def _apply_flight(state: State, event: FlightEvent, stamp: Stamp, outbox: Outbox) -> None:
    flight = state.flights.get(event.flight)
    if flight is None:
        _require_room(state, len(state.flights), limits.FLIGHTS_PER_AIRPORT, "flights")
        flight = FlightRecord(event.flight, state.now)
    if isinstance(event, events.FlightScheduled):
        _admit_airline(state, event.airline)
        for warning in event.warnings:
            state.warn(warning)
    if isinstance(event, events.FlightLeftOrigin) and flight.listing and flight.listing.kind == "departure":
        raise InputError(f"flight_left_origin: flight: {flight.id!r} is a departure here. Send `flight_operated`.")
    was_active, listing, route, needs = flight.active, flight.listing, _route(flight), _needs(flight)
    is_news = False
    for fact, fields in _facts_in(event).items():
        if fact not in flight.stamps or stamp > flight.stamps[fact]:
            flight.stamps[fact], is_news = stamp, True
            for name, value in fields.items():
                setattr(flight, name, value)
    flight.heard = state.now
    state.flights[flight.id] = flight
    if (
        listing
        and flight.listing
        and (listing.kind, route.other_airport) != (flight.listing.kind, flight.other_airport)
    ):
        sending.unlink(state, flight, route.other_airport, outbox)
    if flight.presumed_left and (flight.no_estimate or flight.earliest - (flight.flying_minutes or 0) > state.now):
        flight.presumed_left = None

    if flight.active != was_active or flight.listing != listing or (flight.active and _route(flight) != route):
        flight.touched = True
        triggers.at_once(state, "new_flight" if flight.active else "cancellation")
    elif _needs(flight) != needs:
        flight.touched = True
        triggers.weigh_flight(state, flight)
    if is_news and (flight.listing != listing or not isinstance(event, events.FlightScheduled)):
        flight.report_lost = False
        overdue.clear(state, flight)


class _Route(NamedTuple):
    other_airport: str | None
    block_minutes: int | None


def _route(flight: FlightRecord) -> _Route:
    return _Route(flight.other_airport, flight.block_minutes)


def _needs(flight: FlightRecord) -> tuple[int | None, ...]:
    """All that a solve must know of a flight beside its listing."""
    if not flight.active:
        return ()
    if flight.pinned is not None:
        return flight.fixed, flight.operated, flight.left_origin
    # An estimate that is told again after a held flight has left says that it has made up the time.
    made_up = flight.release is not None and flight.has_estimate_since(flight.release)
    return flight.ready_for_slot, flight.soonest, flight.passengers, flight.left_origin, made_up


def _apply_connection(
    state: State,
    event: events.ConnectionSet | events.ConnectionRemoved,
    stamp: Stamp,
    minutes: int | None,
    max_hold_minutes: int | None,
) -> None:
    key = key_of(event.kind, event.arrival, event.departure)
    old = state.connections.get(key)
    if old is None:
        _require_room(state, len(state.connections), limits.CONNECTIONS_PER_AIRPORT, "connections")
    elif stamp <= old.stamp:
        return
    if minutes is not None:
        _require_kinds(state, event.arrival, event.departure)
    connection = ConnectionRecord(
        event.kind, event.arrival, event.departure, minutes, max_hold_minutes, stamp, state.now
    )
    state.connections[key] = connection
    if (minutes, max_hold_minutes) != ((old.minutes, old.max_hold_minutes) if old else (None, None)):
        triggers.weigh_connection(state, connection)


def _require_kinds(state: State, arrival: str, departure: str) -> None:
    for kind, name in (("arrival", arrival), ("departure", departure)):
        flight = state.flights.get(name)
        if flight and flight.listing and flight.listing.kind != kind:
            raise InputError(
                f"connection_set: {kind}: {name!r} is not among the {kind}s. Check the two flights' order."
            )


def _apply_settings(state: State, event: events.SettingsChanged, stamp: Stamp) -> None:
    if event.policy and state.flights:
        require_known_airlines(event.policy, state.airlines)
    _choose(state.choices, event, stamp, Settings)
    settings = chosen(Settings, state.choices)
    if settings != state.settings:
        state.settings = settings
        overdue.note_setting(state)
        floors.drop_all(state)
        triggers.at_once(state, "settings")


def _apply_preferences(state: State, event: events.PreferencesChanged, stamp: Stamp) -> None:
    if event.policy and state.flights:
        require_known_airlines(event.policy, state.airlines)
    airline = _admit_airline(state, event.airline)
    before = state.preferences(event.airline)
    _choose(airline.preferences, event, stamp, Preferences)
    state.airlines[event.airline] = airline
    if state.preferences(event.airline) != before:
        for key, suggestion in state.suggestions.items():
            if suggestion.terms.airline == event.airline:
                suggestion.slots = (None, None)  # No plan has these, so it is stale at the next review.
                state.suggestions[key] = suggestion
        state.head.suggestions_due = state.now


def _choose(
    choices: MutableMapping[str, Choice],
    event: events.PartialUpdate,
    stamp: Stamp,
    model: type[Settings | Preferences],
) -> None:
    for name, value in event.model_dump(mode="json").items():
        if name in model.model_fields and (name not in choices or stamp > choices[name].stamp):
            choices[name] = Choice(stamp, value)


def _admit_airline(state: State, code: str) -> AirlineRecord:
    if code not in state.airlines:
        _require_room(state, len(state.airlines), limits.AIRLINES_PER_AIRPORT, "airlines")
        state.airlines[code] = AirlineRecord()
    return state.airlines[code]


def _require_room(state: State, count: int, limit: int, what: str) -> None:
    if count >= limit:
        raise InputError(
            f"{state.head.airport} already has {count} {what}, which is the limit. "
            f"Check the feed for made-up {what}, or send them nearer their day."
        )
