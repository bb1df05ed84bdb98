"""Flights and connections as the page and the API show them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cache, lru_cache
from typing import Any

import airportsdata

from slotstream.schemas.base import time_of
from slotstream.schemas.messages import Change
from slotstream.schemas.schedule import Reason
from slotstream.services.core import views
from slotstream.services.core.records import ConnectionRecord, FlightRecord, Listing, Move
from slotstream.services.core.state import State
from slotstream.services.flight_ids import parts_of
from slotstream.services.web.models import (
    BoardRow,
    ConnectionStatus,
    FlightRow,
    FlightStory,
    HeadlineFigures,
    Published,
)
from slotstream.solver.scoring import Scorecard
from slotstream.solver.situation import SolverFlight

LATE_MINUTES = 15
TIGHT_MINUTES = 10
KEPT_ROWS = 10_000

Listed = tuple[Listing, FlightRecord]


def published(state: State, airline: str | None = None) -> list[Listed]:
    """The flights that a revision has announced, or one airline's, in timetable order."""
    listed = [
        (flight.announced, flight)
        for flight in state.flights.values()
        if flight.announced and airline in (None, flight.announced.airline)
    ]
    return sorted(listed, key=lambda each: (each[0].scheduled, each[1].id))


def as_solver_flights(flights: list[Listed]) -> list[SolverFlight]:
    """Published flights in the terms that the measures read."""
    return [
        SolverFlight(flight.id, *listing, flight.earliest, published=flight.slot, passengers=flight.passengers)
        for listing, flight in flights
    ]


def time_if_any(minute: int | None) -> datetime | None:
    """The time of a minute that may be missing."""
    return None if minute is None else time_of(minute)


def _public_fields(name: str, listing: Listing, slot: int | None) -> dict[str, Any]:
    parts = parts_of(name)
    return {
        "flight": name,
        "airline": listing.airline,
        "kind": listing.kind,
        "scheduled": time_of(listing.scheduled),
        "time": time_if_any(slot),
        "number": parts.name if parts and parts.origin else name,
        "other_airport": parts.other_airport(listing.kind) if parts else None,
    }


def row_of(state: State, listing: Listing, flight: FlightRecord, airline: str | None = None) -> FlightRow:
    """A flight as the authority sees it, or as `airline` does."""
    because_of = flight.because_of
    if airline and because_of:
        because_of = views.own_change(state, views.change_of(flight, None)).because_of
    return _row(flight.id, listing, flight.slot, flight.reason, because_of, tuple(flight.history))


@lru_cache(KEPT_ROWS)  # A revision moves few flights, and building the others' rows again would be most of the work.
def _row(
    name: str, listing: Listing, slot: int | None, reason: Reason, because_of: str | None, history: tuple[Move, ...]
) -> FlightRow:
    has_moved = len(history) > 1
    return FlightRow(
        **_public_fields(name, listing, slot),
        reason=reason,
        because_of=because_of,
        was=time_if_any(history[-2].slot) if has_moved else None,
        changed_at=history[-1].at if has_moved else None,
        revisions=[move.revision for move in history],
    )


@lru_cache(KEPT_ROWS)
def board_row(name: str, listing: Listing, slot: int | None, reason: Reason) -> BoardRow:
    """A flight as passengers see it."""
    fields = _public_fields(name, listing, slot)
    change = views.public_change(Change(**fields, was=None, reason=reason))
    return BoardRow(**fields | vars(change), city=_cities().get(fields["other_airport"]))


@cache
def _cities() -> dict[str, str]:
    airports = [airport for airport in airportsdata.load("IATA").values() if airport["city"]]
    return {code: airport["city"] for airport in airports for code in (airport["iata"], airport["icao"])}


def story_of(state: State, flight_id: str, airline: str | None) -> FlightStory | None:
    """All that the reader may know of one flight; None if that is nothing."""
    flight = state.flights.get(flight_id)
    if flight is None or flight.announced is None or airline not in (None, flight.announced.airline):
        return None
    connections = (each for each in state.connections.values() if flight_id in (each.arrival, each.departure))
    return FlightStory(
        **vars(row_of(state, flight.announced, flight, airline)),
        earliest=time_of(flight.earliest),
        cause=flight.cause,
        passengers=flight.passengers,
        tail=flight.tail,
        connections=sorted(
            connection_statuses(state, connections, airline), key=lambda each: (each.kind, each.arrival, each.departure)
        ),
        history=[
            Published(revision=revision, at=at, trigger=trigger, time=time_if_any(slot), reason=reason)
            for revision, at, trigger, slot, reason in reversed(flight.history)
        ],
    )


def connection_statuses(
    state: State, connections: Iterable[ConnectionRecord], airline: str | None
) -> Iterator[ConnectionStatus]:
    """Those of `connections` that join two flights which operate. An airline sees only those between two of its own."""
    for connection in connections:
        arrival, departure = state.flights.get(connection.arrival), state.flights.get(connection.departure)
        if connection.minutes is None or not (arrival and departure and arrival.active and departure.active):
            continue
        owners = {views.airline_of(state, connection.arrival), views.airline_of(state, connection.departure)}
        if None in owners or (airline and owners != {airline}):
            continue
        spare = (
            None
            if arrival.slot is None or departure.slot is None
            else departure.slot - arrival.slot - connection.minutes
        )
        if spare is None:
            standing = "missed" if departure.slot is not None else "holding" if arrival.slot is None else "safe"
        elif spare < 0:
            standing = "missed"
        elif (departure.because_of, departure.reason) == (arrival.id, connection.kind):
            standing = "holding"
        else:
            standing = "tight" if spare < TIGHT_MINUTES else "safe"
        yield ConnectionStatus(
            kind=connection.kind,
            arrival=arrival.id,
            departure=departure.id,
            minutes=connection.minutes,
            spare_minutes=spare,
            state=standing,
        )


def headline_figures(flights: list[Listed], now: int, missed_connections: int) -> HeadlineFigures:
    """The headline figures of some flights."""
    scorecard = Scorecard.of_published(as_solver_flights(flights))
    measures, _ = scorecard.measure(names=("total_delay", "average_delay", "average_passenger_delay", "max_delay"))
    cancelled = sum(flight.reason == "cancelled" for _, flight in flights)
    return HeadlineFigures(
        flights=len(flights),
        to_come=sum(flight.active and not flight.has_gone(now) for _, flight in flights),
        late=int((scorecard.delays >= LATE_MINUTES).sum()),
        cancelled=cancelled,
        without_slot=len(flights) - len(scorecard.minutes) - cancelled,
        total_delay=round(measures["total_delay"]),
        average_delay=round(measures["average_delay"], 2),
        average_passenger_delay=round(measures["average_passenger_delay"], 2),
        max_delay=round(measures["max_delay"]),
        missed_connections=missed_connections,
    )
