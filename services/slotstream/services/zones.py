"""Airports' local time."""

from __future__ import annotations

from functools import cache
from typing import Literal
from zoneinfo import ZoneInfo

import airportsdata


@cache
def _zone_names(code_type: Literal["IATA", "ICAO"]) -> dict[str, str]:
    return {code: airport["tz"] for code, airport in airportsdata.load(code_type).items()}


def zone_of(airport: str) -> ZoneInfo | None:
    """The time zone of an IATA or ICAO code, or None where it is not known."""
    name = _zone_names("ICAO" if len(airport) == 4 else "IATA").get(airport.upper())
    return ZoneInfo(name) if name else None
