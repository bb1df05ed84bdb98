"""Plays linked airports to two workers, for the tests and the benchmark."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from threading import Event

from kafka import KafkaProducer
from pydantic_core import from_json, to_json
from redis import Redis

from slotstream.schemas import Subscriber, topics
from slotstream.services.config import Config
from slotstream.services.replay.follower import follow
from slotstream.services.replay.sender import Sender
from tests.services.runtime.rig import Worker, at, delay, event, published

LONGER_THAN_ANY_HOLD_MINUTES = 600
IMPATIENT = {"SLOTSTREAM_SESSION_TIMEOUT_SECONDS": "6"}


def play_to_two_workers(servers, folder, lines, *, with_faults):
    """The authority's revisions, each once. With faults, halfway through a worker dies and Redis is emptied."""
    news = [line for line in lines if line.event.type not in ("flight_scheduled", "connection_set")]
    with ExitStack() as stack:
        victim = Worker(servers, folder, env=IMPATIENT).start()
        stack.callback(victim.kill)
        stack.enter_context(Worker(servers, folder, env=IMPATIENT))
        victim.wait_until_ready()
        with Sender.connect(Config(broker=servers.broker), print) as sender:
            for line in sender.play(lines):
                if with_faults and line is news[len(news) // 2]:
                    victim.kill()
                    with Redis.from_url(servers.redis) as redis:
                        redis.flushall()
        if victim.running:
            victim.stop()
    revisions = {}
    for revision in published(servers):
        assert revisions.setdefault((revision["airport"], revision["revision"]), revision) == revision
    return list(revisions.values())


def subscriber_of(revisions):
    subscriber = Subscriber()
    for revision in revisions:
        subscriber.receive(revision)
    assert not subscriber.gaps
    return subscriber


def both_ends(flight, origin, destination, leaves, block_minutes, start):
    """The two events that list a leg, which leaves this many minutes after `start`."""
    route = {"flight": flight, "airline": flight[:2], "origin": origin, "destination": destination}
    ends = ((origin, "departure", leaves), (destination, "arrival", leaves + block_minutes))
    return [
        event("flight_scheduled", f"new-{flight}", 0, airport, start, kind=kind, scheduled=at(due, start), **route)
        | {"block_minutes": block_minutes}
        for airport, kind, due in ends
    ]


def seconds_to_the_next_airport(servers, legs, start=None):
    """For each flight, origin and destination, how long a delay at the one takes to reach the other's topic."""
    config, seconds, is_listening, heard, done = Config(broker=servers.broker), [], Event(), {}, Event()

    def listen():
        for records in follow(config, [topics.SCHEDULE_AUTHORITY], only_new=True, finish=done.is_set):
            is_listening.set()
            for revision in (from_json(record.value) for record in records):
                for change in revision["changes"]:
                    if waiting := heard.get((revision["airport"], change["flight"])):
                        waiting.set()

    with ThreadPoolExecutor(1) as thread, closing(KafkaProducer(bootstrap_servers=servers.broker)) as producer:
        listening = thread.submit(listen)
        try:
            is_listening.wait()
            for flight, origin, destination in legs:
                news = delay(flight, LONGER_THAN_ANY_HOLD_MINUTES, 0, origin, start or datetime.now(UTC))
                arrived, sent = heard.setdefault((destination, flight), Event()), time.monotonic()
                producer.send(topics.DELAYS, to_json(news), origin.encode())
                assert arrived.wait(60), f"{destination} did not hear of {flight}"
                seconds.append(time.monotonic() - sent)
                time.sleep(1)  # For what follows further on.
        finally:
            done.set()
        listening.result()
    return seconds
