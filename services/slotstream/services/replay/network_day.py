"""Invents a day of a hub and its spokes, with both ends of every leg.

Aircraft are added one at a time. Each flies round trips from the hub, by way of one spoke or two, until the evening.
Only first causes of delay are told, each at its origin: what follows from them is for the planner to find.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime
from itertools import chain, pairwise
from typing import NamedTuple

from slotstream.schemas.errors import InputError
from slotstream.schemas.events import ConnectionSet, Event, FlightCancelled
from slotstream.schemas.problem import Connection, Flight, Problem
from slotstream.services.flight_ids import flight_id
from slotstream.services.importers.recording import MINUTE, Recording, in_time_order
from slotstream.services.replay.invented_day import (
    CLEARING_FORECAST,
    STORM_CLEARS,
    STORM_END,
    STORM_FORECAST,
    STORM_START,
    InventedDay,
)
from slotstream.services.zones import kilometres_between

_BY_REGION = (
    "ATL BOS CLT DEN DFW DTW IAH JFK LAS LAX MCI MCO MEX MIA MKE MSP OMA ORD PHX SEA SFO SLC STL YVR YWG YYZ",
    "AMS ARN ATH BCN BER CDG CPH DUB EDI FCO FRA HEL IST LHR LIS MAD MUC OSL VIE WAW ZRH",
    "ADD AKL BKK BNE BOG BOM CAI CGK DEL DOH DXB EZE GIG GRU HKG HND ICN JNB KUL LIM LOS MEL NBO PEK PVG SCL SIN SYD",
)
LARGE_AIRPORTS = tuple(" ".join(_BY_REGION).split())
"""A hub's spokes are the nearest of these."""
MOST_SPOKES = 50
SHORTEST_LEG_KILOMETRES = 200
FIRST_CAUSES = ("crew", "technical", "loading", "fuelling")

# The hub's local hours.
TIMETABLE_TOLD, FIRST_DEPARTURE, LAST_DEPARTURE = -3, 5.5, 20.5
WORSENING_FORECAST, STORM_WORSENS = 14, 14.5

LATE_SHARE, CANCELLED_SHARE, TWO_SPOKE_SHARE = 0.15, 0.1, 0.15
STORM_SHARE, WORST_SHARE = 0.7, 0.55
"""Of the movements that are due at the hub in the storm, those that it has room for."""


class InventedLeg(NamedTuple):
    departure: Flight
    arrival: Flight
    origin: str
    destination: str


class InventedRotation(NamedTuple):
    """One aircraft's day, as trips that each end at the hub."""

    trips: list[list[InventedLeg]]
    turn_minutes: int

    def turn(self, inbound: InventedLeg, outbound: InventedLeg) -> Connection:
        return Connection(
            kind="aircraft", arrival=inbound.arrival.id, departure=outbound.departure.id, minutes=self.turn_minutes
        )


class NetworkDay(InventedDay):
    def __init__(self, seed: int, airport: str, flights: int, day: date, spokes: int) -> None:
        super().__init__(seed, airport, day)
        if not 1 <= spokes <= MOST_SPOKES:
            raise InputError(f"A hub cannot have {spokes} spokes. Give a number from 1 to {MOST_SPOKES}.")
        nearest = sorted((_kilometres(self.airport, code), code) for code in LARGE_AIRPORTS)
        self.spokes = [code for kilometres, code in nearest if kilometres >= SHORTEST_LEG_KILOMETRES][:spokes]
        self.rotations: list[InventedRotation] = []
        self.legs: list[InventedLeg] = []
        self._flown_by: Counter[str] = Counter()
        while len(self.legs) < flights:
            self._add_rotation(flights)

    def _add_rotation(self, most_legs: int) -> None:
        airline, seats, turn_minutes = self.draw_aircraft()
        rotation = InventedRotation([], turn_minutes)
        self.rotations.append(rotation)
        tail = f"N{100 + len(self.rotations)}{airline}"
        leaves = self.at(FIRST_DEPARTURE) + self.random.randrange(180) * MINUTE
        for stops in self._itinerary():
            if leaves > self.at(LAST_DEPARTURE) or len(self.legs) == most_legs:
                return
            trip = []
            for origin, destination in list(pairwise(stops))[: most_legs - len(self.legs)]:
                trip.append(self._leg(airline, tail, seats, origin, destination, leaves))
                leaves = trip[-1].arrival.scheduled + (turn_minutes + self.random.randrange(10, 40)) * MINUTE
            rotation.trips.append(trip)
            self.legs += trip

    def _itinerary(self) -> Iterator[list[str]]:
        """The stops of each trip, without end. Half of the aircraft spent the night at a spoke."""
        if self.random.random() < 0.5:
            yield [self.random.choice(self.spokes), self.airport]
        while True:
            count = 2 if self.random.random() < TWO_SPOKE_SHARE and len(self.spokes) > 1 else 1
            yield [self.airport, *self.random.sample(self.spokes, count), self.airport]

    def _leg(self, airline: str, tail: str, seats: int, origin: str, destination: str, leaves: datetime) -> InventedLeg:
        block_minutes = 35 + round(_kilometres(origin, destination) / 14.5)
        self._flown_by[airline] += 1
        departure = Flight(
            id=flight_id(f"{airline}{99 + self._flown_by[airline]}", origin, destination, self.day),
            airline=airline,
            kind="departure",
            scheduled=leaves,
            passengers=self.draw_passengers(seats),
            tail=tail,
            origin=origin,
            destination=destination,
            block_minutes=block_minutes,
        )
        arrival = departure.model_copy(update={"kind": "arrival", "scheduled": leaves + block_minutes * MINUTE})
        return InventedLeg(departure, arrival, origin, destination)

    def events(self) -> list[Event]:
        served = {self.airport, *(code for leg in self.legs for code in (leg.origin, leg.destination))}
        recordings = {code: Recording(code) for code in sorted(served)}
        self._tell_timetables(recordings)
        self._tell_storm(recordings[self.airport])
        cancelled = {leg.departure.id for each in self.rotations for leg in self._cancel_a_trip(recordings, each)}
        for leg in self.legs:
            if self.random.random() < LATE_SHARE and leg.departure.id not in cancelled:
                ready = leg.departure.scheduled + self.draw_delay_minutes() * MINUTE
                self.tell_delay(recordings[leg.origin], leg.departure, ready, FIRST_CAUSES)
        for recording in recordings.values():
            self.tell_ticks(recording)
        return list(in_time_order(recording.events() for recording in recordings.values()))

    def _tell_timetables(self, recordings: dict[str, Recording]) -> None:
        flights: dict[str, list[Flight]] = {code: [] for code in recordings}
        turns: dict[str, list[Connection]] = {code: [] for code in recordings}
        for leg in self.legs:
            flights[leg.origin].append(leg.departure)
            flights[leg.destination].append(leg.arrival)
        for rotation in self.rotations:
            for inbound, outbound in pairwise(chain(*rotation.trips)):
                turns[outbound.origin].append(rotation.turn(inbound, outbound))
        for code, recording in recordings.items():
            timetable = Problem(airport=code, flights=flights[code], connections=turns[code])
            recording.tell_timetable(timetable, (), self.zone, by=self.at(TIMETABLE_TOLD))

    def _tell_storm(self, hub: Recording) -> None:
        due = [leg.departure.scheduled for leg in self.legs if leg.origin == self.airport]
        due += [leg.arrival.scheduled for leg in self.legs if leg.destination == self.airport]
        in_storm = sum(self.at(STORM_START) <= each < self.at(STORM_END) for each in due)
        hourly = in_storm / (STORM_END - STORM_START) / 2
        usual, worst = max(60, 6 * math.ceil(hourly * 2 / 6)), max(1, round(hourly * WORST_SHARE))
        stormy = max(worst + 1, round(hourly * STORM_SHARE))
        for hours, rules in (
            (TIMETABLE_TOLD, self.rules(usual)),
            (STORM_FORECAST, self.rules(stormy, STORM_START, STORM_END)),
            (WORSENING_FORECAST, self.rules(worst, STORM_WORSENS, STORM_END)),
            (CLEARING_FORECAST, self.rules(usual, STORM_CLEARS, STORM_END)),
        ):
            for rule in rules:
                hub.tell_rule(self.at(hours), rule)

    def _cancel_a_trip(self, recordings: dict[str, Recording], rotation: InventedRotation) -> list[InventedLeg]:
        """Perhaps cancel a round trip that starts in the storm. The aircraft waits at the hub for its next one."""
        for index, trip in enumerate(rotation.trips):
            starts_in_storm = self.at(STORM_START) <= trip[0].departure.scheduled < self.at(STORM_CLEARS)
            if starts_in_storm and trip[-1].destination == self.airport and self.random.random() < CANCELLED_SHARE:
                when = self.draw_cancellation_time(trip[0].departure)
                for leg in trip:
                    for code in (leg.origin, leg.destination):
                        recordings[code].tell(when, FlightCancelled, flight=leg.departure.id)
                if 0 < index < len(rotation.trips) - 1:
                    turn = rotation.turn(rotation.trips[index - 1][-1], rotation.trips[index + 1][0])
                    recordings[self.airport].tell(when, ConnectionSet, **vars(turn))
                return trip
        return []


def _kilometres(one: str, other: str) -> float:
    if (kilometres := kilometres_between(one, other)) is None:
        raise InputError(f"It is not known where {one} lies. Give another airport, like MSP.")
    return kilometres
