"""All that is known of one flight: its reason, its route, its connections and its published times."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from slotstream.schemas.base import time_if_given, time_of
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.routes import Routes
from slotstream.services.core.state import State
from slotstream.services.web.connections import connection_statuses
from slotstream.services.web.flight_models import DestinationHold, FlightStory, Published
from slotstream.services.web.flights import main_reason, row_of


def story_of(state: State, now: int, flight_id: str, airline: str | None) -> FlightStory:
    """All that the reader may know of a published flight."""
    flight = state.flights[flight_id]
    assert flight.announced is not None
    connections = state.connections.of(flight_id).values()
    left_origin = _left_origin(state, now, flight) if flight.announced.kind == "arrival" else None
    return FlightStory(
        **vars(row_of(state, flight.announced, flight, airline)),
        earliest=time_of(flight.earliest),
        no_estimate=flight.no_estimate,
        not_before=time_if_given(flight.not_before),
        not_after=time_if_given(flight.not_after),
        exempt=flight.exempt,
        block_minutes=flight.flying_minutes or flight.block_minutes,
        left_origin=time_if_given(left_origin),
        left_origin_presumed=left_origin is not None and not _leaving_was_reported(flight),
        destination_hold=_destination_hold(flight),
        alerts=[alert for alert in state.outcome.alerts if alert.flight == flight_id],
        cause=flight.cause,
        passengers=flight.passengers,
        tail=flight.tail,
        connections=sorted(
            connection_statuses(state, connections, airline), key=lambda each: (each.kind, each.arrival, each.departure)
        ),
        history=_history(flight),
    )


def _history(flight: FlightRecord) -> list[Published]:
    return [
        Published(
            revision=move.revision,
            at=move.at,
            trigger=move.trigger,
            time=time_if_given(move.slot),
            reason=move.reason,
            main_reason=main_reason(move.reason, move.causes),
        )
        for move in reversed(flight.history)
    ]


def _left_origin(state: State, now: int, flight: FlightRecord) -> int | None:
    if flight.is_cancelled and not _leaving_was_reported(flight):
        return None
    # The stored clock stands still between two events, while a release may pass on the wall clock.
    at_present = copy(state)
    at_present.head = replace(state.head, clock=max(state.clock, time_of(now)))
    return Routes(at_present).left_at(flight)


def _leaving_was_reported(flight: FlightRecord) -> bool:
    origin = flight.from_origin
    return flight.left_origin is not None or (origin is not None and origin.status == "left")


def _destination_hold(flight: FlightRecord) -> DestinationHold | None:
    asked = flight.from_destination
    if asked is None or flight.is_cancelled or not (asked.no_slot or asked.release):
        return None
    return DestinationHold(release=None if asked.no_slot else time_if_given(asked.release))
