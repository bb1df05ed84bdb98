"""Turns an MVT or DIV message into the events of one airport."""

from __future__ import annotations

from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

from slotstream.schemas.base import FlightKind, time_of
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import EarliestChanged, FlightCancelled, FlightOperated, FlightScheduled
from slotstream.services.flight_ids import flight_id
from slotstream.services.importers.feeds.ledger import Ledger
from slotstream.services.importers.feeds.matching import UNKNOWN_ORIGIN, Match, Sought
from slotstream.services.importers.feeds.movement import (
    ACTUAL,
    AT_ORIGIN,
    date_times,
    moment_of,
    nearest_date,
    parse_movement,
)
from slotstream.services.importers.feeds.telex import Telex

_HOUR = timedelta(hours=1)


class _Found(NamedTuple):
    """The flight that a message speaks of, with the message's times and the time of its events."""

    id: str
    times: dict[str, datetime]
    told: datetime


def read_telex(telex: Telex, ledger: Ledger, clock: datetime, place: str) -> None:
    """Give the ledger the message's events. `clock` supplies the month, and the time of a message that has none."""
    if not telex.is_movement:
        ledger.notes.skipped("messages of other types than MVT and DIV", place)
        return
    reader = _MvtReader(telex, ledger, clock, place)
    if ledger.begin("mvt", repr((telex.type, telex.stamp, telex.lines)), place):
        reader.read()


class _MvtReader:
    def __init__(self, telex: Telex, ledger: Ledger, clock: datetime, place: str) -> None:
        self.movement = parse_movement(telex)
        self.ledger, self.here, self.clock, self.place = ledger, ledger.airport, clock, place
        self.today = clock.date()
        self.day = nearest_date(self.movement.day, self.today)
        self.leg_day = nearest_date(self.movement.leg_day, self.today) if self.movement.leg_day else None
        self.stamp = self.movement.stamp and moment_of(self.movement.stamp, self.today, clock - 12 * _HOUR)

    def read(self) -> None:
        movement = self.movement
        from_origin = movement.first_of(*AT_ORIGIN) is not None
        at_station = movement.station == self.here
        if self.here not in (movement.station, movement.bound_for):
            self._skip(f"messages that do not concern {self.here}")
        elif movement.is_diversion:
            self._read_diversion()
        elif at_station and from_origin:
            self._read_departure()
        elif at_station and (landed := movement.first_of("on_block", "touchdown")):
            self._read_arrival(landed, None)
        elif (expected := movement.first_of("EB", "EA")) and movement.bound_for in (self.here, None):
            self._read_arrival(expected, movement.station if from_origin else None)
        else:
            self._skip(f"messages without a time for {self.here}")

    def _skip(self, what: str) -> None:
        self.ledger.notes.skipped(what, f"{self.place}, {self.movement.name}/{self.movement.day:02}")

    def _read_departure(self) -> None:
        first_of = self.movement.first_of
        returned = first_of("back_on_block", "back_down", "RR")
        left = None if returned else first_of("off_block", "take_off")
        ready = first_of("ED") or returned or (None if left else first_of("EO"))
        if first_of("NI"):
            self._skip("NI, which is no estimate: the delay is open-ended")
        used = left or ready
        if used is None or (found := self._find("departure", used, self.movement.bound_for)) is None:
            return
        if ready:
            self.ledger.tell(found.told, EarliestChanged, flight=found.id, earliest=found.times[ready])
        if left or returned:
            self.ledger.tell(found.told, FlightOperated, flight=found.id, at=found.times[left] if left else None)

    def _read_arrival(self, used: str, origin: str | None) -> None:
        if (found := self._find("arrival", used, origin)) is None:
            return
        known = self.ledger.flights.get(found.id)
        if known and known.cancelled and known.listing:
            self._schedule(found, time_of(known.listing.scheduled), known.listing.airline)
        if used in ACTUAL:
            self.ledger.tell(found.told, FlightOperated, flight=found.id, at=found.times[used])
        else:
            self.ledger.tell(found.told, EarliestChanged, flight=found.id, earliest=found.times[used])

    def _read_diversion(self) -> None:
        movement, used = self.movement, self.movement.first_of("EB", "EA")
        if movement.bound_for != self.here:
            if found := self._find("arrival", used, None):
                self.ledger.tell(found.told, FlightCancelled, flight=found.id)
        elif used and movement.station == self.here:
            self._read_arrival(used, None)
        elif used:
            found = self._dated(flight_id(movement.name, UNKNOWN_ORIGIN, self.here, self.day), used, None)
            self._schedule(found, found.times[used], movement.airline)

    def _schedule(self, found: _Found, scheduled: datetime, airline: str) -> None:
        self.ledger.tell(
            found.told,
            FlightScheduled,
            flight=found.id,
            airline=airline,
            kind="arrival",
            scheduled=scheduled,
            passengers=self.movement.passengers,
            tail=self.movement.tail,
        )

    def _find(self, kind: FlightKind, used: str | None, far_end: str | None) -> _Found | None:
        movement = self.movement
        is_dated = self.stamp or any(reading.day for name, reading in movement.times.items() if name != "NI")
        about = self._times(used, None)[used] if used and is_dated else self.stamp
        found = self._matches(Sought(movement.name, kind, self.day, far_end, about, self.leg_day))
        if len(found) == 1:
            return self._dated(found[0].id, used, found[0].scheduled)
        if found:
            self._skip("messages that fit several flights")
        elif far_end and movement.bound_for and movement.first_of("off_block", "take_off"):
            self.ledger.notes.assumed("news of a flight that is not known waits for its schedule", self.place)
            return self._dated(flight_id(movement.name, movement.station, movement.bound_for, self.day), used, None)
        else:
            self._skip(f"messages that fit no known {kind}, as an MVT or DIV needs the flight's schedule beside it")
        return None

    def _matches(self, sought: Sought) -> list[Match]:
        flights = self.ledger.flights
        if (found := self.ledger.find(sought)) or sought.kind == "departure":
            return found
        # A flight that was diverted away comes on from another airport than its origin.
        return [each for each in self.ledger.find(sought._replace(far_end=None)) if flights[each.id].cancelled]

    def _times(self, used: str | None, scheduled: datetime | None) -> dict[str, datetime]:
        first = self.movement.first_of(*ACTUAL, "ED", "EO", "EA", "EB")
        if first is None or used is None:
            return {}
        if self.stamp:
            return date_times(self.movement, self.today, first, self.stamp - 12 * _HOUR)
        if scheduled:
            return date_times(self.movement, self.today, used, scheduled - 4 * _HOUR)
        return date_times(self.movement, self.today, first, datetime.combine(self.leg_day or self.day, time(), UTC))

    def _dated(self, flight: str, used: str | None, scheduled: datetime | None) -> _Found:
        times = self._times(used, scheduled)
        if used and scheduled and abs(times[used] - scheduled) > 72 * _HOUR:
            raise InputError(f"{times[used]:%d %B %H:%M} is days from the schedule of {flight}. Check the day.")
        told = self.stamp or max((times[name] for name in ACTUAL if name in times), default=self.clock)
        tie = timedelta(minutes=1) if self.stamp else None
        return _Found(flight, times, self.ledger.after_last_message(flight, told, tie, timedelta(seconds=1)))
