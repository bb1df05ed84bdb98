"""The activity log as one reader may see it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from datetime import datetime, tzinfo

from slotstream.schemas import events, topics
from slotstream.schemas.base import Model
from slotstream.schemas.capacity import CapacityFields
from slotstream.services.core import undo
from slotstream.services.core.history_records import LogRecord
from slotstream.services.core.state import State
from slotstream.services.tabular.notes import counted
from slotstream.services.web.access import Holder
from slotstream.services.web.notices import flights_named, is_listed
from slotstream.services.web.wording import Wording

SHOWN_LINES = 6
_COUNTED_AS = {
    "flight_scheduled": "flight",
    "connection_set": "connection",
    "capacity_changed": "rate",
    "flight_delayed": "delay",
    "earliest_changed": "estimate",
    "flight_cancelled": "cancellation",
    "flight_operated": "movement",
}
_SENDERS = {"authority": "Authority", "feed": "Feed", None: "Feed"}


class LogEntry(Model):
    """What one sender did at one time, or an input that was rejected."""

    id: str
    at: datetime
    sender: str | None
    by: str | None
    lines: list[str]
    """What it says, in words."""
    flights: list[str]
    notes: list[str] = []
    private: bool = False
    """Only its airline sees it."""
    rejected: str | None = None
    """Why the input was set aside. Its `id` then says where on Kafka it is."""
    undoes: str | None = None
    undone: bool = False
    can_undo: bool = False
    """It is the reader's own, and nothing has replaced it."""

    @property
    def who(self) -> str:
        """The sender, for a person to read."""
        return self.by or _SENDERS.get(self.sender, self.sender or "")


class ActivityLog(Model):
    """Newest first."""

    entries: list[LogEntry]
    older: int
    """How many more there are."""
    problem: str | None
    """Why rejected inputs are missing."""
    days: list[str]
    """Those that an after-action report can be made of; the authority's alone."""


def is_own(record: LogRecord, holder: Holder) -> bool:
    """Whether the holder sent it. One airline's secret is never another holder's own, whatever its `sender` says."""
    return (record.sender, record.by) == (holder.sender, holder.name) and record.private_to in (None, holder.airline)


def undone_in(state: State) -> set[str]:
    """The entries that stand undone. An undo may itself be undone."""
    undone: set[str] = set()
    for key, record in sorted(state.log.items(), key=lambda each: -each[1].number):
        target = state.log.get(record.undoes or "")
        if record.undoes and target and key not in undone and target.sender == record.sender:
            undone.add(record.undoes)
    return undone


def entries_for(state: State, _: int, holder: Holder, zone: tzinfo) -> list[LogEntry]:
    """Newest first. An airline sees its own, and what others did to its flights, without their names or notes."""
    undone, entries = undone_in(state), []
    logged = (event for record in state.log.values() for event in record.events)
    rules = {event.id: event for event in logged if isinstance(event, events.CapacityChanged)}
    for key, record in sorted(state.log.items(), key=lambda each: -each[1].number):
        in_full = _may_read_all_of(record, holder)
        shown = record.events if in_full else _about_own_flights(state, record, holder.airline)
        if not (in_full or shown):
            continue
        counts = Counter(record.counts if in_full else (event.type for event in shown))
        entry = LogEntry(
            id=key,
            at=record.at,
            sender=record.sender if in_full or record.sender in _SENDERS else "feed",
            by=record.by if in_full else None,
            lines=_lines(Wording(zone, record.at), shown, counts, rules),
            flights=sorted({name for event in shown for name in flights_in(event)}) if record.is_whole else [],
            notes=record.notes if in_full else [],
            private=record.private_to is not None,
            undoes=record.undoes if in_full else None,
            undone=key in undone,
            can_undo=is_own(record, holder) and key not in undone and undo.obstacle(state, record) is None,
        )
        entries.append(entry)
    return entries


def flights_in(event: events.Event) -> list[str]:
    """The flights that an event is about."""
    return [event.flight] if isinstance(event, events.FlightScheduled) else flights_named(event)


def _may_read_all_of(record: LogRecord, holder: Holder) -> bool:
    if record.private_to:
        return record.private_to == holder.airline
    return holder.airline in (None, record.sender)


def _about_own_flights(state: State, record: LogRecord, airline: str | None) -> list[events.Event]:
    if airline is None or record.private_to or not record.is_whole:
        return []
    news = (event for event in record.events if event.topic not in (topics.COMMANDS, topics.CAPACITY))
    return [event for event in news if all(is_listed(state, name, airline) for name in flights_in(event))]


def _lines(
    wording: Wording, shown: list[events.Event], counts: Counter[str], rules: Mapping[str, CapacityFields]
) -> list[str]:
    """A large entry, such as a timetable, is told by its counts."""
    if counts.total() > min(len(shown), SHOWN_LINES):
        nouns = Counter[str]()
        for name, count in counts.items():
            nouns[_COUNTED_AS.get(name, "other event" if len(counts) > 1 else "event")] += count
        rates = [wording.event(event) for event in shown if event.topic == topics.CAPACITY][:SHOWN_LINES]
        return [f"Sent {', '.join(counted(count, noun) for noun, count in nouns.most_common())}", *rates]
    return [
        f"Rate withdrawn: {wording.program([rules[event.program]], ())}"
        if isinstance(event, events.ProgramEnded) and event.program in rules
        else wording.event(event)
        for event in shown
    ]
