"""Workers on topics whose size or cleanup someone else has decided."""

import json
import random
import signal
from contextlib import ExitStack, closing

import pytest
from kafka import KafkaProducer

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.layout import layout_of
from slotstream.services.checks.kafka.cluster import check_kafka
from slotstream.services.config import Config
from tests.conftest import Servers
from tests.servers.hosted import HostedKafka
from tests.servers.kafka_tools import configs_of, make_topics, partition_counts, run_in_shell
from tests.servers.processes import wait_until
from tests.services.runtime.rig import Worker, at, await_times, departure, event, play, produce, published, slotstream

pytestmark = pytest.mark.slow
HUB_FLIGHTS = 3000


@pytest.fixture(scope="module")
def hosted_kafka(tmp_path_factory):
    with HostedKafka(tmp_path_factory.mktemp("hosted")) as server:
        yield server


@pytest.fixture
def hosted(hosted_kafka, redis_server):
    hosted_kafka.cap(8 << 20)
    hosted_kafka.clear()
    redis_server.clear()
    return Servers("real", hosted_kafka.address, redis_server.url)


@pytest.fixture
def start(tmp_path):
    """Starts workers without waiting for them to be ready."""
    with ExitStack() as stack:

        def start_on(servers):
            return stack.push(Worker(servers, tmp_path, env={"SLOTSTREAM_PARTITIONS": "2"}).start())

        yield start_on


def await_readiness(worker):
    wait_until(lambda: worker.request("/readyz")[0] == 200, lambda: worker.request("/readyz"), seconds=45)


def await_words(worker, words):
    wait_until(lambda: words in worker.output(), lambda: f"{words!r} in:\n{worker.output()[-2000:]}", seconds=45)


def compact(kafka, topic, partitions):
    make_topics(kafka, {topic: layout_of(Config(), topic).configs | {"cleanup.policy": "compact"}}, partitions)


@pytest.mark.parametrize(("cap", "size"), [(8 << 20, 8 << 20), (2 << 20, 1_048_588)])
def test_a_hubs_snapshot_gets_through_a_cluster_that_caps_messages(cap, size, hosted, hosted_kafka, start):
    hosted_kafka.cap(cap)
    worker = start(hosted)
    await_readiness(worker)
    assert configs_of(hosted_kafka, topics.SCHEDULE_AUTHORITY)["max.message.bytes"] == str(size)
    assert (f"may be at most {cap}" in worker.output()) == (cap < 8 << 20)

    chance = random.Random(1)
    flights = [
        f"{chance.choice(['DL', 'UA', 'AA'])}{number}-{chance.getrandbits(32):x}" for number in range(HUB_FLIGHTS)
    ]
    assert play(hosted, *(departure(each, chance.randrange(60, 1000)) for each in flights))
    assert play(hosted, event("clock_reset", "back", minute=-5))  # Its revision is a snapshot.
    snapshot = published(hosted)[-1]
    assert snapshot["snapshot"] and len(snapshot["changes"]) == HUB_FLIGHTS


def test_a_compacted_journal_keeps_the_worker_unready_until_it_is_mended(real_servers, kafka_server, start, tmp_path):
    compact(kafka_server, topics.JOURNAL, partitions=2)
    worker = start(real_servers)
    await_words(worker, "cleanup.policy")
    wait_until(lambda: "cleanup.policy" in worker.request("/readyz")[1], "/readyz to say why", seconds=45)
    assert worker.request("/readyz")[0] == 503

    ran = slotstream("doctor", *real_servers.flags, "--clock", "events")
    [blocker] = [each for each in json.loads(ran.stdout) if each["severity"] == "blocker"]
    assert (ran.returncode, blocker["subject"]) == (1, topics.JOURNAL)
    run_in_shell(blocker["remedy"].partition("Run: ")[2], tmp_path)
    await_readiness(worker)
    assert worker.output().count("cleanup.policy is compact") == 1


def test_a_compacted_rejected_topic_is_named_and_stops_no_plan(real_servers, kafka_server, start):
    compact(kafka_server, topics.REJECTED, partitions=1)
    worker = start(real_servers)
    await_words(worker, f"{topics.REJECTED}: cleanup.policy")
    await_readiness(worker)
    produce(real_servers, topics.FLIGHTS, b"not an event", departure("DL1", due=60), key=b"MSP")
    worker.wait_for(lambda: worker.metric("events_total") >= 1, "the flight to be taken in")
    produce(real_servers, topics.COMMANDS, event("reschedule_requested", "solve", 1), key=b"MSP")
    await_times(real_servers, {"DL1": at(60)})
    assert worker.metric("reconnections_total") == 0


def test_a_journal_that_a_stray_client_has_made_again_is_remarked_on(hosted, hosted_kafka, start):
    hosted_kafka.cap(1 << 30)
    worker = start(hosted)
    await_readiness(worker)
    assert "looks auto-created" not in worker.output()

    worker.child.send_signal(signal.SIGSTOP)  # Or it would be first to make the journal again.
    with hosted_kafka.admin() as admin:
        admin.delete_topics([topics.JOURNAL])
    wait_until(lambda: topics.JOURNAL not in partition_counts(hosted_kafka), "the journal to go")
    with closing(KafkaProducer(bootstrap_servers=hosted.broker)) as stray:
        assert stray.partitions_for(topics.JOURNAL) == {0}
    worker.child.send_signal(signal.SIGCONT)

    await_words(worker, "looks auto-created")
    assert "auto.create.topics.enable is true" in worker.output()
    await_readiness(worker)


def test_a_session_timeout_that_the_broker_forbids_is_a_blocker(hosted):
    found = check_kafka(Config(broker=hosted.broker, session_timeout_seconds=3))
    [blocker] = [each for each in found if each.severity == "blocker"]
    assert "group.min.session.timeout.ms" in blocker.text and "between 6 and 1800" in blocker.remedy
