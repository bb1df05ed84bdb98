"""Invents a stormy day at a hub, alone or with its spokes. The same arguments always give the same day."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from datetime import date, datetime

from slotstream.schemas.base import FlightKind, minute_of, time_of
from slotstream.schemas.events import Event, FlightCancelled
from slotstream.schemas.problem import Connection, Flight, Problem
from slotstream.services.importers.recording import MINUTE, Recording
from slotstream.services.replay.invented_day import (
    AIRLINES,
    CLEARING_FORECAST,
    KINDS,
    STORM_CLEARS,
    STORM_END,
    STORM_FORECAST,
    STORM_START,
    InventedDay,
)
from slotstream.services.replay.network_day import NetworkDay

SEED, AIRPORT, FLIGHTS, DAY, SPOKE_COUNT = 1, "MSP", 300, date(2026, 6, 15), 8

SPOKES = ("ATL", "BOS", "DEN", "DFW", "DTW", "JFK", "LAS", "LAX", "MCO", "ORD", "PHX", "SEA", "SFO", "SLC", "STL")
CAUSES = ("late inbound aircraft", "crew", "technical", "weather en route", "loading")

BANKS = (6.5, 9, 11.5, 13.5, 15.5, 17.5, 20)
"""In local hours."""
BANK_MINUTES = 50
TRANSFER_MINUTES, HOLD_MINUTES = 30, 15


def stormy_day(seed: int = SEED, airport: str = AIRPORT, flights: int = FLIGHTS, day: date = DAY) -> list[Event]:
    """The day as it unfolds: the timetable, then delays, cancellations, the storm and its early end."""
    return _Day(seed, airport, flights, day).events()


def stormy_problem(seed: int = SEED, airport: str = AIRPORT, flights: int = FLIGHTS, day: date = DAY) -> Problem:
    """The same day with all its news known. `actual` is what first come, first served made of it."""
    return _Day(seed, airport, flights, day).problem()


def stormy_network(
    seed: int = SEED, airport: str = AIRPORT, flights: int = FLIGHTS, day: date = DAY, spokes: int = SPOKE_COUNT
) -> list[Event]:
    """A hub and its spokes as their day unfolds. Each of the `flights` is a leg, with a departure and an arrival."""
    return NetworkDay(seed, airport, flights, day, spokes).events()


class _Day(InventedDay):
    def __init__(self, seed: int, airport: str, flights: int, day: date) -> None:
        super().__init__(seed, airport, day)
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

    def _add_turn(self, bank: float, leaves_again: bool) -> None:
        """One aircraft's visit: it lands in a bank and leaves in the wave that follows."""
        airline, seats, turn_minutes = self.draw_aircraft()
        lands = self.at(bank) + self.random.randrange(BANK_MINUTES) * MINUTE
        leaves = lands + (turn_minutes + self.random.randrange(15, 50)) * MINUTE
        tail = f"N{101 + self._flown_by[airline] // 2}{airline}"
        legs = [self._flight(airline, "arrival", lands, seats, tail)]
        if leaves_again:
            legs.append(self._flight(airline, "departure", leaves, seats, tail))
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
            late_minutes = self.draw_delay_minutes()
        else:
            late_minutes = -self.random.randint(1, 12) if kind == "arrival" and luck > 0.8 else 0
        return Flight(
            id=f"{airline}{number}-{route}-{self.day:%Y%m%d}",
            airline=airline,
            kind=kind,
            scheduled=scheduled,
            earliest=scheduled + late_minutes * MINUTE if late_minutes else None,
            passengers=self.draw_passengers(seats),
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

    def problem(self) -> Problem:
        actual = self._first_come_first_served()
        return Problem(
            airport=self.airport,
            flights=[flight.model_copy(update={"actual": time_of(actual[flight.id])}) for flight in self.flights],
            connections=self.connections,
            capacity=self.rules(self.usual_rate) + self.rules(self.storm_rate, STORM_START, STORM_CLEARS),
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
            (opening, self.rules(self.usual_rate)),
            (self.at(STORM_FORECAST), self.rules(self.storm_rate, STORM_START, STORM_END)),
            (self.at(CLEARING_FORECAST), self.rules(self.usual_rate, STORM_CLEARS, STORM_END)),
        ):
            for rule in rules:
                recording.tell_rule(when, rule)
        for flight in self.flights:
            if flight.earliest:
                self.tell_delay(recording, flight, flight.earliest, CAUSES)
        decided: dict[str | None, datetime] = {}
        for flight in self.cancelled:
            when = self.draw_cancellation_time(flight)
            recording.tell(decided.setdefault(flight.tail, when), FlightCancelled, flight=flight.id)
        self.tell_ticks(recording)
        return list(recording.events())
