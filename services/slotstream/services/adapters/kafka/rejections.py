"""Follows the end of the rejected topic, which has what intake set aside as well as what the planner did."""

from __future__ import annotations

import asyncio
from base64 import b64decode
from collections import defaultdict, deque
from contextlib import suppress
from datetime import UTC, datetime
from time import monotonic
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from slotstream.schemas import limits, topics
from slotstream.schemas.messages import Rejected
from slotstream.schemas.reading import legible_fields
from slotstream.services.adapters.client_arguments import kafka_arguments
from slotstream.services.adapters.kafka.workarounds.shutdown import stop_within_limit
from slotstream.services.adapters.kafka.workarounds.tansu import end_offset
from slotstream.services.config import Config

KEPT_PER_PARTITION = 200
READ_SECONDS = 3
FRESH_SECONDS = 2.0
_LEGIBLE = ("type", "airport", "flight", "airline", "sender", "by", "time")


class SetAside(NamedTuple):
    """A rejected input, without its text."""

    at: datetime
    source: str
    reason: str
    fields: dict[str, str]
    """Those that say what it is and whose, as far as they can be read."""


class RecentRejections:
    """Reads only when it is asked, and only what is new since the last time."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._reading = asyncio.Lock()
        self._read_at = -FRESH_SECONDS
        self._kept: dict[TopicPartition, deque[SetAside]] = defaultdict(lambda: deque(maxlen=KEPT_PER_PARTITION))
        self._read_to: dict[TopicPartition, int] = {}

    async def read(self) -> list[SetAside]:
        """The last few of each partition. Raises Kafka's errors, or `TimeoutError`."""
        async with asyncio.timeout(READ_SECONDS), self._reading:
            if monotonic() - self._read_at >= FRESH_SECONDS:
                await self._catch_up()
                self._read_at = monotonic()
        return [each for kept in self._kept.values() for each in kept]

    async def _catch_up(self) -> None:
        arguments = kafka_arguments(self._config)
        topic = self._config.names.topic(topics.REJECTED)
        consumer = AIOKafkaConsumer(
            topic, **arguments, fetch_max_wait_ms=10, auto_offset_reset="earliest", isolation_level="read_committed"
        )
        try:
            await consumer.start()
            starts = await consumer.beginning_offsets(list(consumer.assignment()))
            ends = {place: await end_offset(consumer, place) for place in starts}
            for place, end in ends.items():
                if end < self._read_to.get(place, 0):  # The topic was made anew.
                    del self._read_to[place]
                consumer.seek(place, max(starts[place], end - KEPT_PER_PARTITION, self._read_to.get(place, 0)))
            for place, end in ends.items():
                while await consumer.position(place) < end:
                    self._keep(place, (await consumer.getmany(place, timeout_ms=100)).get(place, []))
        finally:
            await stop_within_limit(consumer.stop())

    def _keep(self, place: TopicPartition, records: list[ConsumerRecord[bytes, bytes]]) -> None:
        for record in records:
            self._read_to[place] = record.offset + 1
            with suppress(ValueError):  # Not slotstream's own.
                self._kept[place].append(_set_aside(record))


def _set_aside(record: ConsumerRecord[bytes, bytes]) -> SetAside:
    rejected = Rejected.model_validate_json(record.value or b"")
    data = legible_fields(b64decode(rejected.base64))
    given = {name: data.get(name) for name in _LEGIBLE}
    fields = {name: value[: limits.ID_CHARACTERS] for name, value in given.items() if isinstance(value, str)}
    at = datetime.fromtimestamp(record.timestamp / 1000, UTC)
    return SetAside(at, rejected.source, rejected.reason[: limits.TEXT_CHARACTERS], fields)
