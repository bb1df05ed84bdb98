"""A worker's own writes to Kafka, and its reads of the journal's past."""

from __future__ import annotations

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from slotstream.schemas import topics
from slotstream.services.adapters.client_arguments import kafka_arguments
from slotstream.services.adapters.kafka.admin import Admin, TopicShape
from slotstream.services.adapters.kafka.workarounds.producer import start_tracking_topics, stop_without_flushing
from slotstream.services.adapters.kafka.workarounds.shutdown import stop_within_limit
from slotstream.services.adapters.kafka.workarounds.tansu import end_offset
from slotstream.services.config import Config

LARGEST_MESSAGE_BYTES = 48 * 1024 * 1024
_AIRLINE_TOPICS = (topics.airline_schedule, topics.airline_trades)


class Keyed(NamedTuple):
    """A message to write. Its key is the airport, where it has one."""

    topic: str
    key: str | None
    value: bytes


class Record(NamedTuple):
    """A message of the journal."""

    offset: int
    value: bytes
    written: float
    """Seconds since the Unix epoch."""


class Broker:
    """The connection to Kafka. A call that fails raises, and the worker then connects anew."""

    def __init__(self, config: Config, admin: Admin, journal: TopicShape, producer: AIOKafkaProducer) -> None:
        self._config, self._producer = config, producer
        self.admin, self.journal = admin, journal

    @classmethod
    @asynccontextmanager
    async def connect(cls, config: Config) -> AsyncIterator[Broker]:
        """Connect, and create the topics that are missing."""
        async with AsyncExitStack() as stack:
            admin = await asyncio.to_thread(Admin, config)
            stack.push_async_callback(asyncio.to_thread, admin.close)
            await asyncio.to_thread(admin.create_topics)
            if (journal := await asyncio.to_thread(admin.journal)) is None:
                raise ConnectionError(f"{topics.JOURNAL} is gone")
            # Of the compressions, gzip alone needs no extra package in a reader.
            producer = AIOKafkaProducer(
                **kafka_arguments(config), acks="all", compression_type="gzip", max_request_size=LARGEST_MESSAGE_BYTES
            )
            stack.push_async_callback(stop_without_flushing, producer)
            await start_tracking_topics(producer, config.names.topic(topics.JOURNAL))
            yield cls(config, admin, journal, producer)

    async def send(self, messages: Iterable[Keyed]) -> None:
        """Write messages, and wait until the broker has them all."""
        lanes: dict[tuple[str, str | None], list[bytes]] = defaultdict(list)
        for topic, key, value in messages:
            lanes[topic, key].append(value)
        if missing := {topic for topic, _ in lanes} - self.admin.known_topics:
            airlines = {topic.rpartition(".")[2] for topic in missing if ".airline." in topic}
            missing.update(topic_of(airline) for airline in airlines for topic_of in _AIRLINE_TOPICS)
            await asyncio.to_thread(self.admin.create_topics, missing)
        await asyncio.gather(*(self._send_in_order(topic, key, values) for (topic, key), values in lanes.items()))

    async def append_to_partition(self, partition: int, value: bytes) -> None:
        """Write a message of the journal that belongs to no one airport."""
        await self._producer.send_and_wait(self._config.names.topic(topics.JOURNAL), value, partition=partition)

    async def planned_up_to(self, partition: int) -> int:
        """An offset of the journal before which everything is known to be published."""
        committed = await asyncio.to_thread(self.admin.committed)
        return committed.get((topics.JOURNAL, partition), 0)

    @asynccontextmanager
    async def history(self, partition: int) -> AsyncIterator[History]:
        """A partition of the journal, up to its present end."""
        consumer = AIOKafkaConsumer(**kafka_arguments(self._config), fetch_max_wait_ms=10, auto_offset_reset="none")
        try:
            await consumer.start()
            place = TopicPartition(self._config.names.topic(topics.JOURNAL), partition)
            consumer.assign([place])
            end = await end_offset(consumer, place)
            yield History(consumer, place, (await consumer.beginning_offsets([place]))[place], end)
        finally:
            await stop_within_limit(consumer.stop())

    async def _send_in_order(self, topic: str, key: str | None, values: list[bytes]) -> None:
        key_bytes, real = key.encode() if key else None, self._config.names.topic(topic)
        if topic in (topics.REJECTED, *topics.INPUTS):
            await asyncio.gather(*[await self._producer.send(real, value, key_bytes) for value in values])
            return
        for value in values:  # One at a time, or a revision could land though the one before it had failed.
            await self._producer.send_and_wait(real, value, key_bytes)


class History:
    """Reads any stretch of one partition of the journal."""

    def __init__(self, consumer: AIOKafkaConsumer, place: TopicPartition, start: int, end: int) -> None:
        self._consumer, self._place = consumer, place
        self.start, self.end = start, end

    async def read(self, start: int, end: int) -> AsyncIterator[list[Record]]:
        """The records from `start` until just before `end`, some at a time."""
        self._consumer.seek(self._place, start)
        while await self._consumer.position(self._place) < end:
            fetched = (await self._consumer.getmany(timeout_ms=1000, max_records=200)).get(self._place, [])
            if wanted := [each for each in fetched if each.offset < end]:
                yield [Record(each.offset, each.value or b"", each.timestamp / 1000) for each in wanted]
