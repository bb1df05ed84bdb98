"""A stormy day at a hub with its spokes, and at some airports that stand alone, sent to Kafka a slice at a time."""

from collections import deque
from datetime import timedelta
from heapq import merge
from itertools import count
from random import Random

from slotstream.schemas.events import FlightCancelled, FlightDelayed, FlightScheduled, RescheduleRequested
from slotstream.services.replay.generator import stormy_day, stormy_network

HUB, SPOKES, ALONE = "MSP", 3, ("DFW", "STL")
LEAST_SLICE_EVENTS = 4
STANDING_PROBES = 5
HOUR = timedelta(hours=1)


class Day:
    """Remembers each event that the broker accepted, since none may be lost, and each that may never be applied."""

    def __init__(self, producer, seed, flights, slices):
        days = [stormy_day(seed + index, airport, flights) for index, airport in enumerate(ALONE)]
        days.append(stormy_network(seed, HUB, flights, spokes=SPOKES))
        events = list(merge(*days, key=lambda event: event.time))
        self._timetable = [event for event in events if event.time <= max(day[0].time for day in days)]
        self._departures = [each for each in events if each.type == "flight_scheduled" and each.kind == "departure"]
        self._unsent = deque(events[len(self._timetable) :])
        self._slice_events, self._due_events = len(self._unsent) / slices, 0
        self._producer, self._random, self._numbers = producer, Random(seed), count(1)
        self._probes = deque()
        self.clock = events[0].time
        self.airports = sorted({event.airport for event in events})
        self.accepted = {airport: [] for airport in self.airports}
        self.uncommitted = {airport: [] for airport in self.airports}

    def send_timetable(self):
        self.send(self._timetable)

    def send_slice(self):
        """The day's next share. A long run has more slices than the day has events, so made-up delays fill them."""
        size, self._due_events = divmod(self._due_events + self._slice_events, 1)
        events = [self._unsent.popleft() for _ in range(min(int(size), len(self._unsent)))]
        return self.send(self._delays(LEAST_SLICE_EVENTS - len(events)) + events)

    @property
    def is_over(self):
        return not self._unsent

    def send_probes(self):
        """Add a flight at every airport, which each must answer with a revision. Returns its id."""
        self._probes.append(self.send(self.new_flights()))
        return self._probes[-1][0].flight

    def request_plans(self):
        """Have every airport solve now, so that no small slip is left waiting. Old probes go, or they would queue."""
        old = [each for _ in range(len(self._probes) - STANDING_PROBES) for each in self._probes.popleft()]
        self.send(self.cancellations([each for each in old if each.scheduled > self.clock + HOUR]))
        name = f"request-{next(self._numbers)}"
        self.send([RescheduleRequested(id=name, airport=airport, time=self.clock) for airport in self.airports])

    def new_flights(self):
        """The events, not yet sent, for one more flight at every airport."""
        flight = f"XP{next(self._numbers)}"
        scheduled = self.clock.replace(second=0) + 3 * HOUR
        fields = {"flight": flight, "airline": "XP", "kind": "departure", "scheduled": scheduled}
        return [FlightScheduled(id=flight, airport=airport, time=self.clock, **fields) for airport in self.airports]

    def cancellations(self, listings):
        """The events, not yet sent, that cancel these flights."""
        return [FlightCancelled(**self._news_of(each, "off")) for each in listings]

    def send(self, events):
        self._producer.send(events)
        self.accept(events)
        return events

    def accept(self, events):
        for event in events:
            self.accepted[event.airport].append(event)
            self.clock = max(self.clock, event.time)

    def _delays(self, wanted):
        waiting = [each for each in self._departures if each.time <= self.clock < each.scheduled - HOUR]
        chosen = self._random.sample(waiting, max(0, min(wanted, len(waiting))))
        return [FlightDelayed(minutes=self._random.randint(5, 40), **self._news_of(each, "late")) for each in chosen]

    def _news_of(self, listing, word):
        name = f"{word}-{next(self._numbers):06}"  # Of two events with the same time, the greater id is the newer.
        return {"id": name, "airport": listing.airport, "time": self.clock, "flight": listing.flight}
