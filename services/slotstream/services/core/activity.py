"""The activity log: all that people send, and what feeds do to capacity, settings and a flight's standing.

A feed's news of timetables, delays and movements is left out. There is too much of it, and the flights show it.
"""

from __future__ import annotations

from collections import Counter
from datetime import datetime

from pydantic_core import to_json

from slotstream.schemas import topics
from slotstream.schemas.events import Event
from slotstream.services.core import undo
from slotstream.services.core.history_records import LogRecord, Reversal
from slotstream.services.core.state import State, digest

AUTHORITY = "authority"
KEPT_ENTRIES = 2_000
KEPT_OF_EACH_AUTHORITY = 500
KEPT_OF_EACH_OTHER = 100
EVENTS_PER_ENTRY = 50
BYTES_PER_ENTRY = 32 * 1024
NOTES_PER_ENTRY = 5

_LOGGED_OF_ANYONE = {
    *("capacity_changed", "program_set", "program_ended", "settings_changed", "flight_fixed", "flight_exempted"),
    *("clock_reset", "note_added", "trade_offered", "trade_withdrawn", "preferences_changed"),
}


def is_logged(state: State, event: Event) -> bool:
    """Whether the log takes an event."""
    is_from_a_person = event.sender is not None and (event.sender == AUTHORITY or event.sender in state.airlines)
    return event.type in _LOGGED_OF_ANYONE or (is_from_a_person and event.type != "clock_ticked")


def log(state: State, event: Event, reversal: Reversal | None) -> None:
    """Add an event that has just been applied. What is an airline's secret gets an entry of its own."""
    private_to = vars(event)["airline"] if event.topic == topics.OFFERS else None
    key = digest(event.sender, event.by, event.action or event.id, private_to)
    record = state.log.get(key) or LogRecord(
        state.head.event_count, state.clock, event.sender, event.by, private_to, event.undoes, reversals=[]
    )
    record.counts[event.type] = record.counts.get(event.type, 0) + 1
    if event.note and event.note not in record.notes and len(record.notes) < NOTES_PER_ENTRY:
        record.notes.append(event.note)
    if not _keep(record, event, reversal) or reversal is None or record.reversals is None:
        record.reversals = record.outcome = None
    else:
        record.reversals.append(reversal)
        record.outcome = undo.outcome_of(state, record)
    state.log[key] = record


def _keep(record: LogRecord, event: Event, reversal: Reversal | None) -> bool:
    if len(record.events) >= EVENTS_PER_ENTRY:
        return False
    size = record.size + len(event.model_dump_json()) + len(to_json(reversal))
    if size <= BYTES_PER_ENTRY:
        record.events.append(event)
        record.size = size
    return size <= BYTES_PER_ENTRY


def forget_before(state: State, moment: datetime) -> None:
    """Drop old entries. Each sender has a share of its own, so that a busy one does not push out the others'."""
    counts = Counter[tuple[str | None, ...]]()
    kept = 0
    for key, record in sorted(state.log.items(), key=lambda each: each[1].number, reverse=True):
        owner = (record.sender, record.by, record.private_to)
        counts[owner] += 1
        share = KEPT_OF_EACH_AUTHORITY if record.sender == AUTHORITY else KEPT_OF_EACH_OTHER
        if record.at < moment or counts[owner] > share or kept >= KEPT_ENTRIES:
            del state.log[key]
        else:
            kept += 1
