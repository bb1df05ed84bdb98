"""Reads a row's route and its block time, from a column of such or from its STD and STA."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from slotstream.schemas.base import FlightKind
from slotstream.services.importers import block_times
from slotstream.services.importers.sheets.stations import code_in
from slotstream.services.importers.sheets.times import SheetTimes
from slotstream.services.tabular import cells
from slotstream.services.tabular.notes import Notes
from slotstream.services.tabular.tables import BadRowError, Row
from slotstream.services.zones import zone_of

_IN_HOURS = re.compile(r"(?<![a-z:])(hours?|hrs?|h)(?![a-z:])", re.IGNORECASE)
_MINUTE = timedelta(minutes=1)


class SheetRoute(NamedTuple):
    origin: str | None
    destination: str | None
    block_minutes: int | None


def far_end_of(row: Row, kind: FlightKind) -> str:
    """What the row calls the place that an arrival comes from, or a departure goes to."""
    return code_in(row["origin" if kind == "arrival" else "destination"] or row["other_end"])


class SheetRoutes:
    """A block time that cannot be read stops nothing, since a flight can be planned without one."""

    def __init__(self, heading: str, notes: Notes) -> None:
        self._in_hours, self._notes = bool(_IN_HOURS.search(heading)), notes

    def read(self, row: Row, kind: FlightKind, here: str, scheduled: datetime, times: SheetTimes) -> SheetRoute:
        far_end = far_end_of(row, kind)
        # Four letters may as well be a city's name.
        is_code = far_end != here and bool(
            re.fullmatch("[A-Z]{3}", far_end) or (len(far_end) == 4 and zone_of(far_end))
        )
        if far_end and not is_code:
            self._notes.skipped("origins and destinations that are not another airport's code", row.place)
        origin, destination = (None, None) if not is_code else (far_end, here) if kind == "arrival" else (here, far_end)
        route = SheetRoute(origin, destination, None)
        try:
            if row["block"]:
                minutes = row.need("block", self._minutes)
                is_sound = block_times.is_possible(minutes, origin, destination)
            elif row["departure_scheduled"] and row["arrival_scheduled"]:
                other, is_certain = times.at_far_end(row, kind, far_end if is_code else None, scheduled)
                minutes = (scheduled - other if kind == "arrival" else other - scheduled) // _MINUTE
                is_sound = (block_times.is_possible if is_certain else block_times.is_usual)(
                    minutes, origin, destination
                )
            else:
                return route
        except BadRowError as error:
            self._notes.skipped("block times that cannot be read; their flights have none", str(error))
            return route
        if not is_sound:
            self._notes.skipped(block_times.DOUBTFUL, row.place)
        return route._replace(block_minutes=minutes if is_sound else None)

    def _minutes(self, cell: str) -> int:
        text = cells.plain(cell).lower()
        clock = re.fullmatch(r"(\d\d?):([0-5]\d)(?::00)?", text) or re.fullmatch(r"(0\d)([0-5]\d)", text)
        if parts := clock or re.fullmatch(r"(\d\d?) ?h(?:ours?|rs?)?(?: ?([0-5]?\d) ?(?:m|mins?)?)?", text):
            return 60 * int(parts[1]) + int(parts[2] or 0)
        if self._in_hours and re.fullmatch(r"\d\d?([.,]\d+)?", text):
            return round(60 * float(text.replace(",", ".")))
        try:
            return cells.whole_number(re.sub(r" ?(m|mins?|minutes)$", "", text))
        except ValueError:
            raise ValueError("is not a length of time. Write it like 95 or 1:35.") from None
