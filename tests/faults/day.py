"""A stormy day at a hub with its spokes, and at some airports that stand alone, sent to Kafka a slice at a time."""

from collections import deque
from datetime import timedelta
from heapq import merge
from itertools import count

from kafka import KafkaProducer

from slotstream.schemas.events import FlightScheduled, RescheduleRequested
from slotstream.services.replay.generator import stormy_day, stormy_network

PARTITIONS = 4
HUB, SPOKES, ALONE = "MSP", 3, ("DFW", "STL")


class Day:
    """Remembers each event that the broker accepted, since none of those may be lost."""

    def __init__(self, broker, seed, flights, slices):
        days = [stormy_day(seed + index, airport, flights) for index, airport in enumerate(ALONE)]
        days.append(stormy_network(seed, HUB, flights, spokes=SPOKES))
        events = list(merge(*days, key=lambda event: event.time))
        self._timetable = [event for event in events if event.time <= max(day[0].time for day in days)]
        self._unsent = deque(events[len(self._timetable) :])
        self._slice_events = -(-len(self._unsent) // slices)
        self._producer = KafkaProducer(bootstrap_servers=broker, acks="all")
        self._numbers = count(1)
        self.clock = events[0].time
        self.airports = sorted({event.airport for event in events})
        self.accepted = {airport: [] for airport in self.airports}

    def close(self):
        self._producer.close()

    def send_timetable(self):
        self._send(self._timetable)

    def send_slice(self):
        self._send([self._unsent.popleft() for _ in range(min(self._slice_events, len(self._unsent)))])

    def send_rest(self):
        while self._unsent:
            self.send_slice()

    def send_probes(self):
        """Add a flight at every airport, which each must answer with a revision. Returns its id."""
        flight = f"XP{next(self._numbers)}"
        scheduled = self.clock.replace(second=0) + timedelta(hours=3)
        fields = {"flight": flight, "airline": "XP", "kind": "departure", "scheduled": scheduled}
        self._send(
            [FlightScheduled(id=flight, airport=airport, time=self.clock, **fields) for airport in self.airports]
        )
        return flight

    def request_plans(self):
        """Have every airport solve now, so that no small slip is left waiting."""
        name = f"request-{next(self._numbers)}"
        self._send([RescheduleRequested(id=name, airport=airport, time=self.clock) for airport in self.airports])

    def _send(self, events):
        sent = [
            self._producer.send(each.topic, each.model_dump_json().encode(), each.airport.encode()) for each in events
        ]
        for event, acknowledgement in zip(events, sent, strict=True):
            acknowledgement.get(timeout=120)
            self.accepted[event.airport].append(event)
            self.clock = max(self.clock, event.time)
