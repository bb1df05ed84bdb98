"""What a user may say about an import, and what the import says back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path


class DateOrder(StrEnum):
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"
    YEAR_FIRST = "ymd"


@dataclass(frozen=True)
class ImportOptions:
    """What the files do not say, as it is typed on the command line."""

    airport: str | None = None
    date: str | None = None
    date_order: DateOrder | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    capacity: Sequence[str] = ()
    turnaround: int | None = None
    turnarounds: Sequence[Path] = ()
    passengers: int | None = None
    hours: str | None = None
    unavoidable: str | None = None
    passenger_connections: bool = False
    calibrate: bool = True
    skip_bad_rows: bool = False
