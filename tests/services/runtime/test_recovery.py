"""A worker goes on from whatever is left: after a stop, a crash, or the loss of Redis or the journal."""

import json
import os
import shutil
import signal
import time
from contextlib import closing
from itertools import product

import pytest
from kafka import KafkaAdminClient, TopicPartition
from redis import Redis

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.admin import Admin, TopicShape
from slotstream.services.config import Config
from slotstream.services.worker import checkpoints
from slotstream.services.worker.dispatch import QUEUE_SECONDS
from tests.servers.processes import wait_until
from tests.services.runtime.rig import (
    Worker,
    at,
    await_times,
    delay,
    departure,
    empty_redis,
    is_alive,
    play,
    produce,
    published,
    records,
    stored,
    times,
)

MSP_PARTITION = TopicShape("", 6).partition_of("MSP")
AIRPORTS = ("ATL", "BOS", "DEN", "DFW", "LAX", "MSP", "ORD", "SEA", "SFO")


def last_checkpoint(servers):
    parts = [each.value for each in records(servers, topics.JOURNAL) if checkpoints.is_part(each.value)]
    return json.loads(parts[-1])


def test_a_redis_that_is_emptied_or_out_of_step_is_rebuilt(servers, tmp_path):
    with Worker(servers, tmp_path) as worker:
        play(servers, departure("XA1", 120), delay("XA1", 30, minute=20), delay("XA1", 40, minute=40))
        before, revisions = stored(servers).records(), published(servers)

        empty_redis(servers)
        assert wait_until(lambda: stored(servers), "the rebuild").records() == before
        assert published(servers) == revisions

        play(servers, delay("XA1", 50, minute=60))
        assert times(published(servers)) == {"XA1": at(170)}
        assert worker.metric("rebuilds_total") == 1

        # Redis as it would be ahead of a journal that was cut short, and of one that has then grown again.
        for ahead, notice in (({"offset": 10_000}, "has lost its end"), ({"checksum": 1}, "end has been replaced")):
            with Redis.from_url(servers.redis) as redis:
                key = f"slotstream:position:{MSP_PARTITION}"
                redis.set(key, json.dumps(json.loads(redis.get(key)) | ahead))
            worker.wait_for(lambda notice=notice: notice in worker.output(), "the notice")
            worker.wait_until_ready()
        with Redis.from_url(servers.redis) as redis:
            redis.delete("slotstream:airport:MSP")
        play(servers, delay("XA1", 60, minute=80))
        assert times(published(servers)) == {"XA1": at(180)}
        assert stored(servers).head.revision == 5


def test_a_clean_stop_leaves_a_checkpoint_that_outlives_retention(real_servers, tmp_path):
    with Worker(real_servers, tmp_path) as worker:
        play(real_servers, departure("XA1", 120), delay("XA1", 30, minute=20))
        children = worker.descendants()
        assert worker.stop() == 0
    assert children and not any(map(is_alive, children))
    assert '"level": "error"' not in worker.output()

    before, checkpoint = stored(real_servers).records(), last_checkpoint(real_servers)
    assert checkpoint["as_of"] == records(real_servers, topics.JOURNAL)[-1].offset
    with closing(KafkaAdminClient(bootstrap_servers=real_servers.broker)) as admin:
        admin.delete_records({TopicPartition(topics.JOURNAL, MSP_PARTITION): checkpoint["as_of"]})
    empty_redis(real_servers)

    with Worker(real_servers, tmp_path):
        assert stored(real_servers).records() == before
        play(real_servers, delay("XA1", 50, minute=60))
    assert times(published(real_servers)) == {"XA1": at(170)}


@pytest.mark.slow
def test_a_replaced_journal_is_noticed_and_the_revisions_go_on(real_servers, tmp_path):
    with Worker(real_servers, tmp_path) as worker:
        play(real_servers, departure("XA1", 120), departure("XA2", 200), delay("XA1", 30, minute=20))
        with closing(KafkaAdminClient(bootstrap_servers=real_servers.broker)) as admin:
            admin.delete_topics([topics.JOURNAL])
        worker.wait_for(lambda: "they go on from Redis" in worker.output(), "the notice")
        play(real_servers, delay("XA1", 50, minute=60))

        empty_redis(real_servers)  # The new journal must be enough by itself.
        play(real_servers, delay("XA2", 10, minute=70))

    assert "The journal has been replaced" in worker.output()
    assert times(published(real_servers)) == {"XA1": at(170), "XA2": at(210)}
    assert published(real_servers)[-2]["snapshot"]


def test_late_writes_that_were_meant_for_the_old_journal_do_no_harm_in_the_new(real_servers, tmp_path):
    with Worker(real_servers, tmp_path):
        play(real_servers, departure("XA1", 120), departure("XA2", 200), delay("XA1", 30, minute=20))
    old = [each.value for each in records(real_servers, topics.JOURNAL)]
    answer = [value for value in old if json.loads(value)["kind"] == "solved"][-1]
    with closing(KafkaAdminClient(bootstrap_servers=real_servers.broker)) as admin:
        admin.delete_topics([topics.JOURNAL])
        wait_until(lambda: topics.JOURNAL not in admin.list_topics(), "the journal to go")
    with closing(Admin(Config(broker=real_servers.broker))) as admin:
        admin.create_topics()
    assert checkpoints.is_part(old[-1])
    produce(real_servers, topics.JOURNAL, answer, old[-1], key=b"MSP")

    with Worker(real_servers, tmp_path):
        produce(real_servers, topics.DELAYS, delay("XA1", 50, minute=60), key=b"MSP")
        await_times(real_servers, {"XA1": at(170), "XA2": at(200)})


@pytest.mark.slow
def test_workers_share_the_airports_and_take_over_from_a_frozen_one(servers, tmp_path):
    brief = {"SLOTSTREAM_SESSION_TIMEOUT_SECONDS": "3"}
    with Worker(servers, tmp_path, env=brief) as first, Worker(servers, tmp_path, env=brief) as second:
        play(servers, *(departure("XA1", 120, code) for code in AIRPORTS))
        assert first.metric("revisions_total") and second.metric("revisions_total")
        for worker, code in product((first, second), AIRPORTS):
            assert json.loads(worker.request(f"/api/airports/{code}/schedule")[1])["revision"] == 1

        first.child.send_signal(signal.SIGSTOP)
        play(servers, *(delay("XA1", 30, 20, code) for code in AIRPORTS))
        first.child.send_signal(signal.SIGCONT)
        play(servers, *(delay("XA1", 45, 40, code) for code in AIRPORTS))
        second.kill()
        play(servers, *(delay("XA1", 60, 60, code) for code in AIRPORTS))

    revisions = published(servers)
    for code in AIRPORTS:
        assert times(revisions, code) == {"XA1": at(180)}
        assert stored(servers, code).head.revision == 4


@pytest.mark.slow
def test_a_hung_solver_is_replaced_and_the_plan_still_comes(embedded_servers, tmp_path):
    with Worker(embedded_servers, tmp_path, env={"SLOTSTREAM_SOLVE_LIMIT_SECONDS": "5"}) as worker:
        play(embedded_servers, departure("XA1", 120))
        (solver,) = [pid for pid, command in worker.descendants().items() if command.endswith(" 0")]
        os.kill(solver, signal.SIGSTOP)
        play(embedded_servers, delay("XA1", 30))

        assert times(published(embedded_servers)) == {"XA1": at(150)}
        assert "The quick method stands in" in worker.output()
        assert not is_alive(solver)


def test_solves_that_queue_take_in_the_news_since_and_every_plan_still_comes(embedded_servers, tmp_path):
    servers, codes = embedded_servers, [f"AP{number}" for number in range(6)]
    with Worker(servers, tmp_path) as worker:
        play(servers, *(departure("XA1", 120, code) for code in codes))
        (solver,) = [pid for pid, command in worker.descendants().items() if command.endswith(" 0")]
        os.kill(solver, signal.SIGSTOP)
        for number, minutes in enumerate((30, 45), 2):
            produce(servers, topics.DELAYS, *(delay("XA1", minutes, number, code) for code in codes))
            worker.wait_for(lambda count=6 * number: worker.metric("events_total") == count, "the delays")
        time.sleep(2 * QUEUE_SECONDS)
        os.kill(solver, signal.SIGCONT)
        for code in codes:
            await_times(servers, {"XA1": at(165)}, code)

    # Those at the head of the queue answer the first delay alone, and the others both at once.
    assert sorted(stored(servers, code).head.revision for code in codes) == [2, 2, 2, 3, 3, 3]


def test_outages_are_told_plainly_and_lose_nothing(real_servers, kafka_server, redis_server, tmp_path):
    with Worker(real_servers, tmp_path) as worker:
        play(real_servers, departure("XA1", 120))

        redis_server.kill()
        produce(real_servers, topics.DELAYS, delay("XA1", 30), key=b"MSP")
        worker.wait_for(lambda: "Redis at" in worker.output(), "the message")
        assert worker.request("/readyz")[0] == 503
        redis_server.start()
        await_times(real_servers, {"XA1": at(150)})

        kafka_server.kill()
        worker.wait_for(lambda: "Kafka at" in worker.request("/readyz")[1], "the message")
        assert worker.request("/healthz")[0] == 200
        kafka_server.start()
        worker.wait_until_ready()
        play(real_servers, delay("XA1", 50, minute=20))

    assert times(published(real_servers)) == {"XA1": at(170)}
    assert "Traceback" not in worker.output()


def test_an_entry_of_a_later_release_stops_the_worker(embedded_servers, tmp_path):
    with Worker(embedded_servers, tmp_path) as worker:
        play(embedded_servers, departure("XA1", 120))
        before = stored(embedded_servers).records()
        produce(embedded_servers, topics.JOURNAL, {"version": 99, "airport": "MSP", "kind": "novel"}, key=b"MSP")
        assert worker.child.wait(120) == 2

    assert "format version 99" in worker.output() and "Traceback" not in worker.output()
    assert stored(embedded_servers).records() == before


def test_a_killed_worker_leaves_no_solver_or_embedded_server(tmp_path):
    with Worker(None, tmp_path) as worker:
        children = worker.descendants()
        worker.child.kill()

    assert "Embedded broker: 127.0.0.1:" in worker.output()
    redis = "redis-server" if shutil.which("redis-server") else "valkey"
    assert all(any(name in command for command in children.values()) for name in ("tansu", redis, "solver_process"))
    wait_until(lambda: not any(map(is_alive, children)), "the children to end")
