"""The harness's own clients of Kafka. They reconnect quickly, so that a recovery time is the workers' own."""

import logging
from contextlib import suppress
from types import SimpleNamespace

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewPartitions, OffsetSpec
from kafka.partitioner import murmur2

from slotstream.schemas import topics
from tests.servers.processes import wait_until

LIMIT_SECONDS = 120
ASK_SECONDS = 2


def partition_of(airport, partitions):
    return (murmur2(airport.encode()) & 0x7FFFFFFF) % partitions


def _settings(address):
    return {
        "bootstrap.servers": address,
        "reconnect.backoff.max.ms": 300,
        "retry.backoff.max.ms": 300,
        "log_level": logging.NOTSET,
    }


def _answer(ask, what):
    """Ask until the cluster answers, which it may not while it chooses a leader."""

    def attempt():
        with suppress(KafkaException):
            return [ask()]

    return wait_until(attempt, what)[0]


class FeedProducer:
    """Sends events as a feed does. With a `transactional_id`, `client` begins, commits and aborts."""

    def __init__(self, address, transactional_id=None):
        own = {"enable.idempotence": True, "partitioner": "murmur2_random", "linger.ms": 1}
        own |= {"transactional.id": transactional_id, "transaction.timeout.ms": 300_000} if transactional_id else {}
        self.client = Producer(_settings(address) | own)
        if transactional_id:
            self.client.init_transactions(LIMIT_SECONDS)

    def send(self, events):
        """Wait until the brokers have them all."""
        errors = []
        for each in events:
            value = each.model_dump_json()
            self.client.produce(each.topic, value, each.airport, on_delivery=lambda error, _: errors.append(error))
        wait_until(lambda: not self.client.flush(0.02), "Kafka to take the events", pause_seconds=0)
        assert errors == [None] * len(events)

    def partition_counts(self):
        """By topic. From then on it sends to them all."""
        return {name: len(each.partitions) for name, each in self.client.list_topics(timeout=30).topics.items()}

    def close(self):
        self.client.purge()
        self.client.close()


class TopicAdmin:
    """Looks at the topics, and changes them as an administrator would."""

    def __init__(self, address):
        self._client = AdminClient(_settings(address))

    def partitions(self):
        """By topic and number, each partition's `leader`, `replicas` and `isrs`."""
        found = _answer(lambda: self._client.list_topics(timeout=ASK_SECONDS), "the list of topics")
        return {name: topic.partitions for name, topic in found.topics.items()}

    def are_in_sync(self):
        every = [each for topic in self.partitions().values() for each in topic.values()]
        return every and all(each.leader >= 0 and len(each.isrs) == len(each.replicas) for each in every)

    def offsets(self, places, spec=OffsetSpec.latest):
        """By topic and partition."""

        def ask():
            wanted = {TopicPartition(*place): spec() for place in places}
            answers = self._client.list_offsets(wanted, request_timeout=ASK_SECONDS)
            return {(place.topic, place.partition): answer.result().offset for place, answer in answers.items()}

        return _answer(ask, "the partitions' offsets")

    def drop_records(self, ends):
        for done in self._client.delete_records([TopicPartition(*place, end) for place, end in ends.items()]).values():
            done.result()
        assert self.offsets(ends, OffsetSpec.earliest) == ends

    def grow(self, counts):
        for done in self._client.create_partitions([NewPartitions(*each) for each in counts.items()]).values():
            done.result()

    def delete(self, topic):
        self._client.delete_topics([topic])[topic].result()


class TopicReader:
    """Reads partitions, in no group."""

    def __init__(self, address):
        own = {"group.id": "unused", "enable.auto.commit": False, "auto.offset.reset": "error"}
        self._consumer = Consumer(_settings(address) | own | {"fetch.error.backoff.ms": 100})
        self.positions = {}

    def add(self, place, offset=0):
        self.positions[place] = offset
        self._consumer.incremental_assign([TopicPartition(*place, offset or OFFSET_BEGINNING)])

    def read(self, seconds=0.02):
        """The records that have come. The client mends a lost connection by itself."""
        records = []
        for each in self._consumer.consume(10_000, seconds):
            if not each.error():
                place = each.topic(), each.partition()
                self.positions[place] = each.offset() + 1
                fields = {"value": each.value(), "timestamp": each.timestamp()[1]}
                records.append(SimpleNamespace(topic=each.topic(), partition=each.partition(), **fields))
        return records

    def close(self):
        self._consumer.close()


def is_published(topic):
    return ".schedule." in topic or ".trades." in topic or topic == topics.REJECTED
