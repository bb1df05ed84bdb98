"""Applies one event to the state. The cost does not grow with the day's flights."""

from __future__ import annotations

from collections.abc import MutableMapping

from slotstream.schemas import events
from slotstream.schemas.envelope import PartialUpdate
from slotstream.schemas.settings import Preferences, Settings
from slotstream.services.core import (
    activity,
    connections,
    flight_news,
    offers,
    overdue,
    programs,
    rules,
    stranded,
    triggers,
    undo,
)
from slotstream.services.core.legs import floors
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.records import Choice, Stamp
from slotstream.services.core.remarks import remarks_on
from slotstream.services.core.state import State, chosen, key_of
from slotstream.solver.policies import require_known_airlines
from slotstream.solver.situation import rule_of

_OF_FEEDS = ("taxi_out_minutes", "taxi_in_minutes")
"""Settings that bear only on how later messages are read, and so need no solve."""


def apply_event(state: State, event: events.Event, outbox: Outbox) -> None:
    """Apply an event, and log it. One that passes a limit raises `InputError` and changes nothing."""
    if not activity.is_logged(state, event):
        _apply(state, event, outbox)
        return
    reversal = undo.reversal_of(state, event)
    _apply(state, event, outbox)
    activity.log(state, event, reversal)


def _apply(state: State, event: events.Event, outbox: Outbox) -> None:
    stamp = (event.time.timestamp(), event.id)
    if isinstance(event, flight_news.FlightEvent):
        flight_news.apply(state, event, stamp, outbox)
        return
    remarks = remarks_on(state, event)
    _apply_other(state, event, stamp, outbox)
    for remark in remarks:
        state.warn(remark)
        triggers.soon(state)


def _apply_other(state: State, event: events.Event, stamp: Stamp, outbox: Outbox) -> None:
    match event:
        case events.ConnectionSet() | events.ConnectionRemoved():
            before = stranded.around(state, event.arrival, event.departure)
            connections.apply(state, event, stamp)
            stranded.weigh(state, before, stranded.around(state, event.arrival, event.departure, *before))
        case events.CapacityChanged():
            rules.add(state, rule_of(event), stamp)
        case events.ProgramSet():
            programs.put(state, event, stamp)
        case events.ProgramEnded():
            programs.end(state, event.program, stamp)
        case events.SettingsChanged():
            _apply_settings(state, event, stamp)
        case events.PreferencesChanged():
            _apply_preferences(state, event, stamp)
        case events.TradeOffered():
            state.admit_airline(event.airline)
            offers.receive(state, event, stamp, outbox)
        case events.TradeWithdrawn():
            offers.withdraw(state, key_of(event.airline, event.offer), stamp)
        case events.RescheduleRequested():
            triggers.at_once(state, "request")
        case events.ClockTicked() | events.ClockReset() | events.NoteAdded():
            pass  # The airport has moved its clock already.


def _apply_settings(state: State, event: events.SettingsChanged, stamp: Stamp) -> None:
    if event.policy and state.flights:
        require_known_airlines(event.policy, state.airlines)
    _choose(state.choices, event, stamp, Settings)
    before, state.settings = state.settings, chosen(Settings, state.choices)
    if any(value != getattr(before, name) for name, value in state.settings if name not in _OF_FEEDS):
        overdue.note_setting(state)
        floors.drop_all(state)
        triggers.at_once(state, "settings")


def _apply_preferences(state: State, event: events.PreferencesChanged, stamp: Stamp) -> None:
    if event.policy and state.flights:
        require_known_airlines(event.policy, state.airlines)
    airline = state.admit_airline(event.airline)
    before = state.preferences(event.airline)
    _choose(airline.preferences, event, stamp, Preferences)
    state.airlines[event.airline] = airline
    if state.preferences(event.airline) != before:
        for key, suggestion in state.suggestions.items():
            if suggestion.terms.airline == event.airline:
                suggestion.slots = (None, None)  # No plan has these, so it is stale at the next review.
                state.suggestions[key] = suggestion
        state.head.suggestions_due = state.now


def _choose(
    choices: MutableMapping[str, Choice],
    event: PartialUpdate,
    stamp: Stamp,
    model: type[Settings | Preferences],
) -> None:
    for name, value in event.model_dump(mode="json").items():
        if name in model.model_fields and (name not in choices or stamp > choices[name].stamp):
            choices[name] = Choice(stamp, value)
