"""Lets go of what is long past, so that the state does not grow from day to day."""

from __future__ import annotations

from datetime import timedelta

from slotstream.services.core import activity, days, programs, rules, swept_records
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.records import OfferRecord
from slotstream.services.core.state import State

# News of a flight can come a day after its slot: the longest real delays are over 20 hours.
KEPT_MINUTES = 36 * 60
KEPT_HISTORY = timedelta(days=31)
SWEEP_MINUTES = 60
KEPT_EVENT_IDS = 50_000


def sweep(state: State) -> None:
    """Drop old records, at most once an hour, which spreads the cost thinly over the events."""
    is_full = len(state.seen) >= KEPT_EVENT_IDS * 1.2 or len(state.log) >= activity.KEPT_ENTRIES * 1.2
    if state.now - state.head.swept < SWEEP_MINUTES and not is_full:
        return
    with swept_records.keeping(state):
        _drop_before(state, state.now - KEPT_MINUTES)
    state.head.swept = state.now


def _drop_before(state: State, cutoff: int) -> None:
    gone = [flight for flight in state.flights.values() if _is_long_gone(flight, cutoff)]
    days.add_flights(state, state.days, gone)
    for flight in gone:
        del state.flights[flight.id]
    for key, connection in list(state.connections.items()):
        if connection.heard < cutoff and not (
            connection.arrival in state.flights and connection.departure in state.flights
        ):
            del state.connections[key]
    for key, offer in list(state.closed_offers.items()):
        if offer.heard < cutoff and not _binds_a_flight(state, offer):
            del state.closed_offers[key]
    for key in [key for key, suggestion in state.suggestions.items() if suggestion.heard < cutoff and suggestion.stale]:
        del state.suggestions[key]
    oldest_number = state.head.event_count - KEPT_EVENT_IDS
    for key in [key for key, seen in state.seen.items() if seen.heard < cutoff or seen.number < oldest_number]:
        del state.seen[key]
    rules.forget_before(state, cutoff)
    programs.forget_before(state, cutoff)
    activity.forget_before(state, state.clock - KEPT_HISTORY)
    days.forget_before(state, state.clock - KEPT_HISTORY)


def _is_long_gone(flight: FlightRecord, cutoff: int) -> bool:
    if flight.touched or flight.heard >= cutoff:
        return False
    if flight.listing is None:
        return True
    if flight.is_cancelled or (flight.slot is None and flight.reason != "no_capacity"):
        return flight.listing.scheduled < cutoff
    return flight.slot is not None and flight.slot < cutoff


def _binds_a_flight(state: State, offer: OfferRecord) -> bool:
    terms = offer.terms
    return (
        offer.status == "accepted"
        and terms is not None
        and bool({terms.up.flight, terms.down.flight} & state.flights.keys())
    )
