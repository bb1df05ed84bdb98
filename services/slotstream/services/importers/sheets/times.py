"""Turns the dates and times in a planner's spreadsheet into moments, and asks where a cell could mean two."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import partial
from itertools import pairwise

from slotstream.schemas.base import FlightKind
from slotstream.schemas.errors import InputError
from slotstream.services.importers.timetable import Timetable
from slotstream.services.importers.timetables import Timetables
from slotstream.services.tabular import dates
from slotstream.services.tabular.tables import Row, Table
from slotstream.services.zones import zone_named, zone_of

_DAY, _HOUR = timedelta(days=1), timedelta(hours=1)
_MOMENTS = ("date", "scheduled", "estimate", "actual", "latest", "fixed", "published")
_IN_UTC = re.compile(r"(?<![a-z])(utc|gmt|zulu|z)(?![a-z])(?! ?[-+] ?\d)", re.IGNORECASE)


class SheetTimes:
    """Reads the times of one table."""

    timetable: Timetable
    """That of the airport whose movement is being read, which the reader sets."""

    def __init__(self, table: Table, columns: dict[str, int], rows: list[Row], timetables: Timetables) -> None:
        self._notes, self._options = timetables.notes, timetables.options
        headings = {meaning: table.header[index] for meaning, index in columns.items() if meaning.endswith(_MOMENTS)}
        self._in_utc = {meaning for meaning, heading in headings.items() if _IN_UTC.search(heading)}
        if re.search(r"times?\b.{0,12}\b(utc|gmt|zulu)\b(?! ?[-+] ?\d)", table.title, re.IGNORECASE):
            self._in_utc = set() if self._options.timezone else set(headings)
        self._unmarked = bool(self._in_utc - {"date"})
        self._headings = headings
        day = self._options.day
        self._order = self._options.date_order or dates.settle_order(
            [(row.place, row[meaning]) for row in rows for meaning in headings],
            (lambda _, reading: abs(reading - day) <= _DAY) if day else None,
            dates.order_named_in(" ".join(headings.values())),
        )
        self._undated: dict[tuple[str, str], list[tuple[timedelta, Row]]] = {}

    def scheduled(self, row: Row, meaning: str, kind: str) -> tuple[date, datetime]:
        """A row's own date, and its scheduled time."""
        written = row.need(meaning, self._read)
        day = written.day or row.get("date", partial(dates.read_date, self._order))
        if day is None:
            if "date" in self._headings:
                raise row.fault("date", "is blank. Fill it in.")
            if (day := self._options.day) is None:
                raise InputError(f"{row.fault(meaning, 'has no date.')} Give the day, like --date 2026-03-01.")
            self._undated.setdefault((self.timetable.airport, kind), []).append((written.clock or timedelta(), row))
        return day, self._moment(row, meaning, day, written)

    def near(self, row: Row, meaning: str, scheduled: datetime) -> datetime | None:
        """Another of a row's times. Without a date it is on the scheduled day, or just across midnight from it."""
        if (written := row.get(meaning, self._read)) is None:
            return None
        if written.day:
            moment = self._moment(row, meaning, written.day, written)
            if abs(moment - scheduled) > 7 * _DAY:
                raise row.fault(meaning, "is over a week from the scheduled time. Check both dates.")
            return moment
        local = scheduled.astimezone(written.zone or self._zone(row, meaning))
        clock = (written.clock or timedelta()) % _DAY
        shift = clock - timedelta(hours=local.hour, minutes=local.minute)
        days_on = 1 if shift <= -12 * _HOUR else -1 if shift >= 22 * _HOUR else 0
        if not -4 * _HOUR <= shift + days_on * _DAY <= 20 * _HOUR:
            raise row.fault(meaning, "could be hours early or most of a day late. Write its date too.")
        if days_on:
            self._notes.assumed("a time without a date is across midnight from the scheduled one", row.place)
        return self._moment(row, meaning, local.date() + days_on * _DAY, written._replace(clock=clock))

    def at_far_end(self, row: Row, kind: FlightKind, airport: str | None, scheduled: datetime) -> tuple[datetime, bool]:
        """The row's scheduled time at its other airport, and whether its day and zone are beyond doubt.

        A local time is that airport's. Without a date, it is within a day of `scheduled`.
        """
        meaning = "departure_scheduled" if kind == "arrival" else "arrival_scheduled"
        written, zone_is_certain = row.need(meaning, self._read), True
        if (zone := written.zone or self._zone_for_all(row, meaning)) is None:
            if (zone := zone_of(airport) if airport else None) is None:
                raise row.fault(meaning, "is at an airport whose time zone is not known. Write its offset.")
            zone_is_certain = zone.utcoffset(scheduled) == self.timetable.zone.utcoffset(scheduled)
            if not zone_is_certain:
                self._notes.assumed("STD is in the local time of the origin, and STA in that of the destination")
        day, written = written.day or scheduled.astimezone(zone).date(), written._replace(zone=zone)
        moment = self._moment(row, meaning, day, written)
        if written.day or (moment < scheduled) == (kind == "arrival"):
            return moment, zone_is_certain
        return self._moment(row, meaning, day + (-_DAY if kind == "arrival" else _DAY), written), False

    def _zone_for_all(self, row: Row, meaning: str) -> tzinfo | None:
        """The zone that the sheet or the user gives a column whatever the airport; None if its times are local."""
        if meaning in self._in_utc:
            return UTC
        zone = self._zone(row, meaning)
        is_named = self._options.timezone or zone_named(row["timezone"])
        is_just_ours = zone == zone_of(self.timetable.airport) and not self._options.has_several_airports
        return zone if is_named and not is_just_ours else None

    def check_overnight(self, row: Row) -> None:
        """An arrival's row may be dated by the flight's departure, and the flight may land on the next day."""
        leaves, lands = row.need("departure_scheduled", self._read), row.need("arrival_scheduled", self._read)
        if lands.day is None and (lands.clock or timedelta()) < (leaves.clock or timedelta()) - 2 * _HOUR:
            raise row.fault(
                "arrival_scheduled", "could be on the day of its departure or the next. Write its date too."
            )

    def check_midnight(self) -> None:
        """Undated rows that run from the evening into the small hours may be of one day or of two."""
        for timed in self._undated.values():
            drops = [index for index, (one, next_) in enumerate(pairwise(timed), 1) if next_[0] < one[0]]
            if len(drops) == 1 and timed[drops[0] - 1][0] >= 20 * _HOUR and timed[-1][0] < 5 * _HOUR:
                raise InputError(
                    f"{timed[drops[0]][1].place}: the times pass midnight here, so this row may be of the next day. "
                    "Add a date column, or count the hours on, as in 24:10."
                )

    def _read(self, cell: str) -> dates.Written:
        written = dates.read_moment(cell, self._order)
        if written.clock is None:
            raise ValueError("has no time of day. Write it like 2026-03-01 14:05.")
        return written

    def _stated_zone(self, cell: str) -> tzinfo:
        zone = self.timetable.zone if cell.lower() in ("local", "lt", "l") else zone_named(cell)
        if zone is None:
            raise ValueError("is not a time zone. Write local, UTC or a name like America/Chicago.")
        return zone

    def _zone(self, row: Row, meaning: str) -> tzinfo:
        if meaning in self._in_utc:
            return UTC
        if zone := row.get("timezone", self._stated_zone):
            return zone
        if self._options.timezone is None:
            if self._unmarked and not re.search(r"local|\blt\b", self._headings[meaning], re.IGNORECASE):
                raise InputError(
                    f"{row.fault(meaning, 'could be local or UTC, as another column is in UTC.')} "
                    "Add (UTC) or (local) to this heading, or give --timezone."
                )
            where = "at each airport" if self._options.has_several_airports else f"in {self.timetable.zone}"
            self._notes.assumed(f"times without an offset are local, {where}; change it with --timezone")
        return self.timetable.zone

    def _moment(self, row: Row, meaning: str, day: date, written: dates.Written) -> datetime:
        zone = written.zone or self._zone(row, meaning)
        first = datetime.combine(day, time(), zone) + (written.clock or timedelta())
        second = first.replace(fold=1)
        if first.timestamp() > second.timestamp():
            raise row.fault(meaning, f"does not exist in {zone}, as the clocks go forward then. Correct it.")
        if first.timestamp() < second.timestamp():
            either, other = (each.isoformat(" ", "minutes") for each in (first, second))
            raise row.fault(meaning, f"is ambiguous, as the clocks go back then in {zone}. Write {either} or {other}.")
        return first.astimezone(UTC)
