"""Runway capacity for flights whose file states none."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from datetime import datetime, time, timedelta, tzinfo

from slotstream.schemas import limits
from slotstream.schemas.base import CapacityKind
from slotstream.schemas.capacity import CapacityRule
from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.problem import Flight
from slotstream.services.importers.options import parse_span
from slotstream.services.tabular.notes import Notes

LEAST_PER_HOUR = 60
_AT_AIRPORT = re.compile(r"([A-Za-z][A-Za-z0-9]{2,3}):(.+)")
_PEAK = timedelta(minutes=30)
_DIRECTIONS: tuple[CapacityKind, ...] = ("arrival", "departure")
_KINDS: dict[str | None, tuple[CapacityKind, ...]] = {
    None: _DIRECTIONS,
    "arrival": ("arrival",),
    "departure": ("departure",),
    "total": ("total",),
}


def given_for(given: Sequence[str], airport: str) -> list[str]:
    """Of the values of `--capacity [AIRPORT:]RULE`, the rules for every airport and then those for this one."""
    parts = [_AT_AIRPORT.fullmatch(text) for text in given]
    general = [text for text, part in zip(given, parts, strict=True) if part is None]
    return general + [part[2] for part in parts if part and part[1].upper() == airport.upper()]


def require_airports(given: Sequence[str], airports: Sequence[str]) -> None:
    for part in filter(None, map(_AT_AIRPORT.fullmatch, given)):
        if part[1].upper() not in map(str.upper, airports):
            raise InputError(f"--capacity: {shorten(part[0])} is for an airport that is not imported. Check its code.")


def given_rules(given: Sequence[str], flights: list[Flight], zone: tzinfo | None) -> list[CapacityRule]:
    """The rules of `--capacity [KIND=]RATE[@HOURS]`. One with hours holds on each day that has flights."""
    rules = []
    for text in given:
        if text.lower() == "none":
            continue
        match = re.fullmatch(r"(?:(arrival|departure|total)s?=)?(\d{1,9})(?:@(.*))?", text.lower())
        if match is None or int(match[2]) > limits.MOVEMENTS_PER_RULE:
            raise InputError(
                f"--capacity: {shorten(text)} is not a rate per hour. "
                "Write it like 40, arrival=36, total=60, arrival=18@13:00-19:00 or none."
            )
        spans = [(None, None)] if match[3] is None else _spans(match[3], flights, zone)
        rules += [
            CapacityRule(kind=kind, per_hour=int(match[2]), start=start, end=end)
            for start, end in spans
            for kind in _KINDS[match[1]]
        ]
    return sorted(rules, key=lambda rule: rule.start is not None)  # The later rule wins, so hours go last.


def _spans(hours: str, flights: list[Flight], zone: tzinfo | None) -> Sequence[tuple[datetime | None, datetime | None]]:
    if zone is None:
        raise InputError("--capacity: local hours need the airport's time zone. Name it with --timezone.")
    start, end = parse_span("--capacity", hours)
    days = sorted({flight.scheduled.astimezone(zone).date() for flight in flights})
    spans = [(midnight + start, midnight + end) for midnight in (datetime.combine(day, time(), zone) for day in days)]
    return [(opens, closes) for opens, closes in spans if opens.timestamp() < closes.timestamp()]


def default_rules(given: Sequence[str], rules: list[CapacityRule], flights: list[Flight]) -> list[CapacityRule]:
    """For each direction that the user left open all day, the pace of the timetable's busiest half hour.

    An airport can evidently handle what it schedules. The floor keeps a quiet one from waiting for rare slots.
    """
    stated = {rule.kind for rule in rules if rule.start is None}
    if "total" in stated or "none" in map(str.lower, given):
        return []
    return [
        CapacityRule(kind=kind, per_hour=_peak_rate(sorted(each.scheduled for each in flights if each.kind == kind)))
        for kind in _DIRECTIONS
        if kind not in stated
    ]


def note_defaults(by_airport: list[list[CapacityRule]], notes: Notes) -> None:
    if not any(by_airport):
        return
    rates = " and ".join(f"{rule.per_hour} {rule.kind}s" for rule in by_airport[0])
    room = f"room for {rates} an hour:" if len(by_airport) == 1 else "room each way at each airport for"
    least = LEAST_PER_HOUR if len(by_airport) == 1 else f"{LEAST_PER_HOUR} an hour"
    notes.assumed(f"{room} the pace of the busiest half hour, and at least {least}; change it with --capacity")


def _peak_rate(times: list[datetime]) -> int:
    most = max((bisect_left(times, start + _PEAK, index) - index for index, start in enumerate(times)), default=0)
    return max(LEAST_PER_HOUR, math.ceil(most * (timedelta(hours=1) / _PEAK)))
