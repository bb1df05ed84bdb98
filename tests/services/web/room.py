"""A running `slotstream serve`, and a small airport to look at through it."""

import json
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from itertools import count

import httpx
from kafka import KafkaConsumer, KafkaProducer

from slotstream.schemas.events import EVENT_TYPES
from slotstream.services.adapters.embedded import embedded_broker, embedded_redis
from tests.conftest import Servers
from tests.servers.processes import wait_until
from tests.services.runtime.rig import Worker

AIRLINES = ("KA", "KB", "KC")
TOKENS = {name: f"token-of-{name}-in-tests" for name in ("authority", "feed", "metrics", "Tower", *AIRLINES)}
TOKEN_SETTINGS = {
    **{f"SLOTSTREAM_{role.upper()}_TOKEN": TOKENS[role] for role in ("authority", "feed", "metrics")},
    "SLOTSTREAM_AUTHORITY_TOKENS": f"Tower={TOKENS['Tower']}",
    "SLOTSTREAM_AIRLINE_TOKENS": ",".join(f"{code}={TOKENS[code]}" for code in AIRLINES),
}
HTML_ID = '<img src=x onerror="window.hacked=1">'
FORMULA_ID = '=HYPERLINK("x","y")'

_numbers = count(1)


def at(clock):
    return f"2026-05-04T{clock}:00Z"


def scheduled(flight, clock, kind="arrival", airline=None, **more):
    fields = {"flight": flight, "airline": airline or flight[:2], "kind": kind, "scheduled": at(clock)}
    return {"type": "flight_scheduled", **fields, **more}


def delayed(flight, minutes, **more):
    return {"type": "flight_delayed", "flight": flight, "minutes": minutes, **more}


def offered(airline, up, down):
    up, down = ({"flight": flight, "not_after": at(clock)} for flight, clock in (up, down))
    return {"type": "trade_offered", "offer": f"{airline}-swap", "airline": airline, "up": up, "down": down}


MORNING = [
    {"type": "capacity_changed", "kind": "arrival", "per_hour": 4},
    scheduled("KC1", "09:51"),
    scheduled("KA1", "09:53"),
    scheduled("KB1", "09:54"),
    scheduled("KB2", "09:56"),
    scheduled("KA2", "09:58"),
    scheduled("KB3", "10:10", "departure"),
    scheduled("KA3", "11:45", "departure", passengers=120, tail="N1KA"),
    {"type": "connection_set", "kind": "passenger", "arrival": "KC1", "departure": "KB3", "minutes": 30},
    {"type": "connection_set", "kind": "crew", "arrival": "KA2", "departure": "KA3", "minutes": 40},
]
MORNING_PLAN = {
    **{"KC1": "10:00", "KA1": "10:15", "KB1": "10:30", "KB2": "10:45", "KA2": "11:00"},
    **{"KB3": "10:30", "KA3": "11:45"},
}


def left_origin(flight, clock):
    return {"type": "flight_left_origin", "flight": flight, "at": clock and at(clock)}


def closed(start, end=None, kind="arrival"):
    return {"type": "capacity_changed", "kind": kind, "per_hour": 0, "start": at(start), "end": end and at(end)}


# At 08:00 KA1 is still at its origin, and is held there until 09:50. KB1 has left, and waits 90 minutes in the air.
STORM = [
    closed("09:00", "11:00"),
    scheduled("KA1", "10:00", origin="ORD", block_minutes=60),
    scheduled("KB1", "09:30", origin="DEN", block_minutes=120),
    scheduled("KA3", "11:10", "departure", destination="SEA", block_minutes=200),
    {"type": "connection_set", "kind": "aircraft", "arrival": "KA1", "departure": "KA3", "minutes": 30},
]


class Room:
    """One worker, as its users reach it."""

    def __init__(self, process, broker):
        self.process, self.broker, self.url = process, broker, process.url
        self.http = httpx.Client(
            base_url=self.url, timeout=120, trust_env=False, limits=httpx.Limits(keepalive_expiry=1)
        )

    def get(self, path, role="authority", **arguments):
        return self.http.get(path, headers=bearer(role), **arguments)

    def post(self, path, body, role="authority"):
        return self.http.post(path, json=body, headers=bearer(role))

    def events_until(self, last_id, topic):
        """The events on an input topic by id, read until this one has come."""
        events = {}
        consumer = KafkaConsumer(
            topic, bootstrap_servers=self.broker, auto_offset_reset="earliest", consumer_timeout_ms=60_000
        )
        with closing(consumer):
            while last_id not in events:
                event = json.loads(next(consumer).value)
                events[event["id"]] = event
        return events

    def airport(self, events=MORNING, code=None):
        """A new airport, once its plan holds all the events."""
        airport = Airport(self, code or f"T-{next(_numbers)}")
        # A flight that comes last on the flights' topic shows that all before it are in.
        rules = [event for event in events if event["type"] == "capacity_changed"]
        if rules:
            airport.send([rule | {"time": at("08:00")} for rule in rules]).raise_for_status()
            wait_until(lambda: self.get(f"{airport.path}/view").status_code == 200, "the airport")
        rest = [event | {"time": at("08:00")} for event in events if event not in rules]
        airport.send(sorted(rest, key=lambda event: event["type"] == "flight_scheduled")).raise_for_status()
        names = {event["flight"] for event in rest if "flight" in event}
        airport.wait_for(lambda plan: plan.keys() == names)
        return airport


class Airport:
    def __init__(self, room, code):
        self.room, self.code, self.path = room, code, f"/api/airports/{code}"

    def get(self, route, role="authority", **parameters):
        return self.room.get(f"{self.path}/{route}", role, params=parameters)

    def send(self, events, role="authority"):
        events = events if isinstance(events, list) else [events]
        return self.room.post("/api/events", [{"airport": self.code} | event for event in events], role)

    def produce(self, event, topic=None):
        """Send an event on Kafka, as an ops system does."""
        value = json.dumps({"id": f"kafka-{next(_numbers)}", "airport": self.code, "time": at("08:05")} | event)
        producer = KafkaProducer(bootstrap_servers=self.room.broker)
        try:
            producer.send(topic or EVENT_TYPES[event["type"]].topic, value.encode(), self.code.encode()).get(60)
        finally:
            producer.close()

    def plan(self):
        assignments = self.get("schedule").json().get("assignments", [])
        return {each["flight"]: each["time"] and each["time"][11:16] for each in assignments}

    def wait_for(self, condition):
        wait_until(lambda: condition(self.plan()), lambda: f"another plan than {self.plan()}", 60)

    def wait_for_slots(self, **slots):
        self.wait_for(lambda plan: slots.items() <= plan.items())

    @contextmanager
    def stream(self, route, role):
        """The (name, data) of each server-sent event."""
        with self.room.http.stream("GET", f"{self.path}/{route}/stream", headers=bearer(role)) as response:
            response.raise_for_status()
            lines = (line.partition(": ")[2] for line in response.iter_lines() if line)
            yield ((name, json.loads(next(lines))) for name in lines)


def bearer(role):
    return {} if role == "public" else {"Authorization": f"Bearer {TOKENS.get(role, role)}"}


def wall_time():
    return datetime.now(UTC).replace(second=0, microsecond=0)


@contextmanager
def serving(servers, folder, *flags, settings=TOKEN_SETTINGS, url=None):
    """A worker that is ready; at `url`, where it takes an earlier one's place."""
    worker = Worker(servers, folder, *flags, *(["--listen", url.removeprefix("http://")] if url else []), env=settings)
    worker.url = url or worker.url
    worker.token = settings["SLOTSTREAM_AUTHORITY_TOKEN"] or worker.token
    room = Room(worker, servers.broker)
    with worker, room.http:
        yield room


@contextmanager
def serving_embedded(folder):
    with (
        embedded_broker() as broker,
        embedded_redis() as redis,
        serving(Servers("embedded", broker, redis), folder) as room,
    ):
        yield room
