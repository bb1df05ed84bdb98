"""Linked airports through Kafka."""

import json
from datetime import UTC, datetime

import pytest
from redis import Redis

from slotstream.schemas import topics
from slotstream.services.replay.generator import stormy_network
from slotstream.services.replay.recordings import parse_lines
from tests.faults.audit import require_flyable_legs
from tests.services.runtime.linked import both_ends, play_to_two_workers, subscriber_of
from tests.services.runtime.rig import (
    MORNING,
    Worker,
    at,
    await_times,
    delay,
    play,
    produce,
    published,
    slotstream,
    stored,
)


def test_a_delay_reaches_the_next_airport_on_the_wall_clock(servers, tmp_path):
    now = datetime.now(UTC).replace(second=0)
    with Worker(servers, tmp_path, "--clock", "wall"):
        produce(servers, topics.FLIGHTS, *both_ends("XA1", "ORD", "MSP", 120, 80, now))
        await_times(servers, {"XA1": at(200, now)})
        produce(servers, topics.DELAYS, delay("XA1", 45, 0, "ORD", now))
        await_times(servers, {"XA1": at(245, now)})


def test_an_airport_that_nobody_plans_is_not_made_up_and_learns_all_when_it_is_loaded(embedded_servers, tmp_path):
    servers, (departure, arrival) = embedded_servers, both_ends("XA1", "ORD", "MSP", 120, 80, MORNING)
    other_airline = both_ends("XB2", "ORD", "MSP", 130, 80, MORNING)
    with Worker(servers, tmp_path) as worker, Redis.from_url(servers.redis) as redis:
        play(servers, departure, delay("XA1", 45, 1, "ORD"))
        assert redis.keys("*MSP*") == [] and "MSP" not in worker.request("/api/airports")[1]
        play(servers, arrival, *other_airline)
        await_times(servers, {"XA1": at(245), "XB2": at(210)})
        assert stored(servers).clock == stored(servers, "ORD").clock

    assert "XA1" not in json.dumps(published(servers, topics.airline_schedule("XB")))
    recorded = map(json.loads, slotstream("record", "--broker", servers.broker, "--exit").stdout.splitlines())
    assert sorted(each["type"] for each in recorded if each["type"] != "clock_ticked") == [
        "flight_delayed",
        *["flight_scheduled"] * 4,
    ]


@pytest.mark.slow
def test_every_leg_can_be_flown_after_a_worker_is_killed_and_redis_is_emptied(real_servers, tmp_path):
    events = stormy_network(flights=120, spokes=5)
    lines = parse_lines((number, event.model_dump_json().encode()) for number, event in enumerate(events))

    revisions = play_to_two_workers(real_servers, tmp_path, lines, with_faults=True)

    assert require_flyable_legs(events, subscriber_of(revisions)) > 100
    assert any(change["reason"] == "destination" for revision in revisions for change in revision["changes"])
