"""Workers and clients on real servers that demand TLS and a login, under the ACLs that `slotstream acls` prints."""

import json
import os
import subprocess
from contextlib import closing

import pytest
from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ACLResourcePatternType, ResourcePattern, ResourceType
from kafka.errors import (
    GroupAuthorizationFailedError,
    TopicAuthorizationFailedError,
    TransactionalIdAuthorizationFailedError,
)

from slotstream.schemas import InputError, topics
from slotstream.services.adapters.client_arguments import kafka_arguments
from slotstream.services.adapters.kafka.growth import grow
from slotstream.services.adapters.kafka.layout import CONSUMED, FIXED
from slotstream.services.checks.kafka.cluster import check_kafka
from slotstream.services.config import Config, load_config
from slotstream.services.names import Names
from slotstream.services.replay.follower import follow
from tests.conftest import Servers
from tests.servers.certificates import Certificates
from tests.servers.kafka_tools import make_topics, partition_counts, run_in_shell
from tests.servers.processes import wait_until
from tests.servers.real import write_kafka_tool
from tests.servers.secured import SecuredKafka, SecuredRedis, password_of
from tests.services.runtime.rig import Worker, at, delay, departure, produce, slotstream, times, write_recording


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture(scope="module")
def kafka(tmp_path_factory, certificates):
    folder = tmp_path_factory.mktemp("kafka")
    with SecuredKafka(folder, certificates) as server:
        script = slotstream("acls", "XA", "--worker", "worker", "--feed", "ops", "--script").stdout.encode()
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
    def settings_of(user):
        place = {"broker": kafka.sasl_address, "kafka_ca_file": certificates.ca}
        return place | {"kafka_username": user, "kafka_password": password_of(user)}

    return settings_of


@pytest.fixture
def as_airline(login):
    return kafka_arguments(load_config(**login("XA")))


def write_settings(file, settings):
    file.write_text("".join(f'{name} = "{value}"\n' for name, value in settings.items()))
    return file


def talkative_worker(folder, settings):
    return Worker(None, folder, "--config", write_settings(folder / "worker.toml", settings), "--log-level", "debug")


@pytest.fixture
def settings(login, redis, certificates):
    return login("worker") | {
        "partitions": 1,
        "redis": redis.url,
        "redis_password": password_of("redis"),
        "redis_ca_file": certificates.ca,
        "redis_cert_file": certificates.client_cert,
        "redis_key_file": certificates.client_key,
    }


@pytest.mark.parametrize("way", [pytest.param("PLAIN", marks=pytest.mark.slow), "SCRAM-SHA-512", "certificate"])
def test_a_feeds_event_reaches_its_airline_and_no_secret_reaches_the_log(
    way, settings, login, as_airline, kafka, tmp_path
):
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
    with talkative_worker(tmp_path, settings) as worker:
        recording = write_recording(tmp_path / "feed.jsonl", [departure(f"XA-{way}", due=60)])
        sent = slotstream("replay", recording, "--config", write_settings(tmp_path / "feed.toml", login("ops")))
        assert sent.returncode == 0, sent.stderr
        assert json.loads(sent.stdout)["rejected"] is None and "could not be checked" in sent.stderr
        reading = {"group_id": f"airline.XA.{way}", "auto_offset_reset": "earliest"}
        with closing(KafkaConsumer(topics.airline_schedule("XA"), **reading, **as_airline)) as airline:

            def heard():
                # kafka-python 3.0 reads no more if a poll's time runs out while it joins its group again.
                records = [record for each in airline.poll(timeout_ms=60_000).values() for record in each]
                return any(f"XA-{way}".encode() in record.value for record in records)

            worker.wait_for(heard, "the airline to hear of its flight")
        assert worker.stop() == 0
    assert "secret-of" not in worker.output()
    assert "debug" in {json.loads(line)["level"] for line in worker.output().splitlines()}


@pytest.mark.slow
def test_a_worker_that_may_not_make_a_newer_feed_topic_goes_on_without_it(settings, certificates, tmp_path):
    (folder := tmp_path / "kafka").mkdir()
    with SecuredKafka(folder, certificates) as kafka:
        with kafka.admin() as admin:
            older = {*CONSUMED, *topics.PUBLISHED} - {topics.FEED_FLOW}
            admin.create_topics({name: {"num_partitions": 1, "replication_factor": 1} for name in older})
            admin.wait_for_topics(older)
        script = slotstream("acls", "--worker", "worker", "--script").stdout.replace("--operation Create", "")
        tool = write_kafka_tool(folder / "kafka-acls.sh", "org.apache.kafka.tools.AclCommand")
        command = ["sh", "-s", "--", "--bootstrap-server", kafka.address]
        subprocess.run(command, input=script.encode(), env=os.environ | {"KAFKA_ACLS": str(tool)}, check=True)

        with talkative_worker(tmp_path, settings | {"broker": kafka.sasl_address}) as worker:
            with closing(KafkaProducer(bootstrap_servers=kafka.address)) as feed:
                feed.send(topics.FEED_MVT, b"MVT\nXA9/01.N9XA.LHR\nED1045").get(timeout=60)
            worker.wait_for(lambda: worker.metric("unmatched_feed_messages_total") == 1, "the older feed to be read")

    assert worker.output().count(f"{topics.FEED_FLOW}: Missing, and cannot be made") == 1


@pytest.mark.parametrize("fault", ["passwords", "authority"])
def test_a_worker_that_cannot_log_in_or_trust_its_servers_says_so_and_is_not_ready(fault, settings, tmp_path):
    if fault == "passwords":
        settings["kafka_password"] = settings["redis_password"] = password_of("nobody")
    else:
        settings["kafka_ca_file"] = settings["redis_ca_file"] = Certificates(tmp_path).ca
    worker = talkative_worker(tmp_path, settings).start()
    try:
        worker.wait_for(lambda: "Kafka at" in worker.output(), "a message on Kafka")
        status, text = worker.request("/readyz")
    finally:
        worker.kill()
    assert status == 503
    assert "Redis at" in text
    assert "secret-of" not in worker.output() + text


def test_an_airline_can_read_its_own_topics_and_do_nothing_else(kafka, as_airline):
    own = {topics.airline_schedule("XA"), topics.airline_trades("XA")}
    others = {topics.airline_schedule("XAB"), topics.airline_trades("XAB"), topics.JOURNAL, *topics.PUBLISHED}
    with kafka.admin() as admin:
        missing = {*own, *others, *topics.INPUTS} - set(admin.list_topics())
        admin.create_topics({name: {"num_partitions": 1, "replication_factor": 1} for name in missing})
        admin.wait_for_topics(missing)

    with closing(KafkaConsumer(**as_airline)) as airline:
        assert airline.topics() == own
    for topic in sorted(others):
        with closing(KafkaConsumer(**as_airline)) as airline, pytest.raises(TopicAuthorizationFailedError):
            airline.end_offsets([TopicPartition(topic, 0)])
    for topic in (topics.OFFERS, topics.airline_schedule("XA")):
        with closing(KafkaProducer(**as_airline, enable_idempotence=False)) as airline:  # noqa: SIM117
            with pytest.raises(TopicAuthorizationFailedError):
                airline.send(topic, b"{}").get(timeout=60)
    for group in ("slotstream", "airline.XAB.board"):
        with closing(KafkaConsumer(group_id=group, **as_airline)) as airline:  # noqa: SIM117
            with pytest.raises(GroupAuthorizationFailedError):
                airline.committed(TopicPartition(topics.airline_schedule("XA"), 0))


def flaws(**settings):
    """What the checks find, but for the one broker's replication."""
    found = check_kafka(load_config(**settings))
    assert all("secret-of" not in str(each) for each in found)
    return [each for each in found if each.severity != "ok" and "replication factor is 1" not in each.text]


def allow(kafka, user, kind, start, *operations):
    resource = ResourcePattern(ResourceType[kind], start, ACLResourcePatternType.PREFIXED)
    with kafka.admin() as admin:
        admin.create_acls(
            [ACL(f"User:{user}", "*", ACLOperation[each], ACLPermissionType.ALLOW, resource) for each in operations]
        )


def test_each_way_in_which_a_connection_fails_is_named(login, kafka, certificates, tmp_path):
    worker, trusting = login("worker"), {"kafka_ca_file": certificates.ca}
    faults = [
        (worker | {"kafka_password": password_of("nobody")}, "refuses the PLAIN login"),
        (worker | {"kafka_sasl_mechanism": "SCRAM-SHA-512", "kafka_password": "wrong"}, "refuses the SCRAM-SHA-512"),
        (worker | {"kafka_sasl_mechanism": "SCRAM-SHA-256"}, "kafka_sasl_mechanism"),
        (worker | {"kafka_ca_file": Certificates(tmp_path).ca}, "certificate that is not trusted"),
        (worker | {"kafka_ca_file": None}, "takes only TLS"),
        (worker | {"broker": kafka.address}, "does not complete a TLS handshake"),
        (worker | {"broker": kafka.address, "kafka_ca_file": None}, "takes no login"),
        (trusting | {"broker": kafka.sasl_address}, "may want a login"),
        (trusting | {"broker": kafka.tls_address}, "kafka_cert_file"),
    ]
    for settings, words in faults:
        [finding] = flaws(**settings)
        assert finding.severity == "problem" and words in str(finding), finding


def test_a_login_with_no_right_to_the_journal_or_the_group_is_blocked(login):
    blockers = [str(each) for each in flaws(**login("ops")) if each.severity == "blocker"]
    assert any(each.startswith(f"{topics.JOURNAL}: This login lacks Read, Write") for each in blockers)
    assert any(each.startswith("Group slotstream: This login lacks Read") for each in blockers)


def test_the_acls_of_the_first_release_give_one_warning_and_no_right_to_add_partitions(login, kafka):
    settings = login("worker") | {"prefix": "first", "partitions": 1}
    make_topics(kafka, {"first.journal": {"cleanup.policy": "compact"}, "first.flights": {}})
    allow(kafka, "worker", "GROUP", "first", "READ")
    allow(kafka, "worker", "TOPIC", "first.", "READ", "WRITE")
    wait_until(lambda: any("lacks Create" in each.text for each in flaws(**settings)), "the ACLs", seconds=30)
    allow(kafka, "worker", "TOPIC", "first.", "CREATE")
    wait_until(lambda: len(flaws(**settings)) == 1, lambda: flaws(**settings), seconds=30)

    [finding] = flaws(**settings)
    assert finding.severity == "warning" and "lacks DescribeConfigs" in finding.text
    with pytest.raises(InputError, match=r"lacks the right Alter on first\.flights, first\.journal"):
        grow(load_config(**settings), 4)
    assert partition_counts(kafka)["first.journal"] == 1


@pytest.mark.slow
def test_the_remedy_grants_a_worker_all_that_it_needs_and_nothing_of_a_nested_prefix(login, kafka, tmp_path):
    settings = login("worker") | {"prefix": "east"}
    [remedy] = {each.remedy.partition("Run: ")[2] for each in flaws(**settings)}
    (tmp_path / "admin.properties").touch()
    run_in_shell(remedy.replace(kafka.sasl_address, kafka.address), tmp_path)

    wait_until(lambda: not flaws(**settings), lambda: flaws(**settings), seconds=30)
    nested = flaws(**settings | {"prefix": "east.test"})
    assert {each.subject for each in nested if each.severity == "blocker"} == {"east.test.journal", "Group east.test"}


@pytest.mark.slow
def test_a_journal_that_is_missing_and_may_not_be_made_is_a_blocker(login, kafka):
    make_topics(kafka, {name.replace("slotstream", "bare"): {} for name in FIXED if name != topics.JOURNAL})
    allow(kafka, "worker", "GROUP", "bare", "READ")
    allow(kafka, "worker", "TOPIC", "bare.", "READ", "WRITE", "DESCRIBE_CONFIGS")

    def found():
        return {
            (each.severity, each.subject) for each in flaws(**login("worker"), prefix="bare") if "Create" in each.text
        }

    wanted = {("blocker", "bare.journal"), ("warning", "bare.schedule.airline.*, bare.trades.airline.*")}
    wait_until(lambda: found() == wanted, found, seconds=30)


@pytest.mark.slow
def test_a_feed_may_write_in_transactions_whose_ids_begin_with_feed(login, kafka):
    if topics.OFFERS not in partition_counts(kafka):
        make_topics(kafka, {topics.OFFERS: {}})
    as_feed = kafka_arguments(load_config(**login("ops")))
    with closing(KafkaProducer(transactional_id="feed.ops", **as_feed)) as feed:
        feed.init_transactions()
        feed.begin_transaction()
        feed.send(topics.OFFERS, b"{}").get(timeout=60)
        feed.abort_transaction()
    with closing(KafkaProducer(transactional_id="staging:feed.ops", **as_feed)) as feed:  # noqa: SIM117
        with pytest.raises(TransactionalIdAuthorizationFailedError):
            feed.init_transactions()


@pytest.mark.slow
def test_an_airlines_messages_wait_until_its_topic_is_made_and_may_be_written(settings, kafka, tmp_path):
    names, plain = Names("held"), Servers("real", kafka.address, "")
    own = names.topic(topics.airline_schedule("ZZ"))
    make_topics(kafka, {names.topic(name): {} for name in FIXED})
    allow(kafka, "worker", "GROUP", "held", "READ")
    allow(kafka, "worker", "TOPIC", "held.", "READ")
    for name in FIXED:
        allow(kafka, "worker", "TOPIC", names.topic(name), "WRITE")

    def heard(topic):
        config = Config(broker=kafka.address, prefix=names.prefix)
        return times(
            json.loads(each.value)
            for some in follow(config, [topic], only_new=False, finish=lambda: True)
            for each in some
        )

    with talkative_worker(tmp_path, settings | {"prefix": names.prefix}) as worker:
        produce(plain, names.topic(topics.FLIGHTS), departure("ZZ1", 60))
        worker.wait_for(lambda: worker.metric("held_messages", topic=own) == 1, "its first message to be held")
        make_topics(kafka, {own: {}})
        produce(plain, names.topic(topics.DELAYS), delay("ZZ1", 30, minute=20))
        worker.wait_for(lambda: heard(topics.SCHEDULE_AUTHORITY) == {"ZZ1": at(90)}, "the authority to hear")
        worker.wait_for(lambda: f"may not write to the topic {own}" in worker.output(), "the new reason")
        assert worker.metric("held_messages", topic=own) == 2 and worker.request("/readyz")[0] == 200

        allow(kafka, "worker", "TOPIC", own, "WRITE")
        worker.wait_for(lambda: heard(topics.airline_schedule("ZZ")) == {"ZZ1": at(90)}, "the airline to hear")
    assert worker.output().count("Joined the workers") == 1


@pytest.mark.slow
def test_a_compacted_journal_is_named_once_though_the_login_may_not_read_its_configs(settings, kafka, tmp_path):
    make_topics(kafka, {"blind.journal": {"cleanup.policy": "compact"}})
    allow(kafka, "worker", "GROUP", "blind", "READ")
    allow(kafka, "worker", "TOPIC", "blind.", "READ", "WRITE", "CREATE")
    worker, words = talkative_worker(tmp_path, settings | {"prefix": "blind"}).start(), "cleanup.policy is delete"
    try:
        worker.wait_for(lambda: words in worker.output(), "the remedy")

        def has_tried_again():
            assert words in worker.request("/readyz")[1]
            return worker.output().count("Joined the workers") >= 3

        worker.wait_for(has_tried_again, "it to try twice more")
    finally:
        worker.kill()
    assert worker.output().count(words) == 1
