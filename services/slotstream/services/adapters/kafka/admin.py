"""Makes the topics, and asks the broker about them and about the workers. Topics go by their plain names."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from functools import cached_property
from threading import Lock
from typing import Any, NamedTuple

from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition
from kafka.admin import OffsetSpec
from kafka.errors import (
    CoordinatorNotAvailableError,
    GroupIdNotFoundError,
    KafkaError,
    TopicAlreadyExistsError,
    for_code,
)
from kafka.partitioner import murmur2

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.clients import client_arguments, plain_consumer
from slotstream.services.adapters.kafka.layout import CAPPED, FIXED, POLICY_ERRORS, TopicLayout, layout_of
from slotstream.services.adapters.kafka.workarounds import tansu
from slotstream.services.config import Config

LAST_OF_RECORDING = "slotstream-last"
"""A header that asks for whatever is waiting at the airport to be solved now."""
ASK_AGAIN_SECONDS = 10
"""Longer than Kafka takes to find that a broker is dead, and to move its groups to another."""

log = logging.getLogger(__name__)


class TopicShape(NamedTuple):
    """Which topic this is, and how many partitions it has. An offset means nothing in any other."""

    topic_id: str
    partitions: int

    def __str__(self) -> str:
        return f"{self.topic_id}/{self.partitions}"

    def partition_of(self, airport: str) -> int:
        """Where Kafka's default partitioner puts an airport."""
        return int(murmur2(airport.encode()) & 0x7FFFFFFF) % self.partitions


class Admin:
    """A blocking client, which several threads may share."""

    def __init__(self, config: Config) -> None:
        self._config, self._names = config, config.names
        self._clients = ExitStack()
        self._client = KafkaAdminClient(**client_arguments(config))
        self._clients.callback(lambda: self._client.close())
        self._lock, self._is_closed = Lock(), False
        self.known_topics: set[str] = set()

    def close(self) -> None:
        """Let go of the connections."""
        self._is_closed = True
        self._clients.close()

    def cluster_id(self) -> str:
        """The name that the broker gives its cluster."""
        return str(self._ask(KafkaAdminClient.describe_cluster)["cluster_id"])

    def create_topics(self, names: Iterable[str] = FIXED) -> dict[str, KafkaError]:
        """Create those that are missing, and give the reason for each that the broker refuses."""
        present = set(filter(None, map(self._names.plain, self._ask(KafkaAdminClient.list_topics))))
        missing = {name: layout_of(self._config, name) for name in names if name not in present}
        refused = self._create(missing)
        for setting in CAPPED:
            refused = self._create_without(setting, missing, refused)
        if made := missing.keys() - refused.keys():
            self._ask(KafkaAdminClient.wait_for_topics, list(map(self._names.topic, made)), timeout_ms=30_000)
        self.known_topics = (self.known_topics | present | made) - refused.keys()
        return refused

    def shapes(self, names: Iterable[str]) -> dict[str, TopicShape]:
        """Those of these topics that are there now."""
        real = {self._names.topic(name): name for name in names}
        found = self._ask(KafkaAdminClient.describe_topics, list(real))
        return {
            real[each["name"]]: TopicShape(str(each.get("topic_id")), len(each["partitions"]))
            for each in found
            if each["partitions"]
        }

    def journal(self) -> TopicShape | None:
        """The journal that is there now, if any."""
        return self.shapes([topics.JOURNAL]).get(topics.JOURNAL)

    def committed(self) -> dict[tuple[str, int], int]:
        """By topic and partition, the offset up to which the workers have finished."""
        offsets = self._ask(KafkaAdminClient.list_group_offsets, self._names.group)[self._names.group]
        plain = self._names.plain
        return {(name, tp.partition): max(0, each.offset) for tp, each in offsets.items() if (name := plain(tp.topic))}

    def members(self) -> dict[str, str]:
        """The host of each known member of the consumer group, by its client's id."""
        with suppress(CoordinatorNotAvailableError, GroupIdNotFoundError):
            members: dict[str, str] = self._ask(tansu.known_members, self._names.group)
            return members
        return {}

    def journal_ends(self, airports: Iterable[str]) -> dict[tuple[str, int], int]:
        """For these airports' partitions, the offset after the last entry."""
        journal, topic = self.journal(), self._names.topic(topics.JOURNAL)
        places = {TopicPartition(topic, journal.partition_of(code)) for code in airports} if journal else ()
        if (reader := self._tansu_reader) and places:
            with self._lock:
                reader.assign(list(places))
                ends = tansu.end_offsets(reader, list(places))
        else:
            stated = self._ask(KafkaAdminClient.list_partition_offsets, dict.fromkeys(places, OffsetSpec.LATEST))
            ends = {place: end.offset for place, end in stated.items()}
        return {(topics.JOURNAL, place.partition): end for place, end in ends.items()}

    @cached_property
    def _tansu_reader(self) -> KafkaConsumer | None:
        """Tansu tells a partition's true end only to a consumer."""
        if self.cluster_id() != tansu.CLUSTER_ID:
            return None
        return self._clients.enter_context(closing(plain_consumer(self._config, fetch_wait_ms=5)))

    def _ask(self, request: Callable[..., Any], *arguments: object, **options: object) -> Any:
        """Make a request of the client. One whose broker is gone would go on asking it, so a new one asks again."""
        deadline = time.monotonic() + ASK_AGAIN_SECONDS
        while True:
            with self._lock:
                try:
                    return request(self._client, *arguments, **options)
                except KafkaError as error:
                    if self._is_closed or not error.retriable or time.monotonic() > deadline:
                        raise
                failed, self._client = self._client, KafkaAdminClient(**client_arguments(self._config))
                failed.close()
            time.sleep(0.2)

    def _create(self, layouts: dict[str, TopicLayout]) -> dict[str, KafkaError]:
        real = {self._names.topic(name): name for name in layouts}
        request: dict[str, dict[str, Any]] = {
            topic: {"num_partitions": partitions, "replication_factor": replicas or -1, "configs": configs}
            for topic, (partitions, replicas, configs) in zip(real, layouts.values(), strict=True)
        }
        results = self._ask(KafkaAdminClient.create_topics, request, raise_errors=False)["topics"] if request else ()
        return {
            real[each["name"]]: for_code(each["error_code"])(each["error_message"] or each["name"])
            for each in results
            if each["error_code"] not in (0, TopicAlreadyExistsError.errno)
        }

    def _create_without(
        self, setting: str, layouts: dict[str, TopicLayout], refused: dict[str, KafkaError]
    ) -> dict[str, KafkaError]:
        """Try again, with the cluster's own value, those that its policy has refused. Gives all that stay refused."""
        again = {
            name: layouts[name]
            for name, error in refused.items()
            if isinstance(error, POLICY_ERRORS) and layouts[name].configs.pop(setting, "")
        }
        made = again.keys() - self._create(again).keys()
        if made:
            log.warning(
                "The cluster would not make topics as the settings ask (%s), so they have its own %s.",
                refused[min(made)],
                setting,
                extra={"topics": ",".join(map(self._names.topic, sorted(made)))},
            )
        return {name: error for name, error in refused.items() if name not in made}
