"""Follows the end of the rejected topic, which has what intake set aside as well as what the planner did."""

from __future__ import annotations

import asyncio
from collections import defaultdict, deque
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from pydantic_core import from_json

from slotstream.schemas import limits, topics
from slotstream.schemas.messages import Rejected
from slotstream.services.adapters.client_arguments import kafka_arguments
from slotstream.services.adapters.kafka.workarounds.shutdown import stop_within_limit
from slotstream.services.adapters.kafka.workarounds.tansu import end_offset
from slotstream.services.config import Config

KEPT_PER_PARTITION = 200
READ_SECONDS = 5
_LEGIBLE = ("type", "airport", "flight", "airline", "sender", "by")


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
        self._consumer: AIOKafkaConsumer | None = None
        self._kept: dict[TopicPartition, deque[SetAside]] = defaultdict(lambda: deque(maxlen=KEPT_PER_PARTITION))
        self._read_to: dict[TopicPartition, int] = {}

    async def read(self) -> list[SetAside]:
        """The last few of each partition. Raises Kafka's errors, or `TimeoutError`."""
        async with asyncio.timeout(READ_SECONDS), self._reading:
            try:
                await self._catch_up(self._consumer or await self._connect())
            except BaseException:
                await self.close()
                raise
        return [each for kept in self._kept.values() for each in kept]

    async def close(self) -> None:
        """Let go of the connection."""
        consumer, self._consumer = self._consumer, None
        if consumer:
            await stop_within_limit(consumer.stop())

    async def _connect(self) -> AIOKafkaConsumer:
        self._consumer = consumer = AIOKafkaConsumer(
            topics.REJECTED, **kafka_arguments(self._config), fetch_max_wait_ms=10, auto_offset_reset="earliest"
        )
        await consumer.start()
        consumer.pause(*consumer.assignment())
        return consumer

    async def _catch_up(self, consumer: AIOKafkaConsumer) -> None:
        raise NotImplementedError


def _set_aside(record: ConsumerRecord[bytes, bytes]) -> SetAside:
    rejected = Rejected.model_validate_json(record.value or b"")
    data: Any = None
    with suppress(ValueError):
        data = from_json(rejected.text.removeprefix("\ufeff"), allow_partial=True)
    given = {name: data.get(name) for name in _LEGIBLE} if isinstance(data, dict) else {}
    fields = {name: value[: limits.ID_CHARACTERS] for name, value in given.items() if isinstance(value, str)}
    at = datetime.fromtimestamp(record.timestamp / 1000, UTC)
    return SetAside(at, rejected.source, rejected.reason[: limits.TEXT_CHARACTERS], fields)
