"""Turns a request's body into events: each is checked against its sender's role, and stamped."""

from __future__ import annotations

import secrets
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from time import time_ns
from typing import Any, NamedTuple
from urllib.parse import unquote_to_bytes

from fastapi import HTTPException
from pydantic_core import from_json, to_json

from slotstream.schemas import events, limits, topics
from slotstream.schemas.base import FlightKind
from slotstream.schemas.cloud_events import is_structured
from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.events import Event
from slotstream.schemas.reading import UnknownField, parse_event, read_event, unwrap
from slotstream.services.core.state import State
from slotstream.services.web.access import Holder
from slotstream.services.web.notices import EventWarning, flights_named, is_listed
from slotstream.services.web.on_the_way import backlog_of

EVENTS_PER_BODY = 500
NAMED_FIELDS_PER_BODY = 500


class Submission(NamedTuple):
    """The events of one body, and what was passed over in them."""

    events: list[Event]
    unknown: list[list[UnknownField]]
    """For each event."""
    notices: list[EventWarning]


def objects_in(body: bytes, at_most: int, headers: Iterable[tuple[str, str]] = ()) -> list[dict[str, Any]]:
    """The fields of the one event in a body, or of each in its list. Any may be a CloudEvent."""
    try:
        data = from_json(body.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
    except ValueError as error:
        raise InputError(f"The body is not valid JSON ({error}). Send one event, or a JSON array of them.") from None
    objects = data if isinstance(data, list) else [data]
    if len(objects) > at_most:
        raise HTTPException(413, f"The body has {len(objects)} events; the limit is {at_most}. Send fewer at a time.")
    if not objects or not all(isinstance(each, dict) for each in objects):
        raise InputError(f"The body is {shorten(data)}. Send one event as a JSON object, or an array of them.")
    if isinstance(data, dict):
        return [unwrap(data, [(name, unquote_to_bytes(value)) for name, value in headers])]
    for index, each in enumerate(objects):
        try:
            objects[index] = unwrap(each)
        except InputError as error:
            raise InputError(f"[{index}] {error}") from None
    return objects


def latest_time(state: State) -> datetime | None:
    """Where events drive the clock: how far it stands once the events that wait for a solve are in."""
    if state.head.clock is None:
        return None
    waiting = (event.time for event in backlog_of(state))
    return max([state.clock, *(time for time in waiting if time - state.clock <= limits.AHEAD_OF_EVENT_CLOCK)])


def new_action() -> str:
    """Names one request, and starts the id of each event that it stamps.

    Of two events with one time the greater id wins, and ~ sorts after all other ASCII. So an event that is stamped
    here wins over what is known without moving a clock that events drive.
    """
    return f"~{time_ns()}-{secrets.token_hex(4)}"


def read_events(
    objects: list[dict[str, Any]],
    holder: Holder,
    states: Mapping[str, State],
    wall_time: datetime | None,
    undoes: str | None = None,
) -> Submission:
    """All the events or none. `states` has the airports that they name, as far as those are known."""
    action = new_action()
    clocks = {} if wall_time else {code: latest_time(state) for code, state in states.items()}
    found = Submission([], [], [])
    for index, data in enumerate(objects):
        place = f"[{index}] " if len(objects) > 1 else ""
        state, now = states.get(str(data.get("airport"))), wall_time or clocks.get(str(data.get("airport")))
        withheld = _route_fields_in(data) if holder.airline else []
        given = {name: value for name, value in data.items() if name not in (*withheld, "passed_over")}
        stamp = {"id": f"{action}-{index:03}"} | ({"time": now} if now else {})
        try:
            if is_structured(given):  # Its data would take the place of what is checked and signed here.
                raise InputError("CloudEvent: data: this is another CloudEvent. Send the inner one by itself.")
            event, unknown = read_event(to_json(stamp | given | holder.signature(action) | {"undoes": undoes}))
            if refusal := _refusal(event, holder, state, now):
                raise HTTPException(403, f"{place}{event.type}: {refusal}")
            if holder.airline:
                kept = _listed_kind(event, state)
                withheld += kept
                event = _as_airline(event.model_copy(update=kept), holder.airline, now, has_own_id="id" in data)
            if isinstance(event, events.ClockReset) and not (wall_time or "time" in data):
                raise InputError("clock_reset: time: events drive this clock, so give the time to set it back to.")
            if wall_time and event.time - wall_time > limits.AHEAD_OF_WALL_CLOCK:
                raise InputError(f"{event.type}: time: it lies in the future. Check the sender's clock, or omit it.")
        except InputError as error:
            raise InputError(f"{place}{error}") from None
        found.events.append(event)
        found.unknown.append(unknown)
        found.notices.extend(EventWarning(index, warning) for warning in _warnings(event, withheld))
    found.notices.extend(_name_each_once(found.unknown))
    return found


def _route_fields_in(data: dict[str, Any]) -> list[str]:
    """These decide who is held and who goes first, so they are not an airline's to give."""
    if data.get("type") != "flight_scheduled":
        return []
    return [name for name in events.ROUTE_FIELDS if data.get(name) is not None]


def _listed_kind(event: Event, state: State | None) -> dict[str, FlightKind]:
    """The `kind` that stands, where the event gives another. That would put its flight into the other queue."""
    if not isinstance(event, events.FlightScheduled) or state is None:
        return {}
    listing = state.flights[event.flight].listing
    return {"kind": listing.kind} if listing and listing.kind != event.kind else {}


def _warnings(event: Event, withheld: list[str]) -> list[str]:
    if not isinstance(event, events.FlightScheduled):
        return []
    remedy = "an airline may not set this, so it was passed over. Have the airport's feed send it."
    return [*event.warnings, *(f"{event.type} {shorten(event.id)}: {name}: {remedy}" for name in withheld)]


def _name_each_once(unknown: list[list[UnknownField]]) -> Iterator[EventWarning]:
    """Each mistake, at the first event that makes it."""
    positions: dict[UnknownField, list[int]] = defaultdict(list)
    for position, fields in enumerate(unknown):
        for field in fields:
            positions[field].append(position)
    for number, (field, own) in enumerate(positions.items()):
        if number == NAMED_FIELDS_PER_BODY:
            yield EventWarning(own[0], f"{len(positions) - number} more fields are not known, and were passed over.")
            return
        yield EventWarning(own[0], f"{field} ({len(own)} of these events have it.)" if len(own) > 1 else str(field))


def _as_airline(event: Event, airline: str, now: datetime | None, *, has_own_id: bool) -> Event:
    """An airline can neither use up another sender's id, nor move the clock or outrank later news with its `time`."""
    event_id = f"{airline}:{event.id}" if has_own_id else event.id
    return parse_event(event.model_dump() | {"id": event_id, "time": min(event.time, now or event.time)})


def _refusal(event: Event, holder: Holder, state: State | None, now: datetime | None) -> str | None:
    if holder.airline:
        if state is None or now is None or holder.airline not in state.airlines:
            return f"you have no flight at {event.airport}. Check the airport's code."
        return _refusal_to_airline(event, holder.airline, state, now)
    if event.topic == topics.OFFERS:
        return "trading is the airlines' own business. Send it with the airline's token."
    if holder.role == "feed" and isinstance(
        event, events.SettingsChanged | events.RescheduleRequested | events.NoteAdded | events.ClockReset
    ):
        return "a feed reports facts. Send commands with the authority's token."
    return None


def _refusal_to_airline(event: Event, airline: str, state: State, now: datetime) -> str | None:
    named: list[str]
    match event:
        case events.FlightOperated() if event.at and event.at > now:
            return "`at` lies in the future. Report it once the flight has operated."
        case events.FlightLeftOrigin() if event.at and event.at > now:
            return "`at` lies in the future. Report it once the flight has left."
        case (
            events.FlightScheduled()
            | events.FlightDelayed()
            | events.EarliestChanged()
            | events.FlightCancelled()
            | events.FlightOperated()
            | events.FlightLeftOrigin()
        ):
            named = [event.flight]
        case events.ConnectionSet() | events.ConnectionRemoved() | events.TradeOffered() | events.NoteAdded():
            named = flights_named(event)
        case events.PreferencesChanged() if event.policy:
            terms = [term for stage in event.policy.stages for term in stage.minimize]
            if any(part.airline not in (None, airline) for part in (*terms, *event.policy.limits)):
                return "its policy measures another airline's flights. Name only your own."
            named = list(event.policy.latest)
        case events.PreferencesChanged() | events.TradeWithdrawn():
            named = []
        case _:
            return "an airline may not send this. Ask the airport's authority."
    if getattr(event, "airline", airline) != airline:
        return f"your token is for {airline}. Set `airline` to that."
    for name in named:
        if not is_listed(state, name, airline):
            return (
                f"{shorten(name)} is not one of your flights at {event.airport}. "
                "Check the id; a new flight comes from the airport's feed."
            )
    return None
