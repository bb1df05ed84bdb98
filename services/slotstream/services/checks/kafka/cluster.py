"""Checks the broker, this login's rights and each topic."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing

from kafka import KafkaAdminClient

from slotstream.services.adapters.kafka.clients import client_arguments, kafka_trouble
from slotstream.services.adapters.kafka.workarounds import tansu
from slotstream.services.checks.finding import Finding
from slotstream.services.checks.kafka.access import check_access
from slotstream.services.checks.kafka.connection import check_connection
from slotstream.services.checks.kafka.remedies import grant_remedy, subject_of
from slotstream.services.checks.kafka.survey import TopicFacts, broker_configs, may_join, survey_topics
from slotstream.services.checks.kafka.topics import check_topics
from slotstream.services.config import Config

_AUTO_CREATION = "auto.create.topics.enable"
_SESSION_LIMITS = ("group.min.session.timeout.ms", "group.max.session.timeout.ms")
_OFFSETS_TOPIC, _OFFSETS_REPLICAS = "__consumer_offsets", "offsets.topic.replication.factor"


def check_kafka(config: Config) -> list[Finding]:
    """It blocks, and changes nothing. It raises only `InputError`, for settings that cannot be used."""
    findings, can_be_asked = check_connection(config)
    if can_be_asked:
        try:
            with closing(KafkaAdminClient(**client_arguments(config))) as client:
                findings.extend(_inspect(client, config))
        except Exception as error:  # A broker's odd answer can make the client fail in any way.
            findings.append(Finding("problem", "Kafka", "The checks were cut short.", kafka_trouble(config, error)))
    return findings


def _inspect(client: KafkaAdminClient, config: Config) -> Iterator[Finding]:
    cluster = client.describe_cluster()
    if cluster["cluster_id"] == tansu.CLUSTER_ID:
        # It makes a topic when asked only to validate one, and hangs up when asked for configs.
        yield Finding("ok", "Kafka", "This is the embedded broker, which has no rights or limits to check.")
        return
    brokers = [each["broker_id"] for each in cluster["brokers"] if not each.get("is_fenced")]
    facts = survey_topics(client, config)
    yield from check_access(config, facts, may_join(client, brokers[0], config.names.group))
    yield from check_topics(config, facts)
    settings = broker_configs(client, brokers[0], (_AUTO_CREATION, *_SESSION_LIMITS, _OFFSETS_REPLICAS))
    yield from _unseen(config, facts, settings)
    yield from _auto_creation(settings)
    yield from _session_timeout(config, settings)
    needed = int(settings.get(_OFFSETS_REPLICAS, 0))
    if needed > len(brokers) and not client.describe_topics([_OFFSETS_TOPIC])[0]["partitions"]:
        yield Finding(
            "problem",
            "Kafka",
            f"{_OFFSETS_REPLICAS} is {needed}, more than there are brokers, so no consumer group can form.",
            f"Start more brokers, or set {_OFFSETS_REPLICAS}={len(brokers)} in their properties and restart them.",
        )


def _unseen(config: Config, facts: Sequence[TopicFacts], settings: dict[str, str]) -> Iterator[Finding]:
    if unseen := [each for each in facts if each.exists and not each.configs]:
        text = "This login lacks DescribeConfigs, so size, retention and cleanup.policy were not checked."
        yield Finding("warning", subject_of(unseen), text, grant_remedy(config))
    if not settings:
        # No warning, since a worker needs no right on the cluster, and `acls` grants it none.
        text = f"The broker does not show this login its own settings, so {_AUTO_CREATION} and the limits on sessions"
        yield Finding("ok", "Kafka", f"{text} were not checked. An administrator's login can check them.")


def _auto_creation(settings: dict[str, str]) -> Iterator[Finding]:
    if settings.get(_AUTO_CREATION) == "true":
        yield Finding(
            "warning",
            "Kafka",
            f"{_AUTO_CREATION} is true, so any client that asks for a missing topic makes it, with the wrong settings.",
            f"Set {_AUTO_CREATION}=false in the brokers' properties, and restart them.",
        )
    elif _AUTO_CREATION in settings:
        yield Finding("ok", "Kafka", "No client makes a topic by asking for it.")


def _session_timeout(config: Config, settings: dict[str, str]) -> Iterator[Finding]:
    if not all(key in settings for key in _SESSION_LIMITS):
        return
    (least, most), ours = (int(settings[key]) / 1000 for key in _SESSION_LIMITS), config.session_timeout_seconds
    if least <= ours <= most:
        yield Finding("ok", "Kafka", f"A session timeout of {ours:g} s is allowed.")
    else:
        yield Finding(
            "blocker",
            "Kafka",
            f"session_timeout_seconds is {ours:g}, which {_SESSION_LIMITS[ours > most]} forbids: no worker can join.",
            f"Set session_timeout_seconds to between {least:g} and {most:g}.",
        )
