"""Where movements are reported, silence is no departure: a flight that lets its slot pass is planned again."""

from __future__ import annotations

from collections.abc import Iterator

from slotstream.schemas.base import time_of
from slotstream.schemas.schedule import Alert
from slotstream.services.core import triggers
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER

GRACE_MINUTES = 10
"""How long a report may take to come."""
STEP_MINUTES = 5
STEP_SHARE = 0.25
"""The longer a flight has been silent, the longer it is likely to stay so. Each step is this share of that time."""
LONGEST_STEP_MINUTES = 30
LONGEST_WAIT_MINUTES = 24 * 60
"""After this the report is taken for lost, and the flight for gone."""


def note_setting(state: State) -> None:
    """Slots that had passed before movements were reported stay used."""
    head = state.head
    if not state.settings.movements_reported:
        head.reported_since = None
        for flight in list(state.flights.values()):
            clear(state, flight)
    elif head.reported_since is None:
        head.reported_since = state.now


def is_awaited(state: State, flight: FlightRecord) -> bool:
    """Whether the flight will have gone only once an event says so, and none has."""
    since = state.head.reported_since
    if since is None or flight.operated is not None or flight.report_lost:
        return False
    return flight.slot is None or flight.slot >= since


def clear(state: State, flight: FlightRecord) -> None:
    """There is news of the flight."""
    if flight.overdue_since is not None:
        flight.overdue_since, flight.expected = None, None
        triggers.touch(state, flight)
        triggers.at_once(state, "overdue")


def review(state: State) -> None:
    """Ask for a solve if a flight has let its slot pass, or one with an alert has gone."""
    if state.head.review_due is None or state.head.review_due > state.now:
        return
    for flight in list(state.flights.values()):
        if (due := _due(state, flight)) is not None and due <= state.now:
            _plan_again(state, flight)
    if any(minute <= state.now for minute in _ends_of_alerts(state)):
        triggers.soon(state)
    schedule_review(state)


def schedule_review(state: State) -> None:
    """Note when `review` will next have work, so that until then it costs nothing."""
    minutes = [minute for minute in _ends_of_alerts(state) if minute > state.now]
    if state.head.reported_since is not None:
        minutes += filter(None, (_due(state, flight) for flight in state.flights.values()))
    state.head.review_due = min(minutes, default=None)


def alerts(state: State) -> list[Alert]:
    """One for each flight that is overdue."""
    text = "{} was due at {:%H:%MZ}, and there is no news of it. Report its movement, or a new estimate."
    return [
        Alert(flight=flight.id, alert="overdue", text=text.format(flight.id, time_of(flight.overdue_since)))
        for flight in (state.flights.values() if state.head.reported_since is not None else ())
        if flight.overdue_since is not None and flight.active
    ]


def expected_at(now: int, overdue_since: int) -> int:
    """When a flight that has just let a slot pass is taken to be ready."""
    return now + max(STEP_MINUTES, min(int(STEP_SHARE * (now - overdue_since)), LONGEST_STEP_MINUTES))


def _due(state: State, flight: FlightRecord) -> int | None:
    slot = flight.slot
    if slot is None or slot == flight.missed_slot or not is_awaited(state, flight):
        return None
    if not flight.active or flight.held_to(slot) != slot:
        return None
    return slot + (GRACE_MINUTES if flight.overdue_since is None else 1)


def _plan_again(state: State, flight: FlightRecord) -> None:
    assert flight.slot is not None
    if flight.overdue_since is not None and state.now - flight.overdue_since >= LONGEST_WAIT_MINUTES:
        flight.report_lost = True
        clear(state, flight)
        return
    flight.missed_slot, flight.overdue_since = flight.slot, flight.overdue_since or flight.slot
    flight.expected = expected_at(state.now, flight.overdue_since)
    triggers.touch(state, flight)
    state.head.round = 0
    triggers.at_once(state, "overdue")


def _ends_of_alerts(state: State) -> Iterator[int]:
    """A fixed flight that is late has its alert until it is ready. The others end with the slot."""
    for alert in state.outcome.alerts:
        flight = state.flights.get(alert.flight)
        if alert.alert in ("long_hold", "window_missed") and flight and flight.slot is not None:
            end = max(flight.slot, flight.soonest) if alert.alert == "window_missed" else flight.slot
            if end < NEVER:
                yield end + 1
