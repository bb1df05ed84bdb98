"""A worker plans on through Redis's failovers, and is not ready for as long as its writes fail."""

from dataclasses import replace

import pytest

from slotstream.schemas import topics
from tests.servers.forwarder import Forwarder
from tests.servers.processes import HOST, free_port, wait_until
from tests.servers.real import Redis
from tests.servers.sentinel import SentinelRedis, ask, is_synced
from tests.services.runtime.rig import Worker, at, await_times, delay, departure, play, produce, published, times

pytestmark = pytest.mark.slow


def await_delay(servers, worker, primary, minutes, minute):
    """Delay the flight, and see its new time on this server, over HTTP and on Kafka."""
    produce(servers, topics.DELAYS, delay("XA1", minutes, minute), key=b"MSP")
    time = at(120 + minutes)
    wait_until(
        lambda: ask(primary, "HEXISTS", "slotstream:seen:MSP", f"seen:late-XA1-{minutes}"),
        lambda: f"the delay to be stored on the primary:\n{worker.output()[-2000:]}",
        seconds=30,
    )
    await_times(servers, {"XA1": time})
    worker.wait_for(lambda: time in worker.request("/api/airports/MSP/schedule")[1], "the plan to be served")
    worker.wait_until_ready()


def test_a_worker_follows_a_failover_that_only_new_connections_see(real_servers, tmp_path_factory, tmp_path):
    old, new = (Redis(tmp_path_factory.mktemp("redis"), "--repl-diskless-sync-delay", 0) for _ in range(2))
    with old, new, Forwarder(old) as name:
        ask(new, "REPLICAOF", HOST, old.port)
        servers = replace(real_servers, redis=name.url)
        with Worker(servers, tmp_path) as worker:
            play(servers, departure("XA1", 120))
            await_delay(servers, worker, old, 10, minute=1)
            wait_until(lambda: is_synced(new), "the replica to sync")

            ask(new, "REPLICAOF", "NO", "ONE")
            name.target = new
            ask(old, "REPLICAOF", HOST, free_port())  # It answers reads, with a plan that will never change.
            await_delay(servers, worker, new, 30, minute=10)

    assert times(published(servers)) == {"XA1": at(150)}
    assert "Traceback" not in worker.output()


def test_a_worker_is_unready_for_as_long_as_its_writes_fail_and_says_so_once(real_servers, tmp_path):
    def said(words):
        return worker.output().count(words)

    def refusals():
        return ask(redis, "INFO", "commandstats")["cmdstat_evalsha"]["failed_calls"]

    def stays_unready(cause):
        def has_been_refused_often():
            status, text = worker.request("/readyz")
            assert status == 503 and cause in text, worker.output()
            return refusals() > before + 10

        before = refusals()
        worker.wait_for(has_been_refused_often, "more attempts")

    with Redis(tmp_path) as redis, Worker(servers := replace(real_servers, redis=redis.url), tmp_path) as worker:
        play(servers, departure("XA1", 120))

        ask(redis, "CONFIG", "SET", "maxmemory", 1)
        produce(servers, topics.DELAYS, delay("XA1", 30), key=b"MSP")
        worker.wait_for(lambda: said("Redis at"), "the message")
        stays_unready("maxmemory")
        assert worker.request("/api/airports/MSP/schedule")[0] == 200
        assert (said("Redis at"), said("Redis answers again")) == (1, 0)
        ask(redis, "CONFIG", "SET", "maxmemory", 0)
        await_delay(servers, worker, redis, 40, minute=10)
        assert (said("Redis at"), said("Redis answers again")) == (1, 1)

        ask(redis, "REPLICAOF", HOST, free_port())  # No event comes meanwhile.
        worker.wait_for(lambda: said("read-only replica"), "the message")
        assert worker.request("/readyz")[0] == 503
        ask(redis, "REPLICAOF", "NO", "ONE")
        worker.wait_until_ready()
        assert (said("Redis at"), said("Redis answers again")) == (2, 2)

    assert times(published(servers)) == {"XA1": at(160)}


def test_a_worker_follows_sentinel_whether_the_primary_dies_or_is_replaced(real_servers, tmp_path):
    with (
        SentinelRedis(tmp_path) as redis,
        Worker(servers := replace(real_servers, redis=redis.url), tmp_path) as worker,
    ):
        play(servers, departure("XA1", 120))
        redis.fail_over(kill=True)
        await_delay(servers, worker, redis.primary(), 30, minute=1)
        redis.mend()
        redis.fail_over(kill=False)  # The former primary goes on taking writes, which are lost.
        await_delay(servers, worker, redis.primary(), 50, minute=10)

    assert times(published(servers)) == {"XA1": at(170)}
    assert "Traceback" not in worker.output()
