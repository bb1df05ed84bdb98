"""Takes back an entry of the activity log, with ordinary events that tell again what it replaced.

So an undo is checked, recorded and replayed as any news is. It restores facts, and the plan then follows from them.
"""

from __future__ import annotations

from slotstream.schemas.events import Event
from slotstream.services.core.flight_facts import FACT_OF_EVENT, fact_of
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.history_records import LogRecord, Reversal
from slotstream.services.core.restating import Fields, restate
from slotstream.services.core.state import State, digest


def _dated_fact(event: Event) -> str | None:
    """The event's fact, if the plan depends on when that was told, and not only on what it says."""
    fact = fact_of(event) if event.type in FACT_OF_EVENT else None
    return fact if fact in ("earliest", "fixed") else None


def reversal_of(state: State, event: Event) -> Reversal | None:
    """How to undo an event that is about to be applied; None if that cannot be done."""
    if (before := restate(state, event)) is None:
        return None
    fact = _dated_fact(event)
    return Reversal(before, state.flights[vars(event)["flight"]].stamps.get(fact) if fact else None)


def outcome_of(state: State, record: LogRecord) -> str:
    """A digest of the facts that an entry speaks of, as they stand."""
    return digest([restate(state, event) for event in record.events])


def obstacle(state: State, record: LogRecord) -> str | None:
    """Why an entry cannot be undone now."""
    if "clock_reset" in record.counts:
        return "A reset of the clock cannot be taken back."
    if record.reversals is None:
        return "It is too large, or lists or retimes a flight. Send the right facts instead."
    if record.outcome == digest([reversal.events for reversal in record.reversals]):
        return "It changed nothing."
    if record.outcome != outcome_of(state, record):
        return "Newer news has replaced it. Undo that first, or send the right facts."
    return None


def events_for(record: LogRecord) -> list[Fields]:
    """What undoes an entry. Each is to be stamped as newer than the one before it."""
    return [fields for reversal in reversed(record.reversals or ()) for fields in reversal.events]


def restore_stamp(state: State, flight: FlightRecord, event: Event) -> None:
    """An estimate that an undo brings back is as old as it was.

    As news, it would say that a flight which left late has made up the time, or that one with no aircraft has one.
    """
    record, fact = state.log.get(event.undoes or ""), _dated_fact(event)
    if not (fact and record and record.reversals and record.sender == event.sender):
        return
    for undone, reversal in zip(record.events, record.reversals, strict=True):
        if _dated_fact(undone) == fact and vars(undone)["flight"] == flight.id:
            if reversal.stamp:
                flight.stamps[fact] = reversal.stamp
            else:
                del flight.stamps[fact]
            return
