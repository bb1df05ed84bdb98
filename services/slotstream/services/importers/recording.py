"""Turns a day that is already known into the events that would have told it."""

from __future__ import annotations

import heapq
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, time, timedelta, tzinfo
from hashlib import blake2s
from itertools import accumulate
from typing import Any

from pydantic import ValidationError
from pydantic_core import to_json

from slotstream.schemas.base import CODE_PATTERN
from slotstream.schemas.errors import InputError, describe, shorten
from slotstream.schemas.events import (
    ROUTE_FIELDS,
    AnyEvent,
    CapacityChanged,
    ConnectionSet,
    EarliestChanged,
    Event,
    FlightCancelled,
    FlightDelayed,
    FlightFixed,
    FlightLeftOrigin,
    FlightOperated,
    FlightScheduled,
    PartialUpdate,
    SettingsChanged,
)
from slotstream.schemas.problem import Flight, HoldingFields, Problem

MINUTE = timedelta(minutes=1)
TIMETABLE_NOTICE = timedelta(hours=3)
CAPACITY_NOTICE = timedelta(minutes=90)
NEWS_NOTICE = timedelta(minutes=45)
_NULL_HAS_MEANING = {EarliestChanged, FlightFixed, FlightLeftOrigin, FlightOperated, *PartialUpdate.__subclasses__()}


def _first_due(flight: Flight) -> datetime:
    """The soonest that a flight could be under way, which for an arrival with a block time is at its origin.

    News must come before this. Told later, it would find the flight in the air, and overrule its flying time.
    """
    flying = (flight.block_minutes or 0) * MINUTE if flight.kind == "arrival" else timedelta()
    due = min(flight.scheduled, flight.earliest or flight.scheduled) - flying
    return min(due, flight.left_origin or due)


class Recording:
    """Collects what is told and when, in any order, and gives it back as events in time order."""

    def __init__(self, airport: str) -> None:
        self._airport = airport
        self._told: list[tuple[datetime, type[AnyEvent], dict[str, Any]]] = []

    def tell(self, when: datetime, event_type: type[AnyEvent], **fields: Any) -> None:
        self._told.append((when, event_type, fields))

    def tell_timetable(
        self, problem: Problem, cancelled: Iterable[Flight], zone: tzinfo, by: datetime | None = None
    ) -> dict[str, datetime]:
        """Tell each day's flights and connections the evening before, or `by` then. Returns when each was told."""
        told = {}
        for flight in sorted([*problem.flights, *cancelled], key=lambda each: (each.scheduled, each.id)):
            day = _first_due(flight).astimezone(zone).date()
            evening = datetime.combine(day, time(), zone).astimezone(UTC) - TIMETABLE_NOTICE
            told[flight.id] = min(evening, by or evening)
            self.tell(
                told[flight.id],
                FlightScheduled,
                flight=flight.id,
                airline=flight.airline,
                kind=flight.kind,
                scheduled=flight.scheduled,
                passengers=flight.passengers,
                tail=flight.tail,
                **{name: value for name in ROUTE_FIELDS if (value := getattr(flight, name)) is not None},
            )
        for connection in problem.connections:
            self.tell(max(told[connection.arrival], told[connection.departure]), ConnectionSet, **vars(connection))
        return told

    def tell_readiness(self, when: datetime, flight: Flight, earliest: datetime, cause: str | None = None) -> None:
        """Tell a flight's earliest time, as a delay where it is one."""
        minutes, odd_seconds = divmod(earliest - flight.scheduled, MINUTE)
        if minutes > 0 and not odd_seconds:
            self.tell(when, FlightDelayed, flight=flight.id, minutes=minutes, cause=cause)
        else:
            self.tell(when, EarliestChanged, flight=flight.id, earliest=earliest)

    def events(self) -> Iterator[Event]:
        """Ids sort in the order told, and bear a digest so that no other recording's events pass for repeats."""
        self._told.sort(key=lambda told: told[0])
        digest = blake2s(digest_size=4)
        for when, _, fields in self._told:
            digest.update(to_json((when, fields)))
        prefix = f"{self._airport}-{digest.hexdigest()}"
        for number, (when, event_type, fields) in enumerate(self._told, 1):
            try:
                yield event_type(id=f"{prefix}-{number:06}", airport=self._airport, time=when, **fields)
            except ValidationError as error:
                raise InputError(f"{fields.get('flight', self._airport)}: {describe(error)}") from None


def events_of(problem: Problem, cancelled: list[Flight], zone: tzinfo, by: datetime | None = None) -> Iterator[Event]:
    """A problem as a recording. Each delay, cancellation and change of capacity is told shortly ahead of it.

    With `by`, flights are told whole by then, so that any later news of them wins.
    """
    for airline in {flight.airline for flight in (*problem.flights, *cancelled)}:
        if not re.fullmatch(CODE_PATTERN, airline):
            raise InputError(f"The airline {shorten(airline)} cannot name a topic. Give its code, like DL.")
    recording = Recording(problem.airport)
    told = recording.tell_timetable(problem, cancelled, zone, by)
    if not told:
        return iter(())
    # Rules take precedence by the time they are told, so none is told after one that follows it in the list.
    opening = min(told.values())
    if terms := own_holding_terms(problem):
        recording.tell(opening, SettingsChanged, **terms)
    due = [max(opening, rule.start - CAPACITY_NOTICE) if rule.start else opening for rule in problem.capacity]
    for rule, when in zip(problem.capacity, reversed(list(accumulate(reversed(due), min))), strict=True):
        recording.tell(when, CapacityChanged, **vars(rule))
    for flight in problem.flights:
        if flight.earliest and flight.earliest != flight.scheduled:
            when = told[flight.id] if by else _first_due(flight) - NEWS_NOTICE
            recording.tell_readiness(when, flight, flight.earliest)
        if flight.fixed:
            recording.tell(told[flight.id], FlightFixed, flight=flight.id, at=flight.fixed)
        if flight.left_origin:
            when = told[flight.id] if by else flight.left_origin
            recording.tell(when, FlightLeftOrigin, flight=flight.id, at=flight.left_origin)
    for flight in cancelled:
        recording.tell(told[flight.id] if by else _first_due(flight) - NEWS_NOTICE, FlightCancelled, flight=flight.id)
    return recording.events()


def own_holding_terms(problem: Problem) -> dict[str, Any]:
    """Those of `absorb_minutes` and the like that are not at their defaults."""
    return {name: getattr(problem, name) for name, usual in HoldingFields() if getattr(problem, name) != usual}


def in_time_order(recordings: Iterable[Iterable[Event]]) -> Iterator[Event]:
    """Recordings, each in time order, as one. Of events of one time, the earlier recording's come first."""
    return heapq.merge(*recordings, key=lambda event: event.time)


def line_of(event: Event) -> str:
    """An event as a line of a recording. A null is left out, unless it takes something back."""
    return event.model_dump_json(exclude_none=type(event) not in _NULL_HAS_MEANING)
