"""Reads the journal's past."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition

from slotstream.schemas import topics
from slotstream.services.adapters.client_arguments import kafka_arguments
from slotstream.services.adapters.kafka.workarounds.shutdown import stop_within_limit
from slotstream.services.adapters.kafka.workarounds.tansu import end_offset
from slotstream.services.config import Config


class Record(NamedTuple):
    """A message of the journal."""

    offset: int
    value: bytes
    written: float
    """Seconds since the Unix epoch."""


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


@asynccontextmanager
async def open_history(config: Config, partition: int) -> AsyncIterator[History]:
    """A partition of the journal, up to its present end."""
    consumer = AIOKafkaConsumer(
        **kafka_arguments(config), fetch_max_wait_ms=10, auto_offset_reset="none", isolation_level="read_committed"
    )
    try:
        await consumer.start()
        place = TopicPartition(config.names.topic(topics.JOURNAL), partition)
        consumer.assign([place])
        end = await end_offset(consumer, place)
        yield History(consumer, place, (await consumer.beginning_offsets([place]))[place], end)
    finally:
        await stop_within_limit(consumer.stop())
