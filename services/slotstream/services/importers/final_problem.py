"""The problem that is left once all of a recording's or a feed's news is known."""

from __future__ import annotations

from datetime import datetime

from slotstream.schemas.base import time_of
from slotstream.schemas.events import CapacityChanged, Event
from slotstream.schemas.problem import CapacityRule, Connection, Flight, Problem
from slotstream.services.core.records import FlightRecord
from slotstream.services.importers.feeds.ledger import Ledger


def problem_after(ledger: Ledger, base: Problem, recorded: list[Event]) -> Problem:
    """The ledger's flights and connections. What events cannot say, like `latest`, is kept from `base`."""
    before = {flight.id: flight for flight in base.flights}
    flights = []
    for record in ledger.flights.values():
        if record.cancelled:
            ledger.notes.skipped("flights that were cancelled or diverted away", record.id)
        elif record.listing is None:
            ledger.notes.skipped("news of flights that have no schedule", record.id)
        else:
            flights.append(_flight(record, before.get(record.id)))
    kinds = {flight.id: flight.kind for flight in flights}
    connections = [
        Connection(**{name: getattr(connection, name) for name in Connection.model_fields})
        for connection in ledger.state.connections.values()
        if connection.minutes is not None
        and (kinds.get(connection.arrival), kinds.get(connection.departure)) == ("arrival", "departure")
    ]
    changes = {(event.time, event.id): event for event in recorded if isinstance(event, CapacityChanged)}
    rules = [
        CapacityRule(**{name: getattr(changes[stamp], name) for name in CapacityRule.model_fields})
        for stamp in sorted(changes)
    ]
    return Problem(
        airport=base.airport,
        slot_minutes=base.slot_minutes,
        flights=sorted(flights, key=lambda flight: (flight.scheduled, flight.id)),
        connections=sorted(
            connections, key=lambda connection: (connection.arrival, connection.departure, connection.kind)
        ),
        capacity=base.capacity + rules,
    )


def _flight(record: FlightRecord, before: Flight | None) -> Flight:
    assert record.listing is not None
    return Flight(
        id=record.id,
        airline=record.listing.airline,
        kind=record.listing.kind,
        scheduled=time_of(record.listing.scheduled),
        earliest=time_of(record.earliest) if "earliest" in record.stamps else None,
        latest=before.latest if before else None,
        fixed=_time_if_given(record.pinned),
        published=before.published if before else None,
        actual=_time_if_given(record.operated) or (before.actual if before else None),
        passengers=record.passengers,
        tail=record.tail,
    )


def _time_if_given(minute: int | None) -> datetime | None:
    return None if minute is None else time_of(minute)
