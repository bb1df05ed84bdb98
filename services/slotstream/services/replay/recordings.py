"""A recording's lines: their version, the pace at which they are sent, and their shift to the present."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from slotstream.schemas import limits
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import Event, FlightScheduled
from slotstream.schemas.reading import RECORDING_VERSION_FIELD, UnknownField, read_event
from slotstream.services.core.journal import NewerFormatError
from slotstream.services.importers.unknown_fields import UnknownFields
from slotstream.services.zones import airport_key

RECORDING_VERSION = 1
LOAD_INSTEAD = (
    "A service on the wall clock rejects events that are stamped in the future, as some of these are. "
    "Give it a timetable with `slotstream load FILE`."
)
_MINUTE = timedelta(minutes=1)


class Line(NamedTuple):
    """A line to send; a bad one has no event."""

    number: int
    raw: bytes
    event: Event | None
    due_seconds: float = 0
    """After the start of the replay."""


def is_ahead_of_wall_clock(event: Event) -> bool:
    """Whether a service on the wall clock would reject it, if it were sent now."""
    return event.time - datetime.now(UTC) > limits.AHEAD_OF_WALL_CLOCK


def with_version(line: str) -> str:
    """A recording's first line. The version is one more field of its event, which other readers ignore."""
    return f'{line.removesuffix("}")},"{RECORDING_VERSION_FIELD}":{RECORDING_VERSION}}}'


def refuse_newer(lines: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    """The same lines. Raises `NewerFormatError` at one that a later release recorded."""
    for number, raw in lines:
        version = None
        if RECORDING_VERSION_FIELD.encode() in raw:
            with suppress(ValueError, AttributeError):
                version = from_json(raw).get(RECORDING_VERSION_FIELD)
        if isinstance(version, int) and version > RECORDING_VERSION:
            raise NewerFormatError(f"The recording, from line {number},", version, RECORDING_VERSION)
        yield number, raw


def parse_lines(lines: Iterable[tuple[int, bytes]], unknown: UnknownFields | None = None) -> list[Line]:
    """Numbered lines with their events. The fields that are passed over are added to `unknown`."""
    parsed = []
    for number, raw in refuse_newer(lines):
        event, fields = _read(raw)
        parsed.append(Line(number, raw, event))
        if unknown:
            unknown.add(number, fields)
    return parsed


def linked_airports(lines: Iterable[Line]) -> set[str]:
    """The airports at which a leg begins or ends whose other end is in the recording too."""
    ends = {
        (event.flight, event.airport, event.origin if event.kind == "arrival" else event.destination)
        for line in lines
        if isinstance(event := line.event, FlightScheduled)
    }
    return {here for flight, here, there in ends if there and there != here and (flight, there, here) in ends}


def airports_named_twice(lines: Iterable[Line]) -> list[list[str]]:
    """The codes of each airport that has events under more than one, such as MSP and KMSP."""
    codes = list(dict.fromkeys(line.event.airport for line in lines if line.event))
    if len({len(code) for code in codes}) < 2:  # The list of airports is slow to load.
        return []
    by_airport: dict[str, list[str]] = {}
    for code in codes:
        by_airport.setdefault(airport_key(code), []).append(code)
    return [each for each in by_airport.values() if len(each) > 1]


def paced(
    lines: list[Line], speed: float, start: datetime | None = None, longest_gap: timedelta | None = None
) -> list[Line]:
    """Each line due as the recording's clock, at `speed`, reaches it. Those before `start` are due at once."""
    clock, due_seconds, timed = start, 0.0, []
    for line in lines:
        if line.event:
            before = clock or line.event.time
            if line.event.type == "clock_reset":
                before = min(before, max(line.event.time, start or line.event.time))
            clock = max(before, line.event.time)
            gap = clock - before
            due_seconds += min(gap, longest_gap or gap).total_seconds() / speed
        timed.append(line._replace(due_seconds=due_seconds))
    return timed


def shifted(lines: list[Line], now: datetime, speed: float, start: datetime | None = None) -> list[Line]:
    """The recording moved by whole minutes so that `start`, by default its first event, is `now`.

    Above a speed of 1 the news comes sooner than it did, and its `time` says so, since no service takes the future's.
    """
    start = start or next((line.event.time for line in lines if line.event), now)
    shift = (now - start) // _MINUTE * _MINUTE

    def move(line: Line) -> Line:
        if line.event is None:
            return line
        since = line.event.time - start
        fields = _moved(line.event.model_dump(), shift) | {"time": start + shift + min(since, since / speed)}
        return line._replace(raw=(raw := to_json(fields)), event=_read(raw)[0])

    return [move(line) for line in lines]


def _moved(value: Any, shift: timedelta) -> Any:
    if isinstance(value, dict):
        return {name: _moved(each, shift) for name, each in value.items()}
    if isinstance(value, list):
        return [_moved(each, shift) for each in value]
    return value + shift if isinstance(value, datetime) else value


def _read(raw: bytes) -> tuple[Event | None, list[UnknownField]]:
    try:
        return read_event(raw)
    except InputError:
        return None, []
