"""Two deployments that share a prefix, but only one of their servers, are not both let in."""

from contextlib import ExitStack
from dataclasses import replace

import pytest

from tests.servers.processes import wait_until
from tests.services.runtime.rig import Worker, at, delay, departure, empty_redis, play, published, slotstream, times

BRIEF = {"SLOTSTREAM_SESSION_TIMEOUT_SECONDS": "2", "SLOTSTREAM_PARTITIONS": "2"}


def another_database(servers):
    return replace(servers, redis=servers.redis.removesuffix("/0") + "/1")


def is_refused(worker):
    wait_until(lambda: not worker.running or worker.request("/readyz")[0] == 200, "it to be let in or refused")
    return not worker.running and worker.child.returncode == 2


@pytest.mark.slow
@pytest.mark.parametrize("differing", ["Redis", "Kafka"])
def test_the_newcomer_is_refused_and_the_first_goes_on(differing, real_servers, embedded_servers, tmp_path):
    staging = another_database(real_servers)
    if differing == "Kafka":
        staging = replace(real_servers, broker=embedded_servers.broker)
    with Worker(real_servers, tmp_path, env=BRIEF) as production, ExitStack() as stack:
        play(real_servers, departure("XA1", 120))
        newcomer = Worker(staging, tmp_path, env=BRIEF).start()
        stack.callback(newcomer.kill)
        assert is_refused(newcomer)
        assert "Another deployment uses the prefix slotstream" in newcomer.output()
        assert f"has another {differing}" in newcomer.output() and "Traceback" not in newcomer.output()

        doctor = slotstream("doctor", *staging.flags)
        assert doctor.returncode == 1 and "Another deployment" in doctor.stdout
        play(real_servers, delay("XA1", 30, minute=20))
    assert times(published(real_servers)) == {"XA1": at(150)}
    assert production.output().count("Joined the workers") == 1


@pytest.mark.slow
def test_neither_a_dead_member_nor_a_new_redis_is_another_deployment(real_servers, tmp_path):
    with Worker(real_servers, tmp_path, env={"SLOTSTREAM_PARTITIONS": "2"}) as first:
        play(real_servers, departure("XA1", 120))
        empty_redis(real_servers)
        with Worker(real_servers, tmp_path, env=BRIEF):
            play(real_servers, delay("XA1", 30, minute=20))
        first.kill()
    with Worker(another_database(real_servers), tmp_path):
        play(real_servers, delay("XA1", 40, minute=40))
    assert times(published(real_servers)) == {"XA1": at(160)}
