"""What the generator's days share: the airlines, the hours of the storm, and how delays arise and are told."""

from __future__ import annotations

from datetime import UTC, date, datetime, time, timedelta
from random import Random
from typing import NamedTuple

from slotstream.schemas.base import FlightKind
from slotstream.schemas.capacity import CapacityRule
from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.events import ClockTicked
from slotstream.schemas.problem import Flight
from slotstream.services.importers.recording import MINUTE, Recording
from slotstream.services.zones import zone_of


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
KINDS: tuple[FlightKind, ...] = ("arrival", "departure")

# The hub's local hours at which things happen.
STORM_FORECAST, STORM_START, STORM_END = 11.5, 13, 20
CLEARING_FORECAST, STORM_CLEARS = 16.5, 17.5
FIRST_TICK, LAST_TICK = 6.5, 25


class InventedDay:
    """A hub, a date and the seeded source of all that is left to chance."""

    def __init__(self, seed: int, airport: str, day: date) -> None:
        zone = zone_of(airport)
        if zone is None:
            raise InputError(f"{shorten(airport)} is not a known airport. Give an IATA or ICAO code, like MSP.")
        self.airport, self.day, self.zone = airport.upper(), day, zone
        self.random = Random(seed)

    def at(self, hours: float) -> datetime:
        """The moment of a local hour at the hub."""
        return (datetime.combine(self.day, time(), self.zone) + timedelta(hours=hours)).astimezone(UTC)

    def rules(self, per_hour: int, *hours: float) -> list[CapacityRule]:
        """A rate for each direction, between two local hours or else for good."""
        start, end = map(self.at, hours) if hours else (None, None)
        return [CapacityRule(kind=kind, per_hour=per_hour, start=start, end=end) for kind in KINDS]

    def draw_aircraft(self) -> tuple[str, int, int]:
        """An aircraft's airline, seats and least minutes on the ground."""
        (airline,) = self.random.choices(AIRLINES, [each.share for each in AIRLINES])
        seats = self.random.choice(airline.seats)
        return airline.code, seats, 25 if seats < 100 else 35 if seats < 200 else 50

    def draw_delay_minutes(self) -> int:
        return min(180, 4 + int(self.random.expovariate(1 / 22)))

    def draw_passengers(self, seats: int) -> int:
        return round(seats * self.random.uniform(0.7, 0.98))

    def draw_cancellation_time(self, flight: Flight) -> datetime:
        """An hour or two ahead, and once the storm is forecast."""
        return max(self.at(STORM_FORECAST + 0.25), flight.scheduled - self.random.randint(60, 120) * MINUTE)

    def tell_delay(self, recording: Recording, flight: Flight, earliest: datetime, causes: tuple[str, ...]) -> None:
        """A long delay is first underestimated, and corrected before that estimate passes."""
        when = min(flight.scheduled, earliest) - timedelta(seconds=self.random.randint(20 * 60, 80 * 60))
        late_minutes = (earliest - flight.scheduled) // MINUTE
        cause = self.random.choice(causes)
        if late_minutes > 30:
            hoped = flight.scheduled + late_minutes // 2 * MINUTE
            recording.tell_readiness(when, flight, hoped, cause)
            when = hoped - timedelta(seconds=self.random.randint(12 * 60, 25 * 60))
        recording.tell_readiness(when, flight, earliest, cause)

    def tell_ticks(self, recording: Recording) -> None:
        for half_hours in range(int(2 * FIRST_TICK), 2 * LAST_TICK + 1):
            recording.tell(self.at(half_hours / 2), ClockTicked)
