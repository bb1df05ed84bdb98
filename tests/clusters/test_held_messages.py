"""A topic that cannot be made, may not be written or is too small stops no airport, and its readers miss nothing."""

from contextlib import closing
from hashlib import sha224

import pytest
from kafka import KafkaAdminClient
from kafka.admin import ConfigResource

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.layout import FIXED, airline_topics
from tests.conftest import Servers
from tests.servers.kafka_tools import make_topics
from tests.servers.processes import wait_until
from tests.servers.real import Kafka
from tests.services.runtime.rig import Worker, at, delay, departure, empty_redis, produce, published, stored, times

ONE = {"SLOTSTREAM_PARTITIONS": "1"}


def set_largest(servers, topic, size):
    with closing(KafkaAdminClient(bootstrap_servers=servers.broker)) as admin:
        admin.alter_configs([ConfigResource("topic", topic, {"max.message.bytes": str(size)})])


def send(servers, *events):
    for each in events:
        topic = topics.FLIGHTS if each["type"] == "flight_scheduled" else topics.DELAYS
        produce(servers, topic, each, key=each["airport"].encode())


def await_plan(servers, topic, wanted, airport="MSP"):
    def is_told():
        return wanted.items() <= times(published(servers, topic), airport).items()

    wait_until(is_told, f"{topic} to have {list(wanted)[:3]} at {airport}", seconds=60)


def test_a_snapshot_that_is_too_large_waits_through_the_loss_of_redis(real_servers, kafka_server, tmp_path):
    servers, flights = real_servers, [f"XA{sha224(bytes(number)).hexdigest()}" for number in range(300)]
    make_topics(kafka_server, {topics.SCHEDULE_PASSENGERS: {"max.message.bytes": "3000"}, topics.FLIGHTS: {}})
    # Entries and checkpoints must be split.
    make_topics(kafka_server, {topics.JOURNAL: {"max.message.bytes": "16000"}})
    produce(servers, topics.FLIGHTS, *(departure(each, 120) for each in flights))

    with Worker(servers, tmp_path, env=ONE) as worker:
        await_plan(servers, topics.SCHEDULE_AUTHORITY, dict.fromkeys(flights, at(120)))
        send(servers, departure("XA1", 120, "BOS"), delay(flights[0], 30, minute=20))
        await_plan(servers, topics.SCHEDULE_PASSENGERS, {"XA1": at(120)}, "BOS")
        await_plan(servers, topics.airline_schedule("XA"), {flights[0]: at(150)})
        assert times(published(servers, topics.SCHEDULE_PASSENGERS)).get(flights[0]) != at(150)
        assert worker.request("/readyz")[0] == 200

        held = wait_until(lambda: worker.metric("held_messages", topic=topics.SCHEDULE_PASSENGERS), "the count")
        assert worker.output().count(f"too large for the topic {topics.SCHEDULE_PASSENGERS}") == 1
        empty_redis(servers)
        assert len(wait_until(lambda: stored(servers), "the rebuild").unsent) >= held

        set_largest(servers, topics.SCHEDULE_PASSENGERS, 1_000_000)
        await_plan(servers, topics.SCHEDULE_PASSENGERS, dict.fromkeys(flights, at(120)) | {flights[0]: at(150)})
        wait_until(lambda: not stored(servers).unsent, "the held messages to be forgotten")
    assert "Traceback" not in worker.output()


@pytest.mark.slow
def test_a_new_airline_whose_topics_may_not_be_made_gets_its_messages_once_they_are(redis_server, tmp_path):
    redis_server.clear()
    # No ACL is needed to keep a worker from making topics: it asks for more replicas than there are brokers.
    unable = ONE | {"SLOTSTREAM_REPLICATION_FACTOR": "2"}
    with Kafka(tmp_path) as kafka:
        servers = Servers("real", kafka.address, redis_server.url)
        make_topics(kafka, {name: {} for name in (*FIXED, *airline_topics("XA"))})
        with Worker(servers, tmp_path, env=unable) as worker:
            send(servers, departure("XA1", 120), departure("ZZ1", 130), departure("XA2", 120, "BOS"))
            await_plan(servers, topics.SCHEDULE_AUTHORITY, {"XA1": at(120), "ZZ1": at(130)})
            send(servers, delay("ZZ1", 30, minute=20), delay("XA2", 30, minute=20, airport="BOS"))
            await_plan(servers, topics.airline_schedule("XA"), {"XA2": at(150)}, "BOS")
            await_plan(servers, topics.SCHEDULE_AUTHORITY, {"ZZ1": at(160)})
            assert worker.output().count("Joined the workers") == 1
            assert worker.output().count(f"{topics.airline_schedule('ZZ')} is missing, and cannot be made") == 1

        with Worker(servers, tmp_path, env=unable):
            make_topics(kafka, {name: {} for name in airline_topics("ZZ")})
            await_plan(servers, topics.airline_schedule("ZZ"), {"ZZ1": at(160)})
        assert len(published(servers, topics.airline_schedule("ZZ"))) == 2


@pytest.mark.slow
def test_a_published_topic_that_is_deleted_is_made_again(real_servers, tmp_path):
    with Worker(real_servers, tmp_path, env=ONE):
        send(real_servers, departure("XA1", 120))
        await_plan(real_servers, topics.airline_schedule("XA"), {"XA1": at(120)})
        with closing(KafkaAdminClient(bootstrap_servers=real_servers.broker)) as admin:
            admin.delete_topics([topics.airline_schedule("XA")])
            wait_until(lambda: topics.airline_schedule("XA") not in admin.list_topics(), "the topic to go")
        send(real_servers, delay("XA1", 30, minute=20))
        revisions = wait_until(lambda: published(real_servers, topics.airline_schedule("XA")), "it to come back")
        assert revisions[-1]["changes"][0]["time"] == at(150)
