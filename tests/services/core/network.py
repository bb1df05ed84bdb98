"""Several linked airports, with the post between them in the test's hands."""

from collections import defaultdict

from slotstream.schemas import topics
from slotstream.schemas.base import minute_of, time_of
from slotstream.schemas.reading import parse_event
from slotstream.services.core.journal import Inputs, decode_entry
from slotstream.services.replay.offline import settle
from tests.services.core.room import Room, at, flight

MOST_MESSAGES = 5_000


def minute(clock):
    return minute_of(parse_event({"type": "clock_ticked", "id": "t", "airport": "X", "time": at(clock)}).time)


def clock_of(minutes):
    return f"{time_of(minutes):%H:%M}"


def leg(name, origin, leaves, destination, block_minutes):
    """Both ends of a flight, as pairs of an airport and an event."""
    route = {"origin": origin, "destination": destination, "block_minutes": block_minutes}
    lands = {"scheduled": time_of(minute(leaves) + block_minutes)}
    return [(origin, flight(name, leaves) | route), (destination, flight(name, leaves, "arrival") | route | lands)]


class Network:
    """With `draw`, a `random.Random`, messages come in any order, and some come twice."""

    def __init__(self, *news, draw=None):
        self.rooms, self.mail, self.delivered, self._draw = {}, [], [], draw
        self.hears("05:00", *news)

    def __getitem__(self, code):
        return self.rooms[code]

    def hears(self, clock, *news, deliver=True):
        """Each of `news` is an airport and an event."""
        by_airport = defaultdict(list, {code: [] for code in self.rooms})
        for code, event in news:
            by_airport[code].append(event)
        for code, events in by_airport.items():
            room = self.rooms.setdefault(code, Room(code=code))
            self._apply(room.entry(clock, *events or [{"type": "clock_ticked"}]))
        return self.deliver() if deliver else self

    def deliver(self):
        """Until no message is left and no solve waits."""
        before = len(self.delivered)
        while self.mail or self._flush():
            entry = self.mail.pop(self._draw.randrange(len(self.mail)) if self._draw else 0)
            if self._draw and self._draw.random() < 0.15:
                self.mail.append(entry)
            if entry.airport in self.rooms:
                self._apply(entry)
            self.delivered.append(entry)
            assert len(self.delivered) - before < MOST_MESSAGES, "the messages do not stop"
        return self

    def _flush(self):
        for code in self.rooms:
            self._apply(Inputs(airport=code, flush=True))
        return self.mail

    def _apply(self, entry):
        room = self.rooms[entry.airport]
        outbox = settle(room.airport, entry, suggest=False)
        self.mail += [decode_entry(value) for topic, value in outbox if topic == topics.JOURNAL]
        room.collect(message for message in outbox if message.topic != topics.JOURNAL)

    @property
    def times(self):
        return {f"{code}/{name}": time for code, room in self.rooms.items() for name, time in room.times.items()}

    @property
    def releases(self):
        return {name: time for room in self.rooms.values() for name, time in room.releases.items()}
