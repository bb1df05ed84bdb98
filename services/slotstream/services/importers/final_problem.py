"""The problem that is left once all of a recording's or a feed's news is known."""

from __future__ import annotations

from slotstream.schemas.base import time_if_given, time_of
from slotstream.schemas.capacity import CapacityRule
from slotstream.schemas.events import CapacityChanged, Event
from slotstream.schemas.problem import Connection, Flight, HoldingFields, Problem
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.importers.feeds.ledger import Ledger
from slotstream.services.tabular.notes import Notes


def problem_after(ledger: Ledger, base: Problem, recorded: list[Event]) -> Problem:
    """The ledger's flights and connections. What events cannot say, like `latest`, is kept from `base`."""
    before = {flight.id: flight for flight in base.flights}
    flights, unready = [], _without_estimate(ledger)
    for record in ledger.flights.values():
        if record.cancelled:
            ledger.notes.skipped("flights that were cancelled or diverted away", record.id)
        elif record.listing is None:
            ledger.notes.skipped("news of flights that have no schedule", record.id)
        elif record.id in unready:
            ledger.notes.skipped(
                "flights that have no estimate, or wait for an aircraft with none; --as events keeps them", record.id
            )
        else:
            flights.append(_flight(record, before.get(record.id), ledger.notes))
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
        **{name: getattr(ledger.state.settings, name) for name in HoldingFields.model_fields},
    )


def _without_estimate(ledger: Ledger) -> set[str]:
    """The flights that can be given no slot, which a problem has no way to say."""
    waiting = {flight.id: flight for flight in ledger.flights.values() if flight.active and flight.pinned is None}
    unready = {name for name, flight in waiting.items() if flight.no_estimate}
    return unready | {
        each.departure
        for each in ledger.state.connections.values()
        if each.kind == "aircraft"
        and each.minutes is not None
        and each.arrival in unready
        and each.departure in waiting
    }


def _flight(record: FlightRecord, before: Flight | None, notes: Notes) -> Flight:
    assert record.listing is not None
    left = record.left_origin if record.listing.kind == "arrival" else None
    has_estimate = "earliest" in record.stamps and not record.no_estimate
    block_minutes = record.block_minutes
    if left is not None and block_minutes:
        # A problem does not say when an estimate was told, and so could not let one overrule the flying time.
        arrives = record.earliest if has_estimate and record.has_estimate_since(left) else None
        arrives = arrives if record.operated is None else record.operated
        if arrives is not None and arrives - left < block_minutes:
            notes.assumed("a flight that has made up time on its way has that much less block time", record.id)
            block_minutes = max(1, arrives - left)
    return Flight(
        id=record.id,
        airline=record.listing.airline,
        kind=record.listing.kind,
        scheduled=time_of(record.listing.scheduled),
        earliest=time_of(record.earliest) if has_estimate else None,
        latest=before.latest if before else None,
        fixed=time_if_given(record.pinned),
        published=before.published if before else None,
        actual=time_if_given(record.operated) or (before.actual if before else None),
        passengers=record.passengers,
        tail=record.tail,
        origin=record.origin,
        destination=record.destination,
        block_minutes=block_minutes,
        tags=record.tags,
        left_origin=time_if_given(left),
    )
