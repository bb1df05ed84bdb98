"""Reads a planner's own spreadsheet: a row for each arrival or departure."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial

from slotstream.schemas import limits
from slotstream.schemas.base import CODE_PATTERN, FlightKind
from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.problem import Flight
from slotstream.services.flight_ids import DESIGNATOR, designator, flight_id
from slotstream.services.importers.sheets.columns import CANCELLED, KINDS, TOTALS, WORDS
from slotstream.services.importers.sheets.routes import SheetRoutes, far_end_of
from slotstream.services.importers.sheets.stations import code_in, movements_in
from slotstream.services.importers.sheets.times import SheetTimes
from slotstream.services.importers.timetable import Timetable, TimetableEntry, earliest_of
from slotstream.services.importers.timetables import Timetables
from slotstream.services.tabular import cells
from slotstream.services.tabular.notes import counted
from slotstream.services.tabular.tables import BadRowError, Row, Table, read_rows

_SCHEDULED = ("scheduled", "arrival_scheduled", "departure_scheduled")
_OF_ONE_END = ("scheduled", "estimate", "actual", "delay", "latest", "fixed", "published")
_REGISTRATION = re.compile(r"N\d[A-Z\d]{1,4}|[A-Z\d]{1,2}-[A-Z]{3,4}|TB[ACDN]")


def read_sheet(table: Table, timetables: Timetables) -> None:
    """Add the table's flights."""
    _SheetReader(table, timetables).read()


class _SheetReader:
    def __init__(self, table: Table, timetables: Timetables) -> None:
        self.table, self.timetables = table, timetables
        self.options, self.notes = timetables.options, timetables.notes
        self.columns = table.columns(WORDS)
        self._require("the flight", ("flight",), "Flight")
        self._require("the scheduled time", _SCHEDULED, "Scheduled, or STA and STD")
        self.rows = [row for row in table.rows(self.columns) if not self._is_caption(row)]
        # `Type` heads the direction in some sheets, and the aircraft's type in others.
        is_direction = any(cells.known_word(row["type"], KINDS) for row in self.rows)
        self.kind_column = "type" if is_direction and "kind" not in self.columns else "kind"
        self.here, self.names_own_airport = ("", False) if self.options.has_several_airports else self._only_airport()
        self.spellings: dict[str, str] = {}
        # And `Aircraft` heads the registration, or the type.
        is_tail = all(_REGISTRATION.fullmatch(code_in(row["aircraft"])) for row in self.rows if row["aircraft"])
        self.tail_column = "aircraft" if is_tail and "tail" not in self.columns else "tail"
        self.times = SheetTimes(table, self.columns, self.rows, timetables)
        self.routes = SheetRoutes(table.header[self.columns["block"]] if "block" in self.columns else "", self.notes)

    def _only_airport(self) -> tuple[str, bool]:
        """This airport, and whether `Airport` heads it rather than the one at the flight's other end."""
        airports = {code_in(row["airport"]) for row in self.rows} - {""}
        stated = next(iter(airports)) if len(airports) == 1 else ""
        here = self.timetables.only(self.table.name, stated if re.fullmatch(CODE_PATTERN, stated) else None).airport
        if stated and here not in airports and len(self.rows) > 2:
            raise InputError(f"{self.table.name} is for {shorten(stated)}, not {here}. Check --airport.")
        return here, here in airports

    def _require(self, what: str, meanings: tuple[str, ...], example: str) -> None:
        if not any(meaning in self.columns for meaning in meanings):
            headings = ", ".join(shorten(heading.strip()) for heading in self.table.header[:20] if heading.strip())
            raise InputError(f"{self.table.name} has no column for {what} among {headings}. Head one {example}.")

    def _is_caption(self, row: Row) -> bool:
        """A total, a footnote or a row of units, as opposed to a flight whose time is missing."""
        timed = any(re.search(r"\d", row[meaning]) for meaning in _SCHEDULED)
        words = [value for value in row.values.values() if value]
        is_total = any(cells.known_word(value, TOTALS) for value in words)
        is_remark = not re.search(r"\d", row["flight"]) and (len(words) == 1 or not re.search(r"\d", "".join(words)))
        if not timed and (is_total or is_remark):
            self.notes.skipped("rows that hold no flight, such as totals and remarks", row.place)
            return True
        return False

    def read(self) -> None:
        read_rows(self.rows, self._read_row, self.options.skip_bad_rows, self.notes)
        self.times.check_midnight()
        if not any(row[self.tail_column] for row in self.rows):
            self.notes.assumed(f"no departure waits for an arrival, as {self.table.name} has no tail numbers")
        self.notes.read(f"{self.table.name}: a spreadsheet, {counted(len(self.rows), 'row')}")
        self._note_columns()

    def _note_columns(self) -> None:
        meant = {
            "type": "kind" if self.kind_column == "type" else "aircraft_type",
            "aircraft": "tail" if self.tail_column == "aircraft" else "aircraft_type",
        }
        meanings = {index: meant.get(meaning, meaning) for meaning, index in self.columns.items()}
        self.notes.read_columns(self.table.name, self.table.header, meanings)
        if ignored := [heading for heading, meaning in self.notes.columns[self.table.name] if meaning is None]:
            self.notes.skipped(f"the columns {', '.join(map(shorten, ignored))} of {self.table.name}")

    def _read_row(self, row: Row) -> None:
        row.check_length(may_be_short=True)
        if not self.here:
            self._read_movements(row)
        elif self._is_elsewhere(row):
            self.notes.skipped(f"flights of other airports than {self.here}", row.place)
        else:
            self._read_movement(row, self.timetables.by_airport[self.here], self._kind(row))

    def _read_movements(self, row: Row) -> None:
        """Of several airports. Columns that are for no one direction, like Estimate, speak of the first movement."""
        direction, is_first = row.get(self.kind_column, _kind), True
        for kind, airport in movements_in(row, direction):
            if timetable := self.timetables.chosen(airport, row.place) if re.fullmatch(CODE_PATTERN, airport) else None:
                self._read_movement(row, timetable, kind)
                is_first = False
            if direction or not is_first:
                row = replace(row, values={name: cell for name, cell in row.values.items() if name not in _OF_ONE_END})
        if is_first:
            self.notes.skipped("flights of other airports", row.place)

    def _read_movement(self, row: Row, timetable: Timetable, kind: FlightKind) -> None:
        self.times.timetable = timetable
        day, scheduled = self.times.scheduled(row, self._column(row, kind, "scheduled"), kind)
        if kind == "arrival" and row["arrival_scheduled"] and row["departure_scheduled"]:
            self.times.check_overnight(row)
        if not timetable.is_wanted(day, scheduled, row.place):
            return
        estimate = self._column(row, kind, "estimate")
        cancelled = row.get("cancelled", cells.truth) or any(
            cells.known_word(re.split("[ ,:(/]", row[meaning])[0], CANCELLED) for meaning in ("status", estimate)
        )
        actual = self.times.near(row, self._column(row, kind, "actual"), scheduled)
        name, airline = self._name(row)
        flight = Flight(
            id=self._id(row, name, kind, timetable.airport, day),
            airline=airline,
            kind=kind,
            scheduled=scheduled,
            earliest=None if cancelled else self._earliest(row, estimate, scheduled, actual),
            latest=self.times.near(row, "latest", scheduled),
            fixed=self.times.near(row, "fixed", scheduled),
            published=self.times.near(row, "published", scheduled),
            actual=actual,
            passengers=timetable.passengers(
                row.get("passengers", partial(cells.number_up_to, limits.PASSENGERS_PER_FLIGHT))
            ),
            tail=row.get(self.tail_column, _tail),
            **self.routes.read(row, kind, timetable.airport, scheduled, self.times)._asdict(),
        )
        timetable.add(
            TimetableEntry(flight, day, row.place, "cancelled flights" if cancelled else None),
            row["aircraft_type"] or row["aircraft"] or row["type"],
        )

    def _is_elsewhere(self, row: Row) -> bool:
        ends = {code_in(row["origin"]), code_in(row["destination"])}
        if self.here not in ends and all(len(end) == len(self.here) for end in ends):
            return True
        return self.names_own_airport and code_in(row["airport"]) not in ("", self.here)

    def _kind(self, row: Row) -> FlightKind:
        if kind := row.get(self.kind_column, _kind):
            return kind
        leaves, arrives = code_in(row["origin"]) == self.here, code_in(row["destination"]) == self.here
        if leaves == arrives:
            leaves, arrives = bool(row["departure_scheduled"]), bool(row["arrival_scheduled"])
        if leaves != arrives:
            return "departure" if leaves else "arrival"
        if self.kind_column in self.columns:
            raise row.fault(self.kind_column, "is blank. Write arrival or departure.")
        if not leaves and (word := cells.known_word(self.table.sheet, KINDS)) and len(word) > 2:
            return KINDS[word]
        raise InputError(
            f"{row.place}: nothing says whether this is an arrival or a departure. "
            "Give each movement its own row, and add a column headed Direction."
        )

    def _column(self, row: Row, kind: FlightKind, meaning: str) -> str:
        """Of a column for one direction, like STA, and one for both, that which this row uses."""
        own = f"{kind}_{meaning}"
        if row[own] or (own in self.columns and meaning not in self.columns):
            return own
        if meaning == "scheduled" and meaning not in self.columns:
            raise BadRowError(f"{row.place}: there is no column for a scheduled {kind}. Head one Scheduled.")
        return meaning

    def _earliest(self, row: Row, estimate: str, scheduled: datetime, actual: datetime | None) -> datetime | None:
        if (earliest := self.times.near(row, estimate, scheduled)) is not None:
            return earliest
        if actual:
            return earliest_of(scheduled, actual, self.options.share)
        minutes = row.get("delay", cells.delay_minutes)
        return scheduled + timedelta(minutes=minutes) if minutes else None

    def _name(self, row: Row) -> tuple[str, str]:
        """The flight's name and its airline. Either cell may hold the airline's code."""
        name, airline = row.need("flight", _flight_name), row.get("airline", _airline)
        if airline and name.isdecimal():
            return designator(airline, name), airline
        if airline is None:
            if (named := DESIGNATOR.match(name.upper())) is None:
                raise row.fault("flight", "does not start with an airline's code. Give one in a column headed Airline.")
            airline = named["airline"]
            self.notes.assumed("a flight without an airline belongs to the one that its name starts with", row.place)
        elif not re.fullmatch(CODE_PATTERN, airline) and (named := DESIGNATOR.fullmatch(name.upper())):
            airline = named["airline"]
            self.notes.assumed("an airline that is written out goes by the code in its flight's name", row.place)
        return name, self.spellings.setdefault(cells.keyword(airline), airline)

    def _id(self, row: Row, name: str, kind: FlightKind, here: str, day: date) -> str:
        """The planner's own name for a flight, made a whole id where the row gives the route."""
        far_end = far_end_of(row, kind)
        named = DESIGNATOR.fullmatch(name.upper())
        if not (named and re.fullmatch("[A-Z]{3,4}", far_end)):
            return name
        route = (far_end, here) if kind == "arrival" else (here, far_end)
        return flight_id(designator(*named.groups()), *route, day)


def _kind(cell: str) -> FlightKind:
    if word := cells.known_word(cell, KINDS):
        return KINDS[word]
    cells.text(cell)
    raise ValueError("is neither an arrival nor a departure. Write one of those words, or A or D.")


def _flight_name(cell: str) -> str:
    is_number = re.fullmatch(r"\d[\d,. ]*([eE][-+]\d+)?", cells.plain(cell))
    return str(cells.whole_number(cell)) if is_number else cells.text(cell)


def _airline(cell: str) -> str:
    """A code is the same in any letter case; a name is kept as it is written."""
    code = code_in(cells.text(cell)).removesuffix(".")
    return code if re.fullmatch("[A-Z0-9]{2,3}", code) else cell


def _tail(cell: str) -> str | None:
    tail = code_in(cells.text(cell))
    return None if tail in ("TBA", "TBD", "TBC", "TBN", "UNKNOWN", "?") else tail
