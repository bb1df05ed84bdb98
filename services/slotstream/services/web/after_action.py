"""The after-action report: how one local day went, and what was done about it."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date, datetime, time, timedelta

from slotstream.schemas.base import time_of
from slotstream.services.core import days
from slotstream.services.core.history_records import DayFigures, DayRecord
from slotstream.services.core.state import State
from slotstream.services.flight_ids import number_of
from slotstream.services.web.access import Holder
from slotstream.services.web.activity import entries_for
from slotstream.services.web.documents import Cell, Section, document
from slotstream.services.web.handover import log_section
from slotstream.services.web.wording import Wording
from slotstream.solver.causes import cause_named_by

EVENING_BEFORE = timedelta(hours=6)
"""A day's programmes are often set by then."""
_CAUSES = {
    "own": "Not ready",
    "origin": "Late from origin",
    "connection": "Awaited a connection",
    "destination": "Held by destination",
    "queue": "Queue",
}
_FIGURES = (
    *("Flights", "Cancelled", "Without a slot", "Late by 15+ min", "Delay, min", "Average, min", "Longest, min"),
    *("Missed connections", "Times changed"),
)


def after_action(state: State, now: int, holder: Holder, day: date) -> bytes:
    """The file, for a day that has flights."""
    zone, record = days.zone_at(state), days.all_days(state)[day.isoformat()]
    start = datetime.combine(day, time(), zone)
    end = max(start + timedelta(days=1), time_of(max(record.hours) + 60))
    wording = Wording(zone, start)
    logged = [each for each in entries_for(state, now, holder, zone) if start - EVENING_BEFORE <= each.at < end]
    lead = (
        f"The flights scheduled for {day:%A} {day.day} {day:%B %Y}. Times are in {zone}. Delay is that of the flights "
        "with a slot. A flight's time is the one reported, or else the last that was planned."
    )
    if max(record.hours) + 60 > now:
        lead += " The day is not over, so some of this is still a plan."
    by_delay = sorted(record.airlines.items(), key=lambda each: (-each[1].total_delay, each[0]))
    sections = [
        Section("The day", _FIGURES, [_figures(record.airlines.values())]),
        _causes(record),
        Section("By airline", ["Airline", *_FIGURES], [[code, *_figures([own])] for code, own in by_delay]),
        _hours(record, wording),
        _latest(record, wording),
        log_section("What was done", reversed(logged), wording)._replace(
            remark="From the evening before, as far as the log still holds it."
        ),
    ]
    return document(f"{state.head.airport} after-action report, {day}", lead, sections)


def _figures(parts: Collection[DayFigures]) -> list[Cell]:
    def total(name: str) -> int:
        return sum(getattr(each, name) for each in parts)

    with_a_slot = total("flights") - total("cancelled") - total("without_slot")
    return [
        *map(total, ("flights", "cancelled", "without_slot", "late", "total_delay")),
        total("total_delay") / with_a_slot if with_a_slot else None,
        max(each.max_delay for each in parts),
        *map(total, ("missed_connections", "moves")),
    ]


def _causes(record: DayRecord) -> Section:
    largest_first = sorted(record.causes.items(), key=lambda each: -each[1])
    rows: list[list[Cell]] = [
        [_CAUSES[cause], minutes, 100 * minutes / sum(record.causes.values())] for cause, minutes in largest_first
    ]
    return Section("Delay by cause", ["Cause", "Minutes", "Share, %"], rows)


def _hours(record: DayRecord, wording: Wording) -> Section:
    rows: list[list[Cell]] = [
        [wording.minute(hour), arrivals_due, arrivals, departures_due, departures]
        for hour, (arrivals_due, departures_due, arrivals, departures) in sorted(record.hours.items())
    ]
    return Section("By hour", ["Hour from", "Arrivals scheduled", "Arrived", "Departures scheduled", "Departed"], rows)


def _latest(record: DayRecord, wording: Wording) -> Section:
    rows: list[list[Cell]] = [
        [number_of(flight), wording.minute(scheduled), _CAUSES[cause_named_by(reason)], minutes]
        for minutes, flight, scheduled, reason in record.latest
    ]
    return Section("Longest delays", ["Flight", "Scheduled", "Largest cause", "Delay, min"], rows)
