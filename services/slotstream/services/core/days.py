"""The figures of each local day, which outlast its flights. A flight counts on the day that it was scheduled for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, MutableMapping
from copy import deepcopy
from datetime import UTC, datetime, tzinfo

from slotstream.schemas.base import time_of
from slotstream.services.core.corrections import AFRESH_MINUTES
from slotstream.services.core.flight_record import FlightRecord, Listing
from slotstream.services.core.history_records import DayFigures, DayRecord, LateFlight
from slotstream.services.core.state import State
from slotstream.services.zones import zone_of

LATE_MINUTES = 15
KEPT_LATEST = 10


def zone_at(state: State) -> tzinfo:
    """The airport's time zone; UTC where its code is not known."""
    return zone_of(state.head.airport) or UTC


def day_of(moment: datetime, zone: tzinfo) -> str:
    """Like 2026-03-01."""
    return moment.astimezone(zone).date().isoformat()


def days_until(state: State, now: int) -> list[str]:
    """Those of `all_days` that have begun, found without counting their flights."""
    zone = zone_at(state)
    minutes = {flight.announced.scheduled for flight in state.flights.values() if flight.announced}
    known = {*state.days, *(day_of(time_of(minute), zone) for minute in minutes)}
    return sorted(day for day in known if day <= day_of(time_of(now), zone))


def all_days(state: State) -> dict[str, DayRecord]:
    """In order, with the flights that are still in the plan counted in."""
    days = {day: deepcopy(record) for day, record in state.days.items()}
    add_flights(state, days, state.flights.values())
    return dict(sorted(days.items()))


def add_flights(state: State, days: MutableMapping[str, DayRecord], flights: Iterable[FlightRecord]) -> None:
    """Count flights as they were last published."""
    if not (published := [(flight.announced, flight) for flight in flights if flight.announced]):
        return
    zone, missed = zone_at(state), Counter(each.departure for each in state.outcome.missed_connections)
    for listing, flight in sorted(published, key=lambda each: each[1].id):
        day = day_of(time_of(listing.scheduled), zone)
        days[day] = record = days.get(day) or DayRecord()
        figures = record.airlines.setdefault(listing.airline, DayFigures())
        figures.flights += 1
        figures.missed_connections += missed[flight.id]
        times = sum((move.slot or 0) > listing.scheduled - AFRESH_MINUTES for move in flight.history)
        figures.moves += max(0, times - 1)
        _count_in_hour(record, listing.scheduled, zone, column=int(listing.kind == "departure"))
        if flight.slot is not None:
            _count_in_hour(record, flight.slot, zone, column=2 + (listing.kind == "departure"))
            _add_delay(record, listing, flight, max(0, flight.slot - listing.scheduled))
        elif flight.reason == "cancelled":
            figures.cancelled += 1
        else:
            figures.without_slot += 1


def _count_in_hour(record: DayRecord, minute: int, zone: tzinfo, column: int) -> None:
    record.hours.setdefault(minute - time_of(minute).astimezone(zone).minute, [0, 0, 0, 0])[column] += 1


def _add_delay(record: DayRecord, listing: Listing, flight: FlightRecord, minutes: int) -> None:
    figures, causes = record.airlines[listing.airline], flight.delay_causes
    figures.late += minutes >= LATE_MINUTES
    figures.total_delay += minutes
    figures.max_delay = max(figures.max_delay, minutes)
    if minutes and causes:
        for cause, share in causes.as_published().items():
            record.causes[cause] = record.causes.get(cause, 0) + share
        late = LateFlight(minutes, flight.id, listing.scheduled, causes.largest)
        record.latest = sorted([*record.latest, late], reverse=True)[:KEPT_LATEST]


def is_listed_for_a_new_day(state: State, flight: FlightRecord) -> bool:
    """Whether the flight that was published under this id is over, and the id now names a later one."""
    old, new = flight.announced, flight.listing
    if old is None or new is None or new.scheduled - old.scheduled < AFRESH_MINUTES:
        return False
    return (flight.slot or old.scheduled) <= state.now


def forget_before(state: State, moment: datetime) -> None:
    """Drop the days before this moment's."""
    for day in [day for day in state.days if day < day_of(moment, zone_at(state))]:
        del state.days[day]
