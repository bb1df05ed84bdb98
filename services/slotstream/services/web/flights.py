"""Flights as rows of the page and the API."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from slotstream.schemas.base import time_if_given, time_of
from slotstream.schemas.messages import Change
from slotstream.schemas.schedule import Reason
from slotstream.services.core import overdue, stranded, views
from slotstream.services.core.flight_record import FlightRecord, Listing, Move
from slotstream.services.core.state import State
from slotstream.services.flight_ids import number_of, parts_of
from slotstream.services.web import shares
from slotstream.services.web.flight_models import BoardRow, FlightRow
from slotstream.services.zones import city_of
from slotstream.solver.causes import Causes
from slotstream.solver.situation import SolverFlight

KEPT_ROWS = 10_000
_PLACES_IN_THE_QUEUE = ("steady", "trade", "policy")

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
        _solver_flight(flight.id, listing, flight.ready_for_slot, flight.slot, flight.passengers, flight.lost_slot)
        for listing, flight in flights
    ]


@lru_cache(KEPT_ROWS)
def _solver_flight(
    name: str, listing: Listing, earliest: int, slot: int | None, passengers: int, lost_slot: int | None
) -> SolverFlight:
    return SolverFlight(name, *listing, earliest, published=slot, passengers=passengers, lost_slot=lost_slot)


def waits_for_slot(flight: FlightRecord) -> bool:
    """Whether a published flight is to operate and has no time yet, for whatever reason."""
    return flight.slot is None and flight.reason != "cancelled"


def is_awaited(state: State, flight: FlightRecord) -> bool:
    """Whether a published flight will have gone only once a report says so, as one with no aircraft will."""
    if flight.reason == "aircraft" and flight.id in stranded.named_in(state.outcome.alerts):
        return True
    return flight.reason != "cancelled" and overdue.is_awaited(state, flight)


def is_presumed_gone(state: State, flight: FlightRecord) -> bool:
    """Whether movements are reported here, yet this one counts as made with no report.

    Its slot is from before they were, or its report is taken for lost.
    """
    is_unreported = state.head.reported_since is not None and flight.operated is None
    return is_unreported and flight.slot is not None and not is_awaited(state, flight)


def least_delay_minutes(state: State, listing: Listing, flight: FlightRecord) -> int:
    """The delay that the figures count for a flight without a slot."""
    return shares.least_delay_minutes(state, *as_solver_flights([(listing, flight)]))


def main_reason(reason: Reason, causes: Causes | None) -> Reason:
    """The reason that names the largest cause of a delay. `reason` itself names only what holds the flight last."""
    if causes is None or not any(causes.minutes) or reason in ("fixed", "operated"):
        return reason
    return reason if causes.largest == "capacity" and reason in _PLACES_IN_THE_QUEUE else causes.largest


def _public_fields(
    name: str, listing: Listing, slot: int | None, other_airport: str | None, awaited: bool
) -> dict[str, Any]:
    parts = parts_of(name)
    return {
        "flight": name,
        "airline": listing.airline,
        "kind": listing.kind,
        "scheduled": time_of(listing.scheduled),
        "time": time_if_given(slot),
        "number": number_of(name),
        "other_airport": other_airport or (parts.other_airport(listing.kind) if parts else None),
        "awaited": awaited,
    }


def row_of(state: State, listing: Listing, flight: FlightRecord, airline: str | None = None) -> FlightRow:
    """A flight as the authority sees it, or as `airline` does."""
    because_of = flight.because_of
    if airline and because_of:
        because_of = views.own_change(state, views.change_of(flight, None)).because_of
    public = (flight.id, listing, flight.slot, flight.other_airport, is_awaited(state, flight))
    in_figures = (
        least_delay_minutes(state, listing, flight) if waits_for_slot(flight) else None,
        shares.airborne_minutes(state, flight),
        shares.missed_arrivals(state, flight.id, airline),
    )
    history = tuple(flight.history)
    return _row(public, flight.reason, flight.delay_causes, because_of, flight.release, history, in_figures)


@lru_cache(KEPT_ROWS)  # A revision moves few flights, and building the others' rows again would be most of the work.
def _row(
    public: tuple[str, Listing, int | None, str | None, bool],
    reason: Reason,
    causes: Causes | None,
    because_of: str | None,
    release: int | None,
    history: tuple[Move, ...],
    in_figures: tuple[int | None, int, tuple[str, ...]],
) -> FlightRow:
    least_delay, airborne, missed = in_figures
    has_moved = len(history) > 1
    return FlightRow(
        **_public_fields(*public),
        reason=reason,
        main_reason=main_reason(reason, causes),
        causes=causes.as_published() if causes else None,
        because_of=because_of,
        release=time_if_given(release),
        was=time_if_given(history[-2].slot) if has_moved else None,
        changed_at=history[-1].at if has_moved else None,
        revisions=[move.revision for move in history],
        least_delay_minutes=least_delay,
        airborne_minutes=airborne or None,
        missed_arrivals=list(missed) or None,
    )


@lru_cache(KEPT_ROWS)
def board_row(
    name: str,
    listing: Listing,
    slot: int | None,
    reason: Reason,
    other_airport: str | None = None,
    *,
    awaited: bool = False,
    presumed: bool = False,
    causes: Causes | None = None,
) -> BoardRow:
    """A flight as passengers see it."""
    fields = _public_fields(name, listing, slot, other_airport, awaited)
    change = views.public_change(Change(**fields, was=None, reason=reason), causes)
    return BoardRow(**fields | vars(change), city=city_of(fields["other_airport"]), presumed=presumed)
