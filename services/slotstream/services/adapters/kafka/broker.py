"""A worker's connection to Kafka, and its writes."""

from __future__ import annotations

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Collection, Iterable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from copy import copy
from typing import Any, NamedTuple, Self

from aiokafka import AIOKafkaProducer

from slotstream.schemas import topics
from slotstream.services.adapters.client_arguments import kafka_arguments
from slotstream.services.adapters.kafka.admin import Admin, TopicShape
from slotstream.services.adapters.kafka.history import History, Record, open_history
from slotstream.services.adapters.kafka.layout import CONSUMED, FIXED, airline_topics
from slotstream.services.adapters.kafka.refusals import REFUSALS, TOO_LARGE, RefusedError, refusal_of, refusal_to_make
from slotstream.services.adapters.kafka.workarounds.producer import start_tracking_topics, stop_without_flushing
from slotstream.services.config import Config

# The client counts a message before it is compressed, and the broker after. So the client is to refuse none.
UNCOMPRESSED_BYTES = 1024**3
MAKE_AGAIN_SECONDS = 2
SLOW_WRITE_SECONDS = 1


class Keyed(NamedTuple):
    """A message to write, under its topic's plain name. Its key is the airport, where it has one."""

    topic: str
    key: str | None
    value: bytes


class RefusedLane(NamedTuple):
    """A message that its topic would not take, with all that were to follow it there under the same key."""

    messages: list[Keyed]
    reason: str


class TopicsChangedError(Exception):
    """A topic that the worker uses was deleted, made anew or given more partitions."""


class Broker:
    """The connection to Kafka. A call that fails raises, and the worker then connects anew."""

    def __init__(
        self,
        config: Config,
        admin: Admin,
        shapes: dict[str, TopicShape],
        producer: AIOKafkaProducer,
        now: Callable[[], float],
    ) -> None:
        self._config, self.real_name, self._producer, self._now = config, config.names.topic, producer, now
        self.admin = admin
        self.shapes = shapes
        """Of the topics that the workers read, as they were on connecting."""
        self._unmade: dict[str, tuple[float, str]] = {}
        """The topics that could not be made: when that was last tried, and why."""
        self._making = asyncio.Lock()
        self._writing: dict[object, tuple[str, float]] = {}
        self.on_appended: Callable[[int, Record], None] = lambda *_: None
        """It is told of each entry, with its partition, once the journal has it."""

    @classmethod
    @asynccontextmanager
    async def connect(cls, config: Config, now: Callable[[], float] = time.time) -> AsyncIterator[Broker]:
        """Connect, and create the topics that are missing. Only the journal is needed."""
        async with AsyncExitStack() as stack:
            admin = await asyncio.to_thread(Admin, config)
            stack.push_async_callback(asyncio.to_thread, admin.close)
            refused = await asyncio.to_thread(admin.create_topics, FIXED)
            shapes = await asyncio.to_thread(admin.shapes, CONSUMED)
            if topics.JOURNAL not in shapes:
                raise RefusedError(refusal_to_make(config.names.topic(topics.JOURNAL), refused.get(topics.JOURNAL)))
            # Of the compressions, gzip alone needs no extra package in a reader.
            producer = AIOKafkaProducer(
                **kafka_arguments(config), acks="all", compression_type="gzip", max_request_size=UNCOMPRESSED_BYTES
            )
            stack.push_async_callback(stop_without_flushing, producer)
            await start_tracking_topics(producer, config.names.topic(topics.JOURNAL))
            yield cls(config, admin, shapes, producer, now)

    @property
    def journal(self) -> TopicShape:
        """Every entry goes where this puts it, whatever partitions the topic gains meanwhile."""
        return self.shapes[topics.JOURNAL]

    def with_partitions(self, count: int) -> Self:
        """The same connection, to the journal as it was with that many partitions."""
        earlier = copy(self)
        earlier.shapes = self.shapes | {topics.JOURNAL: self.journal._replace(partitions=count)}
        return earlier

    async def require_same_topics(self) -> None:
        """Raises `TopicsChangedError`."""
        # A write to a topic that was deleted would wait for it until it timed out.
        awaited = {topic for topic, since in self._writing.values() if time.monotonic() - since > SLOW_WRITE_SECONDS}
        shapes = await asyncio.to_thread(self.admin.shapes, awaited.union(CONSUMED))
        changed = {name for name in CONSUMED if shapes.get(name) != self.shapes.get(name)} | awaited - shapes.keys()
        if changed:
            raise TopicsChangedError(", ".join(map(self.real_name, sorted(changed))))

    async def send(self, messages: Iterable[Keyed]) -> None:
        """Write messages, and wait until the broker has them all. Raises `RefusedError`."""
        for refusal in await self.offer(messages):
            raise RefusedError(refusal.reason)

    async def offer(self, messages: Iterable[Keyed]) -> list[RefusedLane]:
        """Write all that the topics will take, and give the rest. The journal can refuse only what is too large."""
        lanes: dict[tuple[str, str | None], list[Keyed]] = defaultdict(list)
        for message in messages:
            lanes[message.topic, message.key].append(message)
        if missing := {topic for topic, _ in lanes} - self.admin.known_topics:
            await self._make(missing)
        return list(filter(None, await asyncio.gather(*map(self._write_lane, lanes.values()))))

    async def append_to_partition(self, partition: int, value: bytes) -> bool:
        """Write a message of the journal that belongs to no one airport. False if it is too large."""
        try:
            await (await self._enqueue(Keyed(topics.JOURNAL, None, value), partition))
        except TOO_LARGE:
            return False
        except REFUSALS as error:
            raise RefusedError(refusal_of(self.real_name(topics.JOURNAL), error)) from None
        return True

    async def planned_up_to(self, partition: int) -> int:
        """An offset of the journal before which everything is known to be published, or held."""
        committed = await asyncio.to_thread(self.admin.committed)
        return committed.get((topics.JOURNAL, partition), 0)

    def history(self, partition: int) -> AbstractAsyncContextManager[History]:
        """A partition of the journal, up to its present end."""
        return open_history(self._config, partition)

    async def _make(self, missing: set[str]) -> None:
        airlines = {topic.rpartition(".")[2] for topic in missing if ".airline." in topic}
        missing = missing.union(*map(airline_topics, airlines))
        async with self._making:
            lately = {name for name, (at, _) in self._unmade.items() if time.monotonic() - at < MAKE_AGAIN_SECONDS}
            if due := missing - lately - self.admin.known_topics:
                for name, error in (await asyncio.to_thread(self.admin.create_topics, due)).items():
                    self._unmade[name] = time.monotonic(), refusal_to_make(self.real_name(name), error)

    async def _write_lane(self, lane: list[Keyed]) -> RefusedLane | None:
        topic, written = lane[0].topic, 0
        if topic not in self.admin.known_topics:
            return RefusedLane(lane, self._unmade[topic][1])
        self._writing[id(lane)] = topic, time.monotonic()
        try:
            if topic in (topics.REJECTED, *topics.INPUTS):
                return await self._write_at_once(lane)
            for message in lane:  # One at a time, or a revision could land though the one before it had failed.
                landed = await (await self._enqueue(message))
                written += 1
                if topic == topics.JOURNAL:
                    self.on_appended(landed.partition, Record(landed.offset, message.value, self._now()))
        except REFUSALS as error:
            if topic == topics.JOURNAL and not isinstance(error, TOO_LARGE):
                raise RefusedError(refusal_of(self.real_name(topic), error)) from None
            return RefusedLane(lane[written:], refusal_of(self.real_name(topic), error))
        finally:
            del self._writing[id(lane)]
        return None

    async def _write_at_once(self, lane: Collection[Keyed]) -> RefusedLane | None:
        results = await asyncio.gather(*[await self._enqueue(each) for each in lane], return_exceptions=True)
        failed = [(each, error) for each, error in zip(lane, results, strict=True) if isinstance(error, BaseException)]
        if not failed:
            return None
        for _, error in failed:
            if not isinstance(error, REFUSALS):
                raise error
        message, error = failed[-1]
        return RefusedLane([each for each, _ in failed], refusal_of(self.real_name(message.topic), error))

    async def _enqueue(self, message: Keyed, partition: int | None = None) -> asyncio.Future[Any]:
        topic, key, value = message
        if topic == topics.JOURNAL and key:
            partition = self.journal.partition_of(key)
        if partition is not None and partition not in await self._producer.partitions_for(self.real_name(topic)):
            raise TopicsChangedError(self.real_name(topic))
        key_bytes, stamp_ms = key.encode() if key else None, int(self._now() * 1000)
        sent: asyncio.Future[Any] = await self._producer.send(
            self.real_name(topic), value, key_bytes, partition, stamp_ms
        )
        return sent
