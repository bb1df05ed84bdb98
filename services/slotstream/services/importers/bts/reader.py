"""Reads one airport's flights from a file of the US Bureau of Transportation Statistics' on-time records."""

from __future__ import annotations

import re
from datetime import date
from functools import lru_cache, partial

from slotstream.schemas.base import FlightKind, time_of
from slotstream.schemas.errors import InputError
from slotstream.schemas.problem import Flight
from slotstream.services.flight_ids import designator, flight_id
from slotstream.services.importers.bts import columns as bts_columns
from slotstream.services.importers.bts import times as bts_times
from slotstream.services.importers.bts.times import DAY_MINUTES, clock_minutes
from slotstream.services.importers.timetable import Timetable, TimetableEntry, earliest_of
from slotstream.services.tabular import cells, dates
from slotstream.services.tabular.dates import DateOrder
from slotstream.services.tabular.notes import counted
from slotstream.services.tabular.tables import Row, Table, read_rows
from slotstream.services.zones import zone_of

_NUMBERED_AIRPORTS = re.compile(r'1\d{4}"?[,;\t|] ?"?1\d{4}\b')
_EARLIEST_ACTUAL_MINUTES = -2 * 60
"""Without a delay column, an actual clock reading is placed in the day that starts here."""
_NEAR_DAYS = 3
"""A row dated this near to the chosen day may still be wanted, as an overnight flight is."""
_time_of = lru_cache(maxsize=1 << 16)(time_of)
_zone_of = lru_cache(maxsize=1 << 12)(zone_of)


def read_bts(table: Table, timetable: Timetable) -> None:
    """Add the table's flights to and from the timetable's airport."""
    _BtsReader(table, timetable).read()


class _BtsReader:
    def __init__(self, table: Table, timetable: Timetable) -> None:
        self.table, self.timetable = table, timetable
        self.options, self.notes = timetable.options, timetable.notes
        self.columns = table.columns(bts_columns.WORDS)
        bts_columns.require_columns(table, self.columns)
        titled = re.search(r"(?:Origin|Destination) Airport:.*\(([A-Z0-9]{3})\)", table.title, re.IGNORECASE)
        self.here = timetable.settle_airport(table.name, titled[1].upper() if titled else None)
        if titled and titled[1].upper() != self.here:
            raise InputError(f"{table.name} is for {titled[1]}, not {self.here}. Give --airport {titled[1]}.")
        self.zone = timetable.zone
        if len(self.here) != 3:
            raise InputError(f"{table.name} names airports by IATA code, and {self.here} is none. Give one like MSP.")
        self.names_here = [self.here] + ([str(self.options.airport_id)] if self.options.airport_id else [])
        self.is_one_sided = not {"origin", "destination"} <= self.columns.keys()
        if self.is_one_sided and not titled:
            self.notes.assumed(f"{table.name} does not name its own airport, so it is {self.here}")
        self.dated_in_parts = {"year", "month", "day"} <= self.columns.keys()
        self.order: DateOrder | None = None
        self.lines = self.numbered = self.found = 0
        origin = table.header[self.columns.get("origin", 0)]
        self.may_be_numbered = not self.is_one_sided and "airport" in origin.lower()

    def read(self) -> None:
        if self.is_one_sided:  # All its rows are this airport's, but for a footer.
            rows = [row for row in self.table.rows(self.columns) if not _is_footer(row)]
        else:
            rows = list(self.table.rows(self.columns, self._may_be_here))
        if not self.dated_in_parts:
            self.order = self.options.date_order or self._date_order(rows)
        read_rows(rows, self._read_row, self.options.skip_bad_rows, self.notes)
        self.notes.read(
            f"{self.table.name}: BTS on-time records, {counted(max(self.lines, len(rows)), 'row')}, "
            f"{self.found:,} of them at {self.here}"
        )
        if self.numbered and not self.options.airport_id:
            self.notes.skipped(
                f"{counted(self.numbered, 'row')} of {self.table.name} with five-digit airport ids in place of codes; "
                f"to read them, give the id of {self.here} in the BTS table L_AIRPORT_ID with --airport-id"
            )

    def _may_be_here(self, lines: list[str]) -> list[int]:
        """Most rows are other airports', and looking for the code costs far less than parsing them."""
        self.lines += len(lines) - lines.count("\n")
        code = self.here
        picked = {index for index, line in enumerate(lines) if code in line.upper() or not line.isascii()}
        if self.may_be_numbered:
            numbered = [index for index, line in enumerate(lines) if _NUMBERED_AIRPORTS.search(line)]
            self.numbered += len(numbered)
            picked.update(index for index in numbered if self.names_here[-1] in lines[index])
        return sorted(picked)

    def _date_order(self, rows: list[Row]) -> DateOrder | None:
        firsts = {row["date"]: row for row in reversed(rows)}

        def fits(cell: str, day: date) -> bool:
            month = firsts[cell].get("month", cells.whole_number)
            return day.month == month if month else self.options.day == day

        usual = dates.order_named_in(self.table.header[self.columns["date"]])
        if any(cell.endswith("12:00:00 AM") for cell in firsts):  # As TranStats writes them.
            usual = DateOrder.MONTH_FIRST
        has_facts = "month" in self.columns or usual is None
        written = sorted(firsts.items(), key=lambda each: each[1].number)
        return dates.settle_order([(row.place, cell) for cell, row in written], fits if has_facts else None, usual)

    def _read_row(self, row: Row) -> None:
        ends = [self._airport(row, "origin"), self._airport(row, "destination")]
        is_here = self.here in ends[0] or self.here in ends[1]
        if not is_here and row.length == len(self.table.header):
            return
        row.check_length(may_be_short=False)
        if self.is_one_sided and ends[0] == ends[1]:
            raise InputError(f"{row.place}: this flight's other end is {self.here}. Check --airport.")
        for meaning, code in zip(("origin", "destination"), ends, strict=True):
            if is_here and not (3 <= len(code) <= 5 and code.isascii() and code.isalnum()):
                raise row.fault(meaning, "is not an airport code. Give one like MSP.")
        if self.here in ends:
            self.found += 1
            self._read_flight(row, "departure" if ends[0] == self.here else "arrival", *ends)

    def _airport(self, row: Row, meaning: str) -> str:
        if meaning not in self.columns:
            return self.here
        code = _code(row[meaning])
        return self.here if code in self.names_here else code

    def _read_flight(self, row: Row, kind: FlightKind, origin: str, destination: str) -> None:
        if f"{kind}_scheduled" not in self.columns:
            column = bts_columns.name_of(f"{kind}_scheduled")
            self.notes.skipped(f"{kind}s, as the file has no column for their scheduled time, {column}", row.place)
            return
        day = self._day(row)
        if self.options.day and abs(day - self.options.day).days > _NEAR_DAYS:
            self.timetable.pass_over(row.place)
            return
        if (scheduled := self._scheduled(row, kind, day, origin, destination)) is None:
            self.notes.skipped("flights without a scheduled time", row.place)
            return
        due = _time_of(scheduled)
        if not self.timetable.is_wanted(day, due, row.place):
            return
        fate = self._fate(row, kind)
        actual = None if fate else self._actual(row, kind, day, scheduled)
        if actual is None and not fate:
            self.notes.assumed("flights without an actual time or a delay were ready on time", row.place)
        operated = None if actual is None else _time_of(actual)
        airline = row.need("airline", _airline)
        flight = Flight(
            id=flight_id(designator(airline, row.need("number", _flight_number)), origin, destination, day),
            airline=airline,
            kind=kind,
            scheduled=due,
            earliest=operated and earliest_of(due, operated, self.options.share),
            actual=operated,
            passengers=self.timetable.passengers(None),
            tail=self._tail(row),
        )
        self.timetable.add(TimetableEntry(flight, day, row.place, fate))

    def _day(self, row: Row) -> date:
        if not self.dated_in_parts:
            return row.need("date", partial(dates.read_date, self.order))
        year, month = row.need("year", cells.whole_number), row.need("month", cells.whole_number)
        return row.need("day", lambda cell: dates.read_date(None, f"{year}-{month}-{cells.whole_number(cell)}"))

    def _scheduled_clock(self, row: Row, kind: FlightKind) -> int | None:
        """Old files write 0 where the scheduled time is missing; the actual time less the delay gives it back."""
        clock = row.get(f"{kind}_scheduled", clock_minutes)
        if clock:
            return clock
        actual, delay = row.get(f"{kind}_actual", clock_minutes), row.get(f"{kind}_delay", cells.delay_minutes)
        if actual is None or delay is None or self._fate(row, kind):
            other = row.get("arrival_scheduled" if kind == "departure" else "departure_scheduled", clock_minutes)
            return None if other == 0 else clock
        if recovered := (actual - delay) % DAY_MINUTES:
            self.notes.assumed("a missing scheduled time is the actual time less the delay", row.place)
        return recovered

    def _scheduled(self, row: Row, kind: FlightKind, day: date, origin: str, destination: str) -> int | None:
        leaves, arrives = self._scheduled_clock(row, "departure"), self._scheduled_clock(row, "arrival")
        elapsed = row.get("elapsed", cells.whole_number)
        elapsed = elapsed if elapsed and 0 < elapsed < DAY_MINUTES else None
        if kind == "departure":
            if leaves is None:
                return None
            return bts_times.scheduled_departure(self.zone, _zone_of(destination), day, leaves, arrives, elapsed)
        if arrives is None:
            return None
        if (origin_zone := _zone_of(origin)) is None:
            self.notes.assumed(f"origins of unknown time zone are in that of {self.here}, to date arrivals", row.place)
        return bts_times.scheduled_arrival(origin_zone or self.zone, self.zone, day, leaves, arrives, elapsed)

    def _fate(self, row: Row, kind: FlightKind) -> str | None:
        """Why a flight did not operate here as planned, if it did not. A diverted flight did leave its origin."""
        if "cancelled" in self.columns:
            cancelled, diverted = row.get("cancelled", cells.truth), row.get("diverted", cells.truth)
        else:
            actual = row.get(f"{kind}_actual", clock_minutes)
            never_arrived = row.get("actual_elapsed", cells.whole_number) == 0
            blank = f"{kind}_actual" in self.columns and actual is None
            cancelled = (blank or (actual == 0 and never_arrived)) and not row.get(f"{kind}_delay", cells.delay_minutes)
            diverted = never_arrived or row.get("diverted", cells.truth)
        return "cancelled flights" if cancelled else "diverted arrivals" if diverted and kind == "arrival" else None

    def _actual(self, row: Row, kind: FlightKind, day: date, scheduled: int) -> int | None:
        """The delay is trusted over the clock, which cannot tell a day's delay from none."""
        delay, lateness = (
            row.get(f"{kind}_delay", cells.delay_minutes),
            row.get(f"{kind}_lateness", cells.delay_minutes),
        )
        if delay is not None or lateness:
            return scheduled + (lateness or 0 if delay is None else delay)
        if (clock := row.get(f"{kind}_actual", clock_minutes)) is None:
            return None if lateness is None else scheduled
        if lateness == 0:  # That column hides how early a flight was.
            return min(scheduled, bts_times.nearest(self.zone, day, clock, scheduled))
        self.notes.assumed("without a delay, a flight operated from 2 hours early to 22 hours late", row.place)
        return bts_times.nearest(self.zone, day, clock, scheduled + _EARLIEST_ACTUAL_MINUTES + DAY_MINUTES / 2)

    def _tail(self, row: Row) -> str | None:
        tail = _tail_number(row["tail"])
        if tail is None:
            self.notes.skipped("garbled tail numbers; their flights get no aircraft connection", row.place)
        return tail or None


def _is_footer(row: Row) -> bool:
    """The line that credits the source, or a row of totals."""
    return not (row["origin"] or row["destination"] or row["date"])


@lru_cache(maxsize=1 << 14)
def _tail_number(cell: str) -> str | None:
    """Empty for a placeholder, and None if it is garbled."""
    tail = _code(cell)
    if re.fullmatch(r"|UNKNOWN?|0+|-\d*", tail):
        return ""
    return tail if re.fullmatch(r"[A-Z0-9-]{2,10}", tail) else None


@lru_cache(maxsize=1 << 14)
def _code(cell: str) -> str:
    return re.sub(r"\.0*$", "", cells.plain(cell).upper())


@lru_cache(maxsize=1 << 8)
def _airline(cell: str) -> str:
    # A code that passed to another airline is written like `PA (1)`.
    if match := re.fullmatch(r"([A-Z0-9]{2,3})( ?\(\d\))?", _code(cell)):
        return match[1]
    raise ValueError("is not an airline code. Give one like DL.")


def _flight_number(cell: str) -> int:
    return cells.number_up_to(99_999, cell)
