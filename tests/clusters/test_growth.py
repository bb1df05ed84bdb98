"""Topics gain partitions while events are on their way."""

import json
import signal
from contextlib import closing

import pytest
from kafka import KafkaAdminClient
from redis import Redis

from slotstream.schemas import parse_event, topics
from slotstream.services.adapters.kafka.admin import TopicShape
from slotstream.services.core.journal import Input, Inputs, encode_entry
from slotstream.services.worker.checkpoints import Seal
from tests.servers.processes import wait_until
from tests.services.runtime.rig import (
    Worker,
    at,
    delay,
    departure,
    empty_redis,
    play,
    produce,
    published,
    records,
    slotstream,
    stored,
    times,
)

AIRPORTS = ("ATL", "BOS", "DEN", "DFW", "LAX", "MSP", "ORD", "SEA")
TWO = {"SLOTSTREAM_PARTITIONS": "2", "SLOTSTREAM_SESSION_TIMEOUT_SECONDS": "3"}


def grow(servers, count, *names):
    with closing(KafkaAdminClient(bootstrap_servers=servers.broker)) as admin:
        admin.create_partitions(dict.fromkeys(names, count))
        wait_until(lambda: all(len(each["partitions"]) == count for each in admin.describe_topics(names)), "growth")


def append_as_intake_did(servers, partitions, minutes):
    """A delay for each airport, which a planner that is behind has yet to read."""
    for code in AIRPORTS:
        late = Input("a test", parse_event(delay("XA1", minutes, minutes, code)))
        entry = json.loads(encode_entry(Inputs(airport=code, inputs=[late]))) | {"version": 1}
        produce(
            servers, topics.JOURNAL, entry, key=code.encode(), partition=TopicShape("", partitions).partition_of(code)
        )


def await_all(servers, minutes):
    def are_late():
        revisions = published(servers)
        return all(times(revisions, code) == {"XA1": at(120 + minutes)} for code in AIRPORTS)

    wait_until(are_late, f"every airport to publish its delay of {minutes} minutes", seconds=60)


def test_waiting_entries_follow_their_airports_and_new_partitions_are_read_at_once(real_servers, tmp_path):
    servers = real_servers
    assert any(TopicShape("", 2).partition_of(code) != TopicShape("", 5).partition_of(code) for code in AIRPORTS)
    with Worker(servers, tmp_path, env=TWO) as worker:
        play(servers, *(departure("XA1", 120, code) for code in AIRPORTS))
        worker.child.send_signal(signal.SIGSTOP)
        grow(servers, 5, topics.JOURNAL)
        append_as_intake_did(servers, 2, 20)
        worker.child.send_signal(signal.SIGCONT)
        await_all(servers, 20)

        worker.wait_until_ready()
        append_as_intake_did(servers, 2, 30)  # As a worker would that was frozen through the move.
        await_all(servers, 30)

        before = {code: stored(servers, code).head.revision for code in AIRPORTS}
        empty_redis(servers)
        wait_until(lambda: all(stored(servers, code) for code in AIRPORTS), "the rebuild")
        assert {code: stored(servers, code).head.revision for code in AIRPORTS} == before
    assert "Traceback" not in worker.output()


@pytest.mark.slow
def test_an_input_topics_new_partitions_are_read_at_once(real_servers, tmp_path):
    with Worker(real_servers, tmp_path, env=TWO):
        play(real_servers, *(departure("XA1", 120, code) for code in AIRPORTS))
        grow(real_servers, 3, topics.DELAYS)
        for code in AIRPORTS:
            produce(real_servers, topics.DELAYS, delay("XA1", 20, 20, code), key=code.encode(), partition=2)
        await_all(real_servers, 20)  # Faust alone would look for new partitions after five minutes.


@pytest.mark.slow
@pytest.mark.parametrize("was_begun", [False, True])
def test_a_journal_that_grew_while_the_workers_and_redis_were_gone_loses_nothing(was_begun, real_servers, tmp_path):
    servers = real_servers
    with Worker(servers, tmp_path, env=TWO):
        play(servers, *(departure("XA1", 120, code) for code in AIRPORTS))
    with Redis.from_url(servers.redis) as redis:
        journal = json.loads(redis.get("slotstream:position:0"))["journal"]
    append_as_intake_did(servers, 2, 20)
    if was_begun:  # A worker died at the start of a move to three partitions.
        produce(servers, topics.JOURNAL, Seal(journal=journal, partitions=3).model_dump(), partition=0)
    grow(servers, 7, topics.JOURNAL)
    empty_redis(servers)

    with Worker(servers, tmp_path, env=TWO), Worker(servers, tmp_path, env=TWO):
        await_all(servers, 20)
        play(servers, *(delay("XA1", 40, 40, code) for code in AIRPORTS))
        await_all(servers, 40)
    homes = {
        each.key.decode(): each.partition
        for each in sorted(records(servers, topics.JOURNAL), key=lambda each: each.timestamp)
        if each.key
    }
    recorded = map(json.loads, slotstream("record", "--broker", servers.broker, "--exit").stdout.splitlines())
    told = [(each["airport"], each.get("minutes", 0)) for each in recorded]
    assert all([minutes for airport, minutes in told if airport == code] == [0, 20, 40] for code in AIRPORTS)
    assert homes == {code: TopicShape("", 7).partition_of(code) for code in AIRPORTS}
