"""Reads topics as any plain consumer would, in no consumer group."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from operator import attrgetter
from typing import Any

from kafka import KafkaConsumer, TopicPartition

from slotstream.services.adapters.kafka.clients import plain_consumer, plain_errors
from slotstream.services.adapters.kafka.workarounds.tansu import end_offsets
from slotstream.services.config import Config

POLL_MS = 200
FETCH_WAIT_MS = 50


def topic_names(config: Config) -> set[str]:
    """The plain names of the topics that this login can see."""
    with plain_errors(config), closing(plain_consumer(config, FETCH_WAIT_MS)) as consumer:
        return set(filter(None, map(config.names.plain, consumer.topics())))


def follow(config: Config, names: Sequence[str], *, only_new: bool, finish: Callable[[], bool]) -> Iterator[list[Any]]:
    """The topics' records, some at a time. Once `finish` says so, it ends with the last that is there by then."""
    with plain_errors(config), closing(plain_consumer(config, FETCH_WAIT_MS)) as consumer:
        real = map(config.names.topic, names)
        places = [TopicPartition(name, number) for name in real for number in consumer.partitions_for_topic(name)]
        consumer.assign(places)
        if only_new:
            for place, end in end_offsets(consumer, places).items():
                consumer.seek(place, end)
        if len(places) > 1 and not only_new:
            yield from _in_time_order(consumer, places)
        while not finish():
            yield _poll(consumer)
        yield from read_to_end(consumer, places)


def read_to_end(consumer: KafkaConsumer, places: list[TopicPartition]) -> Iterator[list[Any]]:
    """The records from where the consumer stands to the last that is there now, some at a time."""
    ends = end_offsets(consumer, places)
    while any(consumer.position(place) < end for place, end in ends.items()):
        yield _poll(consumer)


def _in_time_order(consumer: KafkaConsumer, places: list[TopicPartition]) -> Iterator[list[Any]]:
    """What is there now. Once a topic has gained partitions, one key's messages are in more than one of them."""
    ends = end_offsets(consumer, places)
    queues: dict[TopicPartition, deque[Any]] = {place: deque() for place in places}
    while behind := {place for place, end in ends.items() if consumer.position(place) < end}:
        for place, records in consumer.poll(POLL_MS).items():
            queues[place] += records
        due = []
        while all(queues[place] for place in behind):
            due.append(min(filter(None, queues.values()), key=lambda queue: queue[0].timestamp).popleft())
        yield due
    yield list(heapq.merge(*queues.values(), key=attrgetter("timestamp")))


def _poll(consumer: KafkaConsumer) -> list[Any]:
    return [record for records in consumer.poll(POLL_MS).values() for record in records]
