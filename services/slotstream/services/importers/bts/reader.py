"""Reads the chosen airports' flights from a file of the US Bureau of Transportation Statistics' on-time records."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from functools import lru_cache, partial
from zoneinfo import ZoneInfo

from slotstream.schemas.base import FlightKind, time_of
from slotstream.schemas.errors import InputError
from slotstream.schemas.problem import Flight
from slotstream.services.flight_ids import designator, flight_id
from slotstream.services.importers import block_times
from slotstream.services.importers.bts import columns as bts_columns
from slotstream.services.importers.bts import times as bts_times
from slotstream.services.importers.bts.times import DAY_MINUTES, clock_minutes
from slotstream.services.importers.timetable import Timetable, TimetableEntry, earliest_of, pass_over
from slotstream.services.importers.timetables import Timetables
from slotstream.services.tabular import cells, dates
from slotstream.services.tabular.dates import DateOrder
from slotstream.services.tabular.notes import counted
from slotstream.services.tabular.tables import BadRowError, Row, Table, read_rows
from slotstream.services.zones import zone_of

_NUMBERED_AIRPORTS = re.compile(r'1\d{4}"?[,;\t|] ?"?1\d{4}\b')
_EARLIEST_ACTUAL_MINUTES = -2 * 60
"""Without a delay column, an actual clock reading is placed in the day that starts here."""
_NEAR_DAYS = 3
"""A row dated this near to the chosen day may still be wanted, as an overnight flight is."""
_time_of = lru_cache(maxsize=1 << 16)(time_of)
_zone_of = lru_cache(maxsize=1 << 12)(zone_of)


def read_bts(table: Table, timetables: Timetables) -> None:
    """Add the table's flights to and from the chosen airports."""
    _BtsReader(table, timetables).read()


class _BtsReader:
    def __init__(self, table: Table, timetables: Timetables) -> None:
        self.table, self.timetables = table, timetables
        self.options, self.notes = timetables.options, timetables.notes
        self.columns = table.columns(bts_columns.WORDS)
        bts_columns.require_columns(table, self.columns)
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
                self.found += any(self.options.includes(_code(row[end])) for end in ("origin", "destination"))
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
        code = _code(row[meaning])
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
        if (scheduled := self._scheduled(row, timetable, kind, day, origin, destination)) is None:
            self.notes.skipped("flights without a scheduled time", row.place)
            return None
        due = _time_of(scheduled)
        if not timetable.is_wanted(day, due, row.place):
            return None
        fate = self._fate(row, kind)
        actual = None if fate else self._actual(row, timetable.zone, kind, day, scheduled)
        if actual is None and not fate:
            self.notes.assumed("flights without an actual time or a delay were ready on time", row.place)
        operated = None if actual is None else _time_of(actual)
        airline = row.need("airline", _airline)
        if self._last_block[0] != row.number:
            self._last_block = row.number, self._block_minutes(row, day, origin, destination)
        flight = Flight(
            id=flight_id(designator(airline, row.need("number", _flight_number)), origin, destination, day),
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

    def _scheduled(
        self, row: Row, timetable: Timetable, kind: FlightKind, day: date, origin: str, destination: str
    ) -> int | None:
        zone = timetable.zone
        leaves, arrives = self._scheduled_clock(row, "departure"), self._scheduled_clock(row, "arrival")
        elapsed = row.get("elapsed", cells.whole_number)
        elapsed = elapsed if elapsed and 0 < elapsed < DAY_MINUTES else None
        if kind == "departure":
            if leaves is None:
                return None
            return bts_times.scheduled_departure(zone, _zone_of(destination), day, leaves, arrives, elapsed)
        if arrives is None:
            return None
        if (origin_zone := _zone_of(origin)) is None:
            self.notes.assumed(
                f"origins of unknown time zone are in that of {timetable.airport}, to date arrivals", row.place
            )
        return bts_times.scheduled_arrival(origin_zone or zone, zone, day, leaves, arrives, elapsed)

    def _block_minutes(self, row: Row, day: date, origin: str, destination: str) -> int | None:
        """The scheduled elapsed time, or the time between the two clocks. Where there are both, they must agree."""
        leaves, arrives = self._scheduled_clock(row, "departure"), self._scheduled_clock(row, "arrival")
        origin_zone, destination_zone = _zone_of(origin), _zone_of(destination)
        elapsed = row.get("elapsed", cells.whole_number)
        if leaves is not None and arrives is not None and origin_zone and destination_zone:
            readings = bts_times.minutes_between(origin_zone, destination_zone, day, leaves, arrives)
            readings &= {elapsed} if elapsed else readings
        elif elapsed:
            readings = {elapsed}
        else:
            return None
        if len(readings) == 1 and block_times.is_possible(minutes := readings.pop(), origin, destination):
            return minutes
        self.notes.skipped(block_times.DOUBTFUL, row.place)
        return None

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

    def _actual(self, row: Row, zone: ZoneInfo, kind: FlightKind, day: date, scheduled: int) -> int | None:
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
            return min(scheduled, bts_times.nearest(zone, day, clock, scheduled))
        self.notes.assumed("without a delay, a flight operated from 2 hours early to 22 hours late", row.place)
        return bts_times.nearest(zone, day, clock, scheduled + _EARLIEST_ACTUAL_MINUTES + DAY_MINUTES / 2)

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
