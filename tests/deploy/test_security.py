"""Workers and clients on real servers that demand TLS and a login, under the ACLs that `slotstream acls` prints."""

import json
import os
import subprocess
import sys
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest
from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import GroupAuthorizationFailedError, TopicAuthorizationFailedError

from slotstream.schemas import topics
from slotstream.services.config import load_config
from slotstream.services.connections import kafka_arguments
from tests.servers.certificates import Certificates
from tests.servers.processes import HOST, Process, free_port
from tests.servers.real import write_kafka_tool
from tests.servers.secured import SecuredKafka, SecuredRedis, password_of

SLOTSTREAM = Path(sys.executable).with_name("slotstream")


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture(scope="module")
def kafka(tmp_path_factory, certificates):
    folder = tmp_path_factory.mktemp("kafka")
    with SecuredKafka(folder, certificates) as server:
        parties = ["XA", "--worker", "worker", "--feed", "ops"]
        script = subprocess.run([SLOTSTREAM, "acls", *parties, "--script"], capture_output=True, check=True).stdout
        tool = write_kafka_tool(folder / "kafka-acls.sh", "org.apache.kafka.tools.AclCommand")
        command = ["sh", "-s", "--", "--bootstrap-server", server.address]
        subprocess.run(command, input=script, env=os.environ | {"KAFKA_ACLS": str(tool)}, check=True)
        yield server


@pytest.fixture(scope="module")
def redis(tmp_path_factory, certificates):
    with SecuredRedis(tmp_path_factory.mktemp("redis"), certificates) as server:
        yield server


@pytest.fixture
def login(kafka, certificates):
    def arguments(user):
        settings = {"kafka_ca_file": certificates.ca, "kafka_username": user, "kafka_password": password_of(user)}
        return kafka_arguments(load_config(broker=kafka.sasl_address, **settings))

    return arguments


class Worker(Process):
    """Its settings come from a file, and it logs all that it can."""

    def __init__(self, folder, settings):
        self.url = f"http://{HOST}:{free_port()}"
        settings |= {"listen": self.url.removeprefix("http://"), "log_level": "debug", "partitions": 1}
        settings["authority_token"] = password_of("authority")
        (folder / "worker.toml").write_text("".join(f'{name} = "{value}"\n' for name, value in settings.items()))
        super().__init__([SLOTSTREAM, "serve", "--config", folder / "worker.toml"], folder / "worker.log")

    def readiness(self):
        with suppress(httpx.TransportError):
            return httpx.get(f"{self.url}/readyz", trust_env=False, timeout=30)
        return None


@pytest.fixture
def settings(kafka, redis, certificates):
    return {
        "broker": kafka.sasl_address,
        "kafka_ca_file": certificates.ca,
        "kafka_username": "worker",
        "kafka_password": password_of("worker"),
        "redis": redis.url,
        "redis_password": password_of("redis"),
        "redis_ca_file": certificates.ca,
        "redis_cert_file": certificates.client_cert,
        "redis_key_file": certificates.client_key,
    }


def schedule_flight(producer, airline, flight):
    now = datetime.now(UTC).isoformat()
    event = {"type": "flight_scheduled", "id": flight, "airport": "MSP", "time": now, "scheduled": now}
    event |= {"flight": flight, "airline": airline, "kind": "arrival"}
    producer.send(topics.FLIGHTS, json.dumps(event).encode(), b"MSP").get(timeout=60)


@pytest.mark.parametrize("way", ["PLAIN", "SCRAM-SHA-512", "certificate"])
def test_a_feeds_event_reaches_its_airline_and_no_secret_reaches_the_log(way, settings, login, kafka, tmp_path):
    if way == "certificate":
        del settings["kafka_username"], settings["kafka_password"]
        settings["broker"] = kafka.tls_address
        settings["kafka_cert_file"], settings["kafka_key_file"] = (
            settings["redis_cert_file"],
            settings["redis_key_file"],
        )
        settings["redis"] = settings["redis"].replace("//", f"//:{settings.pop('redis_password')}@")
    else:
        settings["kafka_sasl_mechanism"] = way
    with Worker(tmp_path, settings) as worker:
        worker.wait_for(lambda: (answer := worker.readiness()) and answer.is_success, "it to be ready")
        with closing(KafkaProducer(**login("ops"))) as feed:
            schedule_flight(feed, "XA", f"XA-{way}")
        reading = {"group_id": f"airline.XA.{way}", "auto_offset_reset": "earliest", "metadata_max_age_ms": 500}
        with closing(KafkaConsumer(topics.airline_schedule("XA"), **reading, **login("XA"))) as airline:

            def heard():
                records = [record for each in airline.poll(timeout_ms=200).values() for record in each]
                return any(f"XA-{way}".encode() in record.value for record in records)

            worker.wait_for(heard, "the airline to hear of its flight")
        assert worker.stop() == 0
    assert "secret-of" not in worker.output()
    assert all(json.loads(line)["level"] for line in worker.output().splitlines() if line.startswith("{"))


@pytest.mark.parametrize("fault", ["passwords", "authority"])
def test_a_worker_that_cannot_log_in_or_trust_its_servers_says_so_and_is_not_ready(fault, settings, tmp_path):
    if fault == "passwords":
        settings["kafka_password"] = settings["redis_password"] = password_of("nobody")
    else:
        settings["kafka_ca_file"] = settings["redis_ca_file"] = Certificates(tmp_path).ca
    with Worker(tmp_path, settings) as worker:
        answer = worker.wait_for(lambda: "Kafka at" in worker.output() and worker.readiness(), "a message on Kafka")
        assert answer.status_code == 503
        assert "Redis" in answer.text
        assert "secret-of" not in worker.output() + answer.text


def test_an_airline_can_read_its_own_topics_and_do_nothing_else(kafka, login):
    own = {topics.airline_schedule("XA"), topics.airline_trades("XA")}
    others = {topics.airline_schedule("XAB"), topics.airline_trades("XAB"), topics.JOURNAL, *topics.PUBLISHED}
    with kafka.admin() as admin:
        missing = {*own, *others, *topics.INPUTS} - set(admin.list_topics())
        admin.create_topics({name: {"num_partitions": 1, "replication_factor": 1} for name in missing})
        admin.wait_for_topics(missing)

    with closing(KafkaConsumer(**login("XA"))) as airline:
        assert airline.topics() == own
    for topic in sorted(others):
        with closing(KafkaConsumer(**login("XA"))) as airline, pytest.raises(TopicAuthorizationFailedError):
            airline.end_offsets([TopicPartition(topic, 0)])
    for topic in (topics.OFFERS, topics.airline_schedule("XA")):
        with closing(KafkaProducer(**login("XA"), enable_idempotence=False)) as airline:  # noqa: SIM117
            with pytest.raises(TopicAuthorizationFailedError):
                airline.send(topic, b"{}").get(timeout=60)
    for group in ("slotstream", "airline.XAB.board"):
        with closing(KafkaConsumer(group_id=group, **login("XA"))) as airline:  # noqa: SIM117
            with pytest.raises(GroupAuthorizationFailedError):
                airline.committed(TopicPartition(topics.airline_schedule("XA"), 0))
