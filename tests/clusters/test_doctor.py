"""`slotstream doctor` and `slotstream topics`, on clusters that are sound and on some that are not."""

import json
import socket

import pytest

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.layout import CONSUMED, FIXED, airline_topics, layout_of
from slotstream.services.checks.kafka.cluster import check_kafka
from slotstream.services.config import Config
from slotstream.services.replay.follower import topic_names
from tests.servers.brokers import ThreeBrokers
from tests.servers.kafka_tools import make_topics, partition_counts, run_in_shell
from tests.servers.processes import HOST, free_port, wait_until
from tests.servers.real import Kafka
from tests.services.runtime.rig import slotstream

ONE_COPY = "The replication factor is 1"


def flaws(broker, **settings):
    found = check_kafka(Config(broker=broker, **settings))
    assert all(each.remedy for each in found if each.severity != "ok")
    return [each for each in found if each.severity != "ok" and ONE_COPY not in each.text]


def as_a_worker_would(*names):
    return {name: layout_of(Config(), name).configs for name in names}


@pytest.fixture
def closed_port():
    """An address that refuses connections, and that nothing else can take meanwhile."""
    with socket.socket() as held:
        held.bind((HOST, 0))
        yield f"{HOST}:{held.getsockname()[1]}"


def test_a_new_cluster_gets_one_warning_and_is_left_as_it_was(real_servers, kafka_server):
    ran = slotstream("doctor", "--broker", real_servers.broker)

    assert ran.returncode == 0, ran.stderr
    [warning] = [each for each in json.loads(ran.stdout) if each["severity"] != "ok"]
    assert warning["severity"] == "warning" and ONE_COPY in warning["text"]
    assert "Redis was not checked" in ran.stderr
    assert partition_counts(kafka_server) == {}


def test_the_embedded_broker_gets_no_warning_and_no_topic(embedded_servers):
    config = Config(broker=embedded_servers.broker)
    assert {each.severity for each in check_kafka(config)} == {"ok"}
    assert topic_names(config) == set()


@pytest.mark.slow
def test_a_broker_that_refuses_is_a_problem_unless_another_answers(real_servers, closed_port):
    ran = slotstream("doctor", "--broker", closed_port)
    assert ran.returncode == 1, ran.stderr
    [finding] = json.loads(ran.stdout)
    assert (finding["severity"], finding["text"]) == ("problem", f"{closed_port} refuses the connection.")
    assert [each.severity for each in flaws(f"{closed_port},{real_servers.broker}")] == ["warning"]


@pytest.mark.slow
def test_a_server_that_is_not_kafka_and_too_many_replicas_are_named(real_servers, redis_server):
    assert [each.severity for each in flaws(f"{HOST}:{redis_server.port}")] == ["problem"]
    blockers = [each for each in flaws(real_servers.broker, replication_factor=3) if each.severity == "blocker"]
    assert [(each.subject, "replication_factor" in each.remedy) for each in blockers] == [(topics.JOURNAL, True)]


FLAWED = [
    (topics.JOURNAL, "cleanup.policy", "compact,delete", "blocker"),
    (topics.JOURNAL, "retention.ms", "600000", "problem"),
    (topics.JOURNAL, "max.message.bytes", "100000", "problem"),
    (topics.FLIGHTS, "cleanup.policy", "compact", "problem"),
    (topics.DELAYS, "retention.bytes", "1000000", "warning"),
    (topics.CAPACITY, "min.insync.replicas", "2", "problem"),
    (topics.COMMANDS, "message.timestamp.before.max.ms", "1000", "warning"),
    (topics.OFFERS, "max.message.bytes", "2000", "warning"),
    (topics.FEED_MVT, "retention.ms", "86400000", "warning"),
    (topics.REJECTED, "unclean.leader.election.enable", "true", "warning"),
    (topics.airline_trades("DL"), "compression.type", "uncompressed", "warning"),
]


def test_each_flaw_of_a_topic_is_found_and_nothing_else(real_servers, kafka_server):
    configs = as_a_worker_would(*FIXED, topics.airline_trades("DL"))
    for name, key, value, _ in FLAWED:
        configs[name][key] = value
    configs[topics.FEED_AIDX] |= {"retention.ms": "-1", "compression.type": "zstd"}
    make_topics(kafka_server, {topics.SCHEDULE_AUTHORITY: configs.pop(topics.SCHEDULE_AUTHORITY)}, partitions=3)
    make_topics(kafka_server, configs | {"slotstream.staging.journal": {"cleanup.policy": "compact"}})

    found = [(each.subject, each.text.split()[0], each.severity) for each in flaws(real_servers.broker, partitions=1)]
    assert sorted(found) == sorted((name, key, severity) for name, key, _, severity in FLAWED)


@pytest.mark.slow
def test_like_flaws_are_one_finding_and_the_remedies_mend_them(real_servers, kafka_server, tmp_path):
    many = [topic for number in range(30) for topic in airline_topics(f"A{number}")]
    configs = as_a_worker_would(*FIXED, *many)
    for name in (topics.FLIGHTS, topics.DELAYS):
        configs[name]["cleanup.policy"] = "compact"
    make_topics(kafka_server, configs)

    [too_small] = flaws(real_servers.broker, partitions=1, max_message_bytes=9 << 20)[1:]
    assert too_small.subject.endswith("and 62 more topics")
    loop = too_small.remedy.partition("Run: ")[2].partition("; do")[0]
    run_in_shell(f'{loop}; do echo "$topic" >> listed; done', tmp_path)
    assert set((tmp_path / "listed").read_text().split()) == {topics.JOURNAL, *topics.PUBLISHED, *many}

    compacted, too_few = flaws(real_servers.broker, partitions=2)
    for finding in (compacted, too_few):
        run_in_shell(finding.remedy.partition("Run: ")[2], tmp_path)
    wait_until(lambda: not flaws(real_servers.broker, partitions=2), "the remedies to take effect", seconds=30)


@pytest.mark.slow
def test_the_script_makes_sound_topics_which_grow_and_never_shrink(real_servers, kafka_server, tmp_path):
    printed = slotstream("topics", "DL", "--script", "--prefix", "hand")
    assert printed.returncode == 0, printed.stderr
    # Kafka's tool takes seconds for each topic, so the script makes one of each kind, and the list gives the rest.
    scripted = ("hand.flights", "hand.journal", "hand.trades.airline.DL")
    lines = [line for line in printed.stdout.splitlines() if "--topic" not in line or set(line.split()) & set(scripted)]
    (tmp_path / "topics.sh").write_text("\n".join(lines))
    run_in_shell(f"sh topics.sh --bootstrap-server {real_servers.broker}", tmp_path)
    listed = {}
    for each in json.loads(slotstream("topics", "DL", "--prefix", "hand").stdout):
        listed[each["name"]] = each["partitions"]
        assert f"--topic {each['name']} --partitions {each['partitions']} " in printed.stdout
        if each["name"] not in scripted:
            make_topics(kafka_server, {each["name"]: each["configs"]}, each["partitions"])
    assert partition_counts(kafka_server) == listed
    assert flaws(real_servers.broker, prefix="hand") == []

    def grow(count, prefix="hand"):
        ran = slotstream("topics", "--grow", count, "--broker", real_servers.broker, "--prefix", prefix)
        return ran.returncode, ran.stderr

    grown = listed | {name.replace("slotstream", "hand"): 8 for name in CONSUMED}
    status, said = grow(8)
    assert status == 0 and "Set partitions = 8" in said
    wait_until(lambda: partition_counts(kafka_server) == grown, "the topics to grow", seconds=30)
    for (status, said), wanted, words in [
        (grow(8), 0, "Nothing was changed"),
        (grow(7), 2, "cannot take any away"),
        (grow(9, "other"), 2, "There is no topic other.journal"),
    ]:
        assert status == wanted and words in said
    assert partition_counts(kafka_server) == grown


@pytest.mark.slow
def test_a_wrong_advertised_address_and_groups_that_cannot_form_are_named(closed_port, tmp_path):
    outside = f"{HOST}:{free_port()}"
    kafka = Kafka(tmp_path, {"offsets.topic.replication.factor": 3}, listeners=[f"OUTSIDE://{outside}"])
    kafka.properties["listener.security.protocol.map"] = "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,OUTSIDE:PLAINTEXT"
    kafka.properties["advertised.listeners"] = f"PLAINTEXT://{kafka.address},OUTSIDE://{closed_port}"
    with kafka:
        [astray], [groupless] = flaws(outside), flaws(kafka.address)
    assert astray.severity == "problem" and f"sends its clients to {closed_port}" in astray.text
    assert "advertised.listeners" in astray.remedy
    assert groupless.severity == "problem" and "offsets.topic.replication.factor is 3" in groupless.text


@pytest.mark.slow
def test_three_brokers_are_sound_until_one_is_lost(tmp_path):
    with ThreeBrokers(tmp_path) as cluster:
        wait_until(lambda: "All its 3" in check_kafka(Config(broker=cluster.address))[0].text, "three brokers")
        assert {each.severity for each in check_kafka(Config(broker=cluster.address))} == {"ok"}
        made = {
            topics.JOURNAL: {"assignments": {0: [1, 2, 3]}},
            topics.FLIGHTS: {"assignments": {0: [3]}, "configs": {"min.insync.replicas": "1"}},
            topics.DELAYS: {"assignments": {0: [1, 3]}},
            topics.OFFERS: {"assignments": {0: [1, 2]}, "configs": {"min.insync.replicas": "1"}},
        }
        with cluster.admin() as admin:
            admin.create_topics(made, wait_for_metadata=True)
        cluster.nodes[2].kill()
        wanted = [
            f"problem {topics.FLIGHTS}: A partition has no leader",
            f"problem {topics.DELAYS}: A partition has fewer replicas in sync",
            f"warning {topics.DELAYS}: min.insync.replicas is 2, as is the replication factor",
            f"warning {topics.OFFERS}: min.insync.replicas is 1",
            f"warning {topics.JOURNAL}: A partition has a replica that is not in sync",
        ]

        def unsaid():
            found = "\n".join(f"{each.severity} {each}" for each in flaws(cluster.nodes[0].address))
            return [each for each in wanted if each not in found]

        wait_until(lambda: not unsaid(), unsaid, seconds=60, pause_seconds=1)
