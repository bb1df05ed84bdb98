"""Invents a stormy day at a hub. The same arguments always give the same day."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, time, timedelta
from random import Random
from typing import NamedTuple

from slotstream.schemas.base import FlightKind, minute_of, time_of
from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.events import CapacityChanged, ClockTicked, Event, FlightCancelled
from slotstream.schemas.problem import CapacityRule, Connection, Flight, Problem
from slotstream.services.importers.recording import MINUTE, Recording
from slotstream.services.zones import zone_of

SEED, AIRPORT, FLIGHTS, DAY = 1, "MSP", 300, date(2026, 6, 15)


class Airline(NamedTuple):
    code: str
    share: int
    seats: tuple[int, ...]
    has_transfers: bool


AIRLINES = (
    Airline("XA", 42, (76, 130, 160, 190, 290), has_transfers=True),
    Airline("XB", 26, (50, 50, 76, 110), has_transfers=True),
    Airline("XC", 20, (120, 180, 230), has_transfers=False),
    Airline("XD", 12, (70, 150, 260), has_transfers=False),
)
SPOKES = ("ATL", "BOS", "DEN", "DFW", "DTW", "JFK", "LAS", "LAX", "MCO", "ORD", "PHX", "SEA", "SFO", "SLC", "STL")
CAUSES = ("late inbound aircraft", "crew", "technical", "weather en route", "loading")
KINDS: tuple[FlightKind, ...] = ("arrival", "departure")

# Local hours at which things happen.
BANKS = (6.5, 9, 11.5, 13.5, 15.5, 17.5, 20)
STORM_FORECAST, STORM_START, STORM_END = 11.5, 13, 20
CLEARING_FORECAST, STORM_CLEARS = 16.5, 17.5
LAST_TICK = 25

BANK_MINUTES = 50
TRANSFER_MINUTES, HOLD_MINUTES = 30, 15


def stormy_day(seed: int = SEED, airport: str = AIRPORT, flights: int = FLIGHTS, day: date = DAY) -> list[Event]:
    """The day as it unfolds: the timetable, then delays, cancellations, the storm and its early end."""
    return _Day(seed, airport, flights, day).events()


def stormy_problem(seed: int = SEED, airport: str = AIRPORT, flights: int = FLIGHTS, day: date = DAY) -> Problem:
    """The same day with all its news known. `actual` is what first come, first served made of it."""
    return _Day(seed, airport, flights, day).problem()


class _Day:
    def __init__(self, seed: int, airport: str, flights: int, day: date) -> None:
        zone = zone_of(airport)
        if zone is None:
            raise InputError(f"{shorten(airport)} is not a known airport. Give an IATA or ICAO code, like MSP.")
        self.airport, self.day, self.zone = airport.upper(), day, zone
        self.random = Random(seed)
        self.flights: list[Flight] = []
        self.cancelled: list[Flight] = []
        self.connections: list[Connection] = []
        self._flown_by: Counter[str] = Counter()
        for turn in range(math.ceil(flights / 2)):
            self._add_turn(BANKS[turn % len(BANKS)], leaves_again=2 * turn + 1 < flights)
        self.flights.sort(key=lambda flight: (flight.scheduled, flight.id))
        self._add_transfers()
        bank_size = flights / 2 / len(BANKS)
        self.usual_rate = max(30, 6 * math.ceil(bank_size * 1.6 / 6))
        self.storm_rate = max(1, round(bank_size * 0.42))

    def at(self, hours: float) -> datetime:
        return (datetime.combine(self.day, time(), self.zone) + timedelta(hours=hours)).astimezone(UTC)

    def _add_turn(self, bank: float, leaves_again: bool) -> None:
        """One aircraft's visit: it lands in a bank and leaves in the wave that follows."""
        (airline,) = self.random.choices(AIRLINES, [each.share for each in AIRLINES])
        seats = self.random.choice(airline.seats)
        turn_minutes = 25 if seats < 100 else 35 if seats < 200 else 50
        lands = self.at(bank) + self.random.randrange(BANK_MINUTES) * MINUTE
        leaves = lands + (turn_minutes + self.random.randrange(15, 50)) * MINUTE
        tail = f"N{101 + self._flown_by[airline.code] // 2}{airline.code}"
        legs = [self._flight(airline.code, "arrival", lands, seats, tail)]
        if leaves_again:
            legs.append(self._flight(airline.code, "departure", leaves, seats, tail))
        if self.at(STORM_START) <= lands < self.at(STORM_CLEARS) and self.random.random() < 0.12:
            self.cancelled += legs
            return
        self.flights += legs
        if leaves_again:
            connection = Connection(kind="aircraft", arrival=legs[0].id, departure=legs[1].id, minutes=turn_minutes)
            self.connections.append(connection)

    def _flight(self, airline: str, kind: FlightKind, scheduled: datetime, seats: int, tail: str) -> Flight:
        spoke = self.random.choice([each for each in SPOKES if each != self.airport])
        route = f"{spoke}-{self.airport}" if kind == "arrival" else f"{self.airport}-{spoke}"
        number = 100 + self._flown_by[airline]
        self._flown_by[airline] += 1
        luck = self.random.random()
        if luck < 0.25:
            late_minutes = min(180, 4 + int(self.random.expovariate(1 / 22)))
        else:
            late_minutes = -self.random.randint(1, 12) if kind == "arrival" and luck > 0.8 else 0
        return Flight(
            id=f"{airline}{number}-{route}-{self.day:%Y%m%d}",
            airline=airline,
            kind=kind,
            scheduled=scheduled,
            earliest=scheduled + late_minutes * MINUTE if late_minutes else None,
            passengers=round(seats * self.random.uniform(0.7, 0.98)),
            tail=tail,
        )

    def _add_transfers(self) -> None:
        for airline in (each.code for each in AIRLINES if each.has_transfers):
            own = [flight for flight in self.flights if flight.airline == airline]
            for arrival in (flight for flight in own if flight.kind == "arrival"):
                opens, closes = arrival.scheduled + 40 * MINUTE, arrival.scheduled + 100 * MINUTE
                onward = [
                    flight
                    for flight in own
                    if flight.kind == "departure"
                    and opens <= flight.scheduled <= closes
                    and flight.tail != arrival.tail
                ]
                self.connections += [
                    Connection(
                        kind="passenger",
                        arrival=arrival.id,
                        departure=departure.id,
                        minutes=TRANSFER_MINUTES,
                        max_hold_minutes=HOLD_MINUTES,
                    )
                    for departure in self.random.sample(onward, min(len(onward), self.random.randint(0, 2)))
                ]

    def _rules(self, per_hour: int, *hours: float) -> list[CapacityRule]:
        start, end = map(self.at, hours) if hours else (None, None)
        return [CapacityRule(kind=kind, per_hour=per_hour, start=start, end=end) for kind in KINDS]

    def problem(self) -> Problem:
        actual = self._first_come_first_served()
        return Problem(
            airport=self.airport,
            flights=[flight.model_copy(update={"actual": time_of(actual[flight.id])}) for flight in self.flights],
            connections=self.connections,
            capacity=self._rules(self.usual_rate) + self._rules(self.storm_rate, STORM_START, STORM_CLEARS),
        )

    def _first_come_first_served(self) -> dict[str, int]:
        """Each flight takes the next free slot once it is ready. No solver is used, so the day outlasts releases."""
        storm = range(minute_of(self.at(STORM_START)), minute_of(self.at(STORM_CLEARS)))
        waits = defaultdict(list)
        for connection in self.connections:
            waits[connection.departure].append(connection)
        slots: dict[str, int] = {}

        def ready(flight: Flight) -> int:
            own = minute_of(flight.earliest or flight.scheduled)
            needs = [
                (slots[connection.arrival] + connection.minutes, connection.max_hold_minutes)
                for connection in waits[flight.id]
            ]
            return max([own] + [minute for minute, hold in needs if hold is None or minute <= own + hold])

        def room(minute: int) -> int:
            rate = self.storm_rate if minute in storm else self.usual_rate
            return ((minute + 1) * rate + 59) // 60 - (minute * rate + 59) // 60

        for kind in KINDS:
            used: Counter[int] = Counter()
            minute = 0
            for flight in sorted((each for each in self.flights if each.kind == kind), key=ready):
                minute = max(minute, ready(flight))
                while used[minute] >= room(minute):
                    minute += 1
                used[minute] += 1
                slots[flight.id] = minute
        return slots

    def events(self) -> list[Event]:
        recording = Recording(self.airport)
        timetable = Problem(airport=self.airport, flights=self.flights, connections=self.connections)
        opening = min(recording.tell_timetable(timetable, self.cancelled, self.zone).values())
        for when, rules in (
            (opening, self._rules(self.usual_rate)),
            (self.at(STORM_FORECAST), self._rules(self.storm_rate, STORM_START, STORM_END)),
            (self.at(CLEARING_FORECAST), self._rules(self.usual_rate, STORM_CLEARS, STORM_END)),
        ):
            for rule in rules:
                recording.tell(when, CapacityChanged, **vars(rule))
        for flight in self.flights:
            if flight.earliest:
                self._tell_delay(recording, flight, flight.earliest)
        decided: dict[str | None, datetime] = {}
        for flight in self.cancelled:
            when = max(self.at(STORM_FORECAST + 0.25), flight.scheduled - self.random.randint(60, 120) * MINUTE)
            recording.tell(decided.setdefault(flight.tail, when), FlightCancelled, flight=flight.id)
        for half_hours in range(int(2 * BANKS[0]), 2 * LAST_TICK + 1):
            recording.tell(self.at(half_hours / 2), ClockTicked)
        return list(recording.events())

    def _tell_delay(self, recording: Recording, flight: Flight, earliest: datetime) -> None:
        """A long delay is first underestimated, and corrected before that estimate passes."""
        when = min(flight.scheduled, earliest) - timedelta(seconds=self.random.randint(20 * 60, 80 * 60))
        late_minutes = (earliest - flight.scheduled) // MINUTE
        cause = self.random.choice(CAUSES)
        if late_minutes > 30:
            hoped = flight.scheduled + late_minutes // 2 * MINUTE
            recording.tell_readiness(when, flight, hoped, cause)
            when = hoped - timedelta(seconds=self.random.randint(12 * 60, 25 * 60))
        recording.tell_readiness(when, flight, earliest, cause)
