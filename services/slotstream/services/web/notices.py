"""What a sender would want to know of events that are accepted: that they speak of what the airport does not know."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from slotstream.schemas import events, topics
from slotstream.schemas.base import minute_of
from slotstream.schemas.errors import nearest_name, shorten
from slotstream.schemas.events import Event
from slotstream.services.core.flight_record import FlightRecord, Listing
from slotstream.services.core.remarks import remarks_on
from slotstream.services.core.state import State
from slotstream.services.core.tables import RecordTable
from slotstream.services.web.nearest_id import FlightIds


class EventWarning(NamedTuple):
    """A warning about the event at `position` in a body."""

    position: int
    text: str


def flights_named(event: Event) -> list[str]:
    """The flights that an event takes to be known."""
    match event:
        case events.FlightScheduled():
            return []
        case events.ConnectionSet() | events.ConnectionRemoved():
            return [event.arrival, event.departure]
        case events.TradeOffered():
            return [event.up.flight, event.down.flight]
        case events.SettingsChanged():
            return list(event.policy.latest if event.policy else ())
        case events.PreferencesChanged():
            return [*(event.policy.latest if event.policy else ()), *(event.values or ())]
    return [name] if (name := vars(event).get("flight")) else []


def is_listed(state: State, name: str, airline: str | None = None) -> bool:
    """Whether a flight is in the timetable, or in one airline's part of it."""
    flight = state.flights.get(name)
    return bool(flight and flight.listing and airline in (None, flight.listing.airline))


def is_plain(state: State, event: Event, airline: str | None) -> bool:
    """Whether the event needs no notice. A flight that is known stays so, and so an older state can tell."""
    return event.topic != topics.CAPACITY and all(is_listed(state, name, airline) for name in flights_named(event))


def new_airport(position: int, event: Event, served: Sequence[str]) -> EventWarning:
    """For the first event of an airport."""
    nearest = nearest_name(event.airport, served)
    remedy = f"Did you mean {shorten(nearest)}?" if nearest else "Check the code, if that was not meant."
    return EventWarning(
        position, f"{_place(event)}: airport: {event.airport} is new here, and this event opens it. {remedy}"
    )


def for_airline(state: State, body: Mapping[int, Event], airline: str) -> list[EventWarning]:
    """Another airline's flight reads the same as one that does not exist."""
    return [
        EventWarning(
            position, f"{_place(event)}: {shorten(name)} is not one of your flights at {event.airport}. Check the id."
        )
        for position, event in body.items()
        for name in flights_named(event)
        if not is_listed(state, name, airline)
    ]


def for_airport(state: State, body: Mapping[int, Event], on_the_way: Sequence[Event]) -> list[EventWarning]:
    """For a feed or the authority. `on_the_way` are the events that were accepted earlier and may not be in `state`."""
    known = _Known(state, [*on_the_way, *body.values()])
    return [EventWarning(position, text) for position, event in body.items() for text in known.warnings(event)]


def _place(event: Event) -> str:
    return f"{event.type} {shorten(event.id)}"


class _Known:
    """What an airport will know once some events are in. Their order is no matter, as Kafka may change it."""

    def __init__(self, stored: State, coming: Sequence[Event]) -> None:
        self._state = state = copy(stored)  # Readers share the stored one.
        state.head = replace(stored.head, clock=stored.head.clock or coming[0].time)
        state.flights = RecordTable(FlightRecord)
        state.flights.update(stored.flights)
        self._endable: set[str] = set()
        for event in coming:
            if isinstance(event, events.FlightScheduled) and not is_listed(stored, event.flight):
                state.flights[event.flight] = _record_of(event)
            elif isinstance(event, events.ProgramSet | events.CapacityChanged):
                self._endable.add(event.program if isinstance(event, events.ProgramSet) else event.id)

    @cached_property
    def _ids(self) -> FlightIds:
        return FlightIds(name for name, flight in self._state.flights.items() if flight.listing)

    def warnings(self, event: Event) -> Iterator[str]:
        for name in dict.fromkeys(flights_named(event)):
            if not is_listed(self._state, name):
                nearest = self._ids.nearest(name)
                remedy = f"Did you mean {nearest!r}?" if nearest else "Check the id."
                cause = f"the flight {name!r} is not known at {event.airport}, so this waits for its flight_scheduled"
                yield f"{_place(event)}: {cause}. {remedy}"
        if not (isinstance(event, events.ProgramEnded) and event.program in self._endable):
            yield from remarks_on(self._state, event)


def _record_of(event: events.FlightScheduled) -> FlightRecord:
    listing = Listing(event.airline, event.kind, minute_of(event.scheduled))
    route = {name: getattr(event, name) for name in events.ROUTE_FIELDS}
    return FlightRecord(event.flight, minute_of(event.time), listing=listing, **route)
