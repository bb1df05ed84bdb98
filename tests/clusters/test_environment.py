"""What surrounds a worker: other programs' variables, a broker that makes topics, and topics that others made."""

import asyncio
import subprocess
import sys
from contextlib import closing

import pytest

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.admin import Admin
from slotstream.services.config import Config
from tests.conftest import Servers
from tests.servers.processes import HOST, clean_environment, free_port, wait_until
from tests.servers.real import Kafka
from tests.services.runtime.rig import Worker, at, await_times, delay, departure, produce

pytestmark = pytest.mark.slow

AT_IMPORT = {"F_LOOP": "gevent", "FAUST_WEB_PORT": "tcp://web:80", "NO_CYTHON": "1", "DEVLOG": "1"}


def all_that_faust_reads():
    """Each with a value that it cannot use, plain and under a prefix."""
    from faust.types.settings import Settings

    names = [setting.env_name for setting in Settings.SETTINGS.values() if setting.env_name]
    assert len(names) > 40
    stray = {prefix + name: "stray" for prefix in ("", "SHOP_") for name in names if "URL" not in name}
    return stray | AT_IMPORT | {"APP_ENV_PREFIX": "SHOP_", "DJANGO_SETTINGS_MODULE": "shop.settings"}


@pytest.mark.parametrize("more", [dict, all_that_faust_reads], ids=["broker", "all"])
def test_no_variable_of_another_program_reaches_faust(more, real_servers, tmp_path):
    variables = more() | dict.fromkeys(("BROKER_URL", "SHOP_BROKER_URL"), f"kafka://{HOST}:{free_port()}")
    worker = Worker(real_servers, tmp_path, env=variables).start()
    try:
        wait_until(lambda: worker.request("/readyz")[0] == 200, lambda: f"readiness:\n{worker.output()}", seconds=60)
        produce(real_servers, topics.FLIGHTS, departure("XA1", 60))
        await_times(real_servers, {"XA1": at(60)})
        assert worker.stop() == 0
        assert all(line.startswith("{") for line in worker.output().splitlines())
    finally:
        worker.kill()


@pytest.mark.parametrize("module", ["service", "cli.demo_clients"])
def test_the_environment_is_as_it_was_once_faust_has_loaded_without_it(module):
    script = f"""
import os
before = dict(os.environ)
import slotstream.services.{module}, faust.streams, mode.utils.logging
assert before.items() <= dict(os.environ).items()
assert not faust.streams.NO_CYTHON and not mode.utils.logging.DEVLOG
"""
    done = subprocess.run([sys.executable, "-c", script], env=clean_environment(**AT_IMPORT), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_the_embedded_broker_takes_no_setting_from_the_environment(monkeypatch):
    from slotstream.services.adapters.embedded import embedded_broker
    from slotstream.services.adapters.kafka.workarounds import tansu

    monkeypatch.setenv("CLUSTER_ID", "production")
    with embedded_broker() as broker, closing(Admin(Config(broker=broker))) as admin:
        assert admin.cluster_id() == tansu.CLUSTER_ID


def test_no_client_lets_the_broker_make_a_topic(redis_server, tmp_path):
    """The broker's own would have one partition, and take no message over a megabyte."""
    redis_server.clear()
    with Kafka(tmp_path, {"auto.create.topics.enable": "true"}) as kafka:
        servers = Servers("real", kafka.address, redis_server.url)
        with Worker(servers, tmp_path) as worker, kafka.admin() as admin:
            produce(servers, topics.FLIGHTS, departure("XA1", 60))
            await_times(servers, {"XA1": at(60)})
            admin.delete_topics([topics.JOURNAL, topics.DELAYS])
            wait_until(lambda: {topics.JOURNAL, topics.DELAYS} <= set(admin.list_topics()), "the topics to be back")
            worker.wait_until_ready()
            assert [len(each["partitions"]) for each in admin.describe_topics([topics.JOURNAL, topics.DELAYS])] == [
                6,
                6,
            ]

        asyncio.run(ask_for_missing_topics(Config(broker=kafka.address, prefix="absent")))
        with kafka.admin() as admin:
            assert [name for name in admin.list_topics() if name.startswith("absent")] == []


async def ask_for_missing_topics(config):
    from aiokafka import AIOKafkaProducer

    from slotstream.services.adapters.client_arguments import kafka_arguments
    from slotstream.services.adapters.kafka.rejections import RecentRejections
    from slotstream.services.adapters.kafka.workarounds.producer import start_tracking_topics, stop_without_flushing

    producer = AIOKafkaProducer(**kafka_arguments(config))
    await start_tracking_topics(producer, config.names.topic(topics.JOURNAL))
    await stop_without_flushing(producer)
    with pytest.raises(TimeoutError):
        await RecentRejections(config).read()


def test_two_workers_share_topics_of_different_sizes_under_a_prefix_with_dots_and_hyphens(
    real_servers, kafka_server, tmp_path
):
    config = Config(broker=real_servers.broker, prefix="ops.eu-west_1.Slots")
    sizes = {topics.FLIGHTS: 1, topics.DELAYS: 7, topics.CAPACITY: 2, topics.JOURNAL: 3}
    with kafka_server.admin() as admin:
        admin.create_topics({config.names.topic(name): {"num_partitions": size} for name, size in sizes.items()})
    flags, airports = ("--prefix", config.prefix), ("MSP", "ORD", "DEN", "SEA", "BOS", "ATL", "JFK")
    with Worker(real_servers, tmp_path, *flags) as first, Worker(real_servers, tmp_path, *flags) as second:
        produce(real_servers, config.names.topic(topics.FLIGHTS), *(departure("XA1", 60, code) for code in airports))
        for code in airports:
            produce(real_servers, config.names.topic(topics.DELAYS), delay("XA1", 30, airport=code), key=code.encode())
        for code in airports:
            wait_until(lambda code=code: at(90) in first.request(f"/api/airports/{code}/schedule")[1], code)
        assert all(worker.metric("events_total") and worker.metric("revisions_total") for worker in (first, second))
        with kafka_server.admin() as admin:
            assert [group["group_id"] for group in admin.list_groups()] == [config.prefix]
