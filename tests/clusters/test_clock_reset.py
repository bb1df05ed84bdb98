"""An airport whose clock a fast worker has pushed ahead is put right."""

from datetime import UTC, datetime, timedelta

import pytest

from slotstream.schemas import Subscriber, topics
from tests.servers.processes import wait_until
from tests.services.runtime.rig import (
    Worker,
    at,
    await_times,
    delay,
    departure,
    empty_redis,
    produce,
    published,
    stored,
    times,
)


@pytest.mark.slow
def test_after_a_reset_flights_are_planned_from_the_true_time_even_once_redis_is_emptied(real_servers, tmp_path):
    servers = real_servers
    with Worker(servers, tmp_path, "--clock", "wall", env={"SLOTSTREAM_PARTITIONS": "1"}) as worker:
        now = datetime.now(UTC).replace(second=0, microsecond=0)
        flights = [departure("XA1", 20, start=now), departure("XA2", 30, start=now)]
        assert worker.request("/api/events", flights)[0] == 202
        await_times(servers, {"XA1": at(20, now), "XA2": at(30, now)})
        inputs = [["a fast worker", delay("XA1", 10, 0, start=now)]]
        entry = {"version": 1, "airport": "MSP", "kind": "inputs", "clock": at(50, now), "inputs": inputs}
        produce(servers, topics.JOURNAL, entry, key=b"MSP")
        await_times(servers, {"XA1": at(50, now)})

        status, answer = worker.request("/api/events", {"type": "clock_reset", "airport": "MSP"})
        assert status == 202, answer
        await_times(servers, {"XA1": at(30, now)})
        last = published(servers)[-1]
        assert last["snapshot"] and "The clock was set back" in last["warnings"][0]
        assert "Clock reset" in worker.request("/api/airports/MSP/log")[1]

        empty_redis(servers)
        assert wait_until(lambda: stored(servers), "the rebuild").clock < now + timedelta(minutes=10)
        assert worker.request("/api/events", delay("XA2", 12, 0, start=now))[0] == 202
        await_times(servers, {"XA2": at(42, now)})

    revisions, subscriber = published(servers), Subscriber()
    assert times(revisions) == {"XA1": at(30, now), "XA2": at(42, now)}
    assert [bool(subscriber.receive(each)) for each in revisions * 2][len(revisions) :] == [False] * len(revisions)
