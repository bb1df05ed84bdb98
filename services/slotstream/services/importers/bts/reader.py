"""Reads the chosen airports' flights from a file of the US Bureau of Transportation Statistics' on-time records."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from functools import lru_cache, partial

from slotstream.schemas.base import FlightKind, time_of
from slotstream.schemas.errors import InputError
from slotstream.schemas.problem import Flight
from slotstream.services.flight_ids import designator, flight_id
from slotstream.services.importers.bts import codes
from slotstream.services.importers.bts import columns as bts_columns
from slotstream.services.importers.bts.row_times import RowTimes
from slotstream.services.importers.timetable import Timetable, TimetableEntry, earliest_of, pass_over
from slotstream.services.importers.timetables import Timetables
from slotstream.services.tabular import cells, dates
from slotstream.services.tabular.dates import DateOrder
from slotstream.services.tabular.notes import counted
from slotstream.services.tabular.tables import BadRowError, Row, Table, read_rows

_NUMBERED_AIRPORTS = re.compile(r'1\d{4}"?[,;\t|] ?"?1\d{4}\b')
_NEAR_DAYS = 3
"""A row dated this near to the chosen day may still be wanted, as an overnight flight is."""
_time_of = lru_cache(maxsize=1 << 16)(time_of)


def read_bts(table: Table, timetables: Timetables) -> None:
    """Add the table's flights to and from the chosen airports."""
    _BtsReader(table, timetables).read()


class _BtsReader:
    def __init__(self, table: Table, timetables: Timetables) -> None:
        self.table, self.timetables = table, timetables
        self.options, self.notes = timetables.options, timetables.notes
        self.columns = table.columns(bts_columns.WORDS)
        bts_columns.require_columns(table, self.columns)
        self.times = RowTimes(self.columns, self.notes)
        self.is_one_sided = not {"origin", "destination"} <= self.columns.keys()
        title = re.search(r"(?:Origin|Destination) Airport:.*\(([A-Z0-9]{3})\)", table.title, re.IGNORECASE)
        titled = title[1].upper() if title else None
        self.here = self._one_of_several(titled) if self.options.has_several_airports else self._only_airport(titled)
        """The airport of all the rows that are wanted; empty if there are several."""
        for code in [self.here] if self.here else self.options.codes:
            if len(code) != 3:
                raise InputError(f"{table.name} names airports by IATA code, and {code} is none. Give one like MSP.")
        self.names_here = [self.here] if self.here else list(self.options.codes)
        self.names_here += [str(self.options.airport_id)] if self.options.airport_id else []
        self.dated_in_parts = {"year", "month", "day"} <= self.columns.keys()
        self.order: DateOrder | None = None
        self._last_block: tuple[int, int | None] = 0, None
        """A row's number and its block time, which its second end need not work out again."""
        self.lines = self.numbered = self.found = 0
        origin = table.header[self.columns.get("origin", 0)]
        self.may_be_numbered = not self.is_one_sided and "airport" in origin.lower()

    def _only_airport(self, titled: str | None) -> str:
        timetable = self.timetables.only(self.table.name, titled)
        if titled and titled != timetable.airport:
            raise InputError(f"{self.table.name} is for {titled}, not {timetable.airport}. Give --airport {titled}.")
        if timetable.zone and self.is_one_sided and not titled:
            self.notes.assumed(f"{self.table.name} does not name its own airport, so it is {timetable.airport}")
        return timetable.airport

    def _one_of_several(self, titled: str | None) -> str:
        name = self.table.name
        if self.options.timezone or self.options.airport_id:
            option = "--timezone" if self.options.timezone else "--airport-id"
            raise InputError(f"{option} fits one airport of {name}, not several. Leave it out, or name one airport.")
        if titled and not self.options.includes(titled):
            raise InputError(f"{name} is for {titled}, which is not among the airports. Add --airport {titled}.")
        if self.is_one_sided and not titled:
            raise InputError(f"{name} does not name its own airport. Import it alone, with one --airport.")
        return titled or ""

    def read(self) -> None:
        if self.is_one_sided:  # All its rows are this airport's, but for a footer.
            rows = [row for row in self.table.rows(self.columns) if not _is_footer(row)]
        elif self.here:
            rows = list(self.table.rows(self.columns, self._may_be_here))
        else:
            rows = list(self._near_the_day(self.table.rows(self.columns, self._may_be_here)))
        if not self.dated_in_parts:
            self.order = self.options.date_order or self._date_order(rows)
        read_rows(rows, self._read_row, self.options.skip_bad_rows, self.notes)
        where = (
            ""
            if self.options.every_airport
            else f", {self.found:,} of them at {self.here or ' or '.join(self.names_here)}"
        )
        self.notes.read(f"{self.table.name}: BTS on-time records, {counted(max(self.lines, len(rows)), 'row')}{where}")
        meanings = {index: meaning for meaning, index in self.columns.items()}
        self.notes.read_columns(self.table.name, self.table.header, meanings)
        if self.numbered and not self.options.airport_id:
            airport = self.here or "one airport"
            self.notes.skipped(
                f"{counted(self.numbered, 'row')} of {self.table.name} with five-digit airport ids in place of codes; "
                f"to read them, give the id of {airport} in the BTS table L_AIRPORT_ID with --airport-id"
            )

    def _may_be_here(self, lines: list[str]) -> list[int]:
        """Most rows are other airports', and looking for the code costs far less than parsing them."""
        self.lines += len(lines) - lines.count("\n")
        picked = set(range(len(lines))) if self.options.every_airport else set()
        for code in [self.here] if self.here else self.options.codes:
            picked |= {index for index, line in enumerate(lines) if code in line.upper() or not line.isascii()}
        if self.may_be_numbered:
            numbered = [index for index, line in enumerate(lines) if _NUMBERED_AIRPORTS.search(line)]
            self.numbered += len(numbered)
            if self.here:
                picked.update(index for index in numbered if self.names_here[-1] in lines[index])
            else:
                picked.difference_update(numbered)
        return sorted(picked)

    def _near_the_day(self, rows: Iterable[Row]) -> Iterator[Row]:
        """A month of every airport's rows is too much to keep. Each date's first row stays, to show its order."""
        is_near: dict[tuple[str, ...], bool] = {}
        for row in rows:
            written = (row["date"], row["year"], row["month"], row["day"])
            if written not in is_near:
                days = []
                for order in DateOrder:
                    with suppress(BadRowError):
                        days.append(self._day(row, order))
                is_near[written] = not days or any(map(self._is_near, days))
            elif not is_near[written]:
                self.found += any(self.options.includes(codes.code_in(row[end])) for end in ("origin", "destination"))
                pass_over(self.options, self.notes, row.place)
                continue
            yield row

    def _is_near(self, day: date) -> bool:
        return self.options.day is None or abs(day - self.options.day).days <= _NEAR_DAYS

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
        origin, destination = self._airport(row, "origin"), self._airport(row, "destination")
        is_here = self.options.every_airport or any(code in origin or code in destination for code in self.names_here)
        if not is_here and row.length == len(self.table.header):
            return
        row.check_length(may_be_short=False)
        if self.is_one_sided and origin == destination:
            raise InputError(f"{row.place}: this flight's other end is {self.here}. Check --airport.")
        for meaning, code in (("origin", origin), ("destination", destination)):
            if is_here and not (3 <= len(code) <= 5 and code.isascii() and code.isalnum()):
                raise row.fault(meaning, "is not an airport code. Give one like MSP.")
        ends: dict[str, FlightKind] = {destination: "arrival", origin: "departure"}
        wanted = [(kind, each) for code, kind in ends.items() if (each := self._timetable_at(code, row))]
        self.found += bool(wanted)
        # Neither end is added until both are read, so that a bad row is left out whole.
        entries = [(each, self._entry(row, each, kind, origin, destination)) for kind, each in wanted]
        for timetable, entry in entries:
            if entry:
                timetable.add(entry)

    def _timetable_at(self, code: str, row: Row) -> Timetable | None:
        return None if self.here and code != self.here else self.timetables.chosen(code, row.place)

    def _airport(self, row: Row, meaning: str) -> str:
        if meaning not in self.columns:
            return self.here
        code = codes.code_in(row[meaning])
        return self.here if self.here and code in self.names_here else code

    def _entry(
        self, row: Row, timetable: Timetable, kind: FlightKind, origin: str, destination: str
    ) -> TimetableEntry | None:
        if f"{kind}_scheduled" not in self.columns:
            column = bts_columns.name_of(f"{kind}_scheduled")
            self.notes.skipped(f"{kind}s, as the file has no column for their scheduled time, {column}", row.place)
            return None
        day = self._day(row, self.order)
        if not self._is_near(day):
            pass_over(self.options, self.notes, row.place)
            return None
        if (scheduled := self.times.scheduled(row, timetable, kind, day, origin, destination)) is None:
            self.notes.skipped("flights without a scheduled time", row.place)
            return None
        due = _time_of(scheduled)
        if not timetable.is_wanted(day, due, row.place):
            return None
        fate = self.times.fate(row, kind)
        actual = None if fate else self.times.actual(row, timetable.zone, kind, day, scheduled)
        if actual is None and not fate:
            self.notes.assumed("flights without an actual time or a delay were ready on time", row.place)
        operated = None if actual is None else _time_of(actual)
        airline = row.need("airline", codes.airline_in)
        if self._last_block[0] != row.number:
            self._last_block = row.number, self.times.block_minutes(row, day, origin, destination)
        flight = Flight(
            id=flight_id(designator(airline, row.need("number", codes.flight_number)), origin, destination, day),
            airline=airline,
            kind=kind,
            scheduled=due,
            earliest=operated and earliest_of(due, operated, self.options.share),
            actual=operated,
            passengers=timetable.passengers(None),
            tail=self._tail(row),
            origin=None if origin.isdecimal() else origin,
            destination=None if destination.isdecimal() else destination,
            block_minutes=self._last_block[1],
        )
        return TimetableEntry(flight, day, row.place, fate)

    def _day(self, row: Row, order: DateOrder | None) -> date:
        if not self.dated_in_parts:
            return row.need("date", partial(dates.read_date, order))
        year, month = row.need("year", cells.whole_number), row.need("month", cells.whole_number)
        return row.need("day", lambda cell: dates.read_date(None, f"{year}-{month}-{cells.whole_number(cell)}"))

    def _tail(self, row: Row) -> str | None:
        tail = codes.tail_number(row["tail"])
        if tail is None:
            self.notes.skipped("garbled tail numbers; their flights get no aircraft connection", row.place)
        return tail or None


def _is_footer(row: Row) -> bool:
    """The line that credits the source, or a row of totals."""
    return not (row["origin"] or row["destination"] or row["date"])
