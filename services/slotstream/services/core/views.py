"""What each stakeholder may see of the plan."""

from __future__ import annotations

from slotstream.schemas.base import time_if_given, time_of
from slotstream.schemas.messages import Change
from slotstream.schemas.schedule import Alert, MissedConnection
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.state import State
from slotstream.solver.causes import Causes

PLAIN_WORDS: dict[str, str] = {
    "scheduled": "On time",
    "early": "Ahead of schedule",
    "earliest": "The flight is running late",
    "aircraft": "Waiting for the incoming aircraft",
    "origin": "Late leaving its last airport",
    "destination": "Waiting for a landing slot at its destination",
    "window": "Waiting for a time set by air traffic control",
    "capacity": "Waiting for a runway slot",
    "fixed": "Time confirmed",
    "operated": "The flight has operated",
    "no_capacity": "No new time yet: the runway is closed",
    "no_estimate": "Delayed, with no new time yet",
    "cancelled": "Cancelled",
}


def public_reason(reason: str) -> str:
    """A reason without what is an airline's own business: its crews, transfers and trades."""
    if reason in PLAIN_WORDS:
        return reason
    return "earliest" if reason in ("passenger", "crew") else "capacity"


def change_of(flight: FlightRecord, was: int | None) -> Change:
    """A published flight as the authority sees it."""
    assert flight.announced is not None
    return Change(
        flight=flight.id,
        time=time_if_given(flight.slot),
        was=time_if_given(was),
        reason=flight.reason,
        airline=flight.announced.airline,
        kind=flight.announced.kind,
        scheduled=time_of(flight.announced.scheduled),
        because_of=flight.because_of,
        release=time_if_given(flight.release),
        causes=causes.as_published() if (causes := flight.delay_causes) else None,
    )


def own_change(state: State, change: Change) -> Change:
    """A change as its airline sees it: another airline's arrival is not named."""
    if change.because_of is None or airline_of(state, change.because_of) == change.airline:
        return change
    return change.model_copy(update={"because_of": None})


def public_change(change: Change, causes: Causes | None) -> Change:
    """A change as passengers see it. Its reason is the largest cause of its delay."""
    reason = public_reason(change.reason)
    if change.time and reason not in ("fixed", "operated"):
        if change.time > change.scheduled:
            reason = public_reason(causes.largest) if causes else reason
        elif reason != "aircraft":  # A departure with no aircraft is not on time, whatever its slot.
            reason = "scheduled" if change.time == change.scheduled else "early"
    public = {"reason": reason, "because_of": None, "release": None, "causes": None, "text": PLAIN_WORDS[reason]}
    return change.model_copy(update=public)


def own_measures(state: State, airline: str) -> dict[str, float]:
    """An airline's measures, without the one that is worked out from the others' flights."""
    return {name: value for name, value in state.outcome.airlines.get(airline, {}).items() if name != "delay_deviation"}


def own_missed_connections(state: State, airline: str) -> list[MissedConnection]:
    """The connections given up between two of an airline's own flights."""
    return [
        missed
        for missed in state.outcome.missed_connections
        if airline_of(state, missed.arrival) == airline == airline_of(state, missed.departure)
    ]


def own_alerts(state: State, alerts: list[Alert], airline: str) -> list[Alert]:
    """Those of an airline's own flights."""
    return [alert for alert in alerts if airline_of(state, alert.flight) == airline]


def airline_of(state: State, flight_id: str) -> str | None:
    """The airline that a flight was last published for."""
    flight = state.flights.get(flight_id)
    return flight.announced.airline if flight and flight.announced else None
