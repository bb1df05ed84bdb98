"""Faust, bent to run inside our loop and to lose no message."""

from __future__ import annotations

import asyncio
import heapq
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from itertools import repeat
from typing import Any, TypeVar, cast

from slotstream.services.adapters.kafka.workarounds import libraries  # noqa: F401

# isort: split
import faust
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError
from faust.tables.manager import TableManager
from faust.transport.utils import DefaultSchedulingStrategy
from faust.types import TP, Message, StreamT
from mode import Service
from mode.threads import WorkerThread

from slotstream.services.adapters.client_arguments import faust_arguments
from slotstream.services.adapters.kafka.workarounds import tansu
from slotstream.services.adapters.kafka.workarounds.fetching import Fetching
from slotstream.services.adapters.kafka.workarounds.hooks import check_hooks
from slotstream.services.adapters.kafka.workarounds.positions import Positions
from slotstream.services.adapters.kafka.workarounds.shutdown import stop_within_limit
from slotstream.services.config import Config

T = TypeVar("T")
WATCH_SECONDS = 0.5
BUNDLE_MESSAGES, BUNDLES_IN_HAND = 500, 8


class App(faust.App):
    """A Faust app that runs inside our loop, and whose offsets move only when we say so.

    Faust acknowledges a message even when its agent raised, and can commit past one that is not acknowledged.
    So the topics have no acknowledgements, and `commit_offsets` is the only way forward.
    """

    class BootStrategy(faust.app.BootStrategy):
        enable_kafka_producer = False

    def __init__(self, config: Config, cluster: str, client_id: str = "slotstream") -> None:
        check_hooks()
        on_tansu = cluster == tansu.CLUSTER_ID
        session_seconds = 3 if on_tansu else config.session_timeout_seconds
        super().__init__(
            config.names.group,
            env={},  # Faust would prefer BROKER_URL, and some forty more, to what it is told here.
            broker_client_id=client_id,
            loop=asyncio.get_running_loop(),
            key_serializer="raw",
            value_serializer="raw",
            web_enabled=False,
            topic_disable_leader=True,
            topic_allow_declare=False,
            table_standby_replicas=0,
            stream_recovery_delay=0,
            stream_wait_empty=False,
            stream_buffer_maxsize=BUNDLES_IN_HAND,
            consumer_auto_offset_reset="earliest",
            broker_session_timeout=session_seconds,
            broker_heartbeat_interval=session_seconds / 6,
            broker_rebalance_timeout=max(30, session_seconds),
            broker_request_timeout=max(30, session_seconds) + 10,
            ConsumerScheduler=OldestFirst,
            TableManager=_NoTables,
            **faust_arguments(config),
        )
        self.positions = Positions()
        self._agent_of: dict[str, str] = {}
        consumer: Any = self.consumer
        self._thread = consumer._thread
        self._thread.Worker = _DaemonThread
        self._thread.on_crash = lambda *_: None  # It would print a traceback of what `watch` raises.
        Fetching(self._thread, self.positions, on_tansu=on_tansu)
        consumer.seek_to_committed = lambda: self._in_thread(self._rewind())
        consumer._drain_messages = self._hand_to_agents

    def add_agent(self, name: str, topic_names: Sequence[str], take: Callable[[Message], Awaitable[None]]) -> None:
        """An agent that is given each message of these topics, in order."""
        self._agent_of |= dict.fromkeys(topic_names, name)

        @self.agent(self.topic(*topic_names, acks=False), name=name)
        async def agent(stream: StreamT[bytes]) -> None:
            async for event in stream.events():
                for message in cast(_Bundle, event.message).messages:
                    if message.generation_id != self.consumer_generation_id:
                        break  # A rebalance has come between, and the rest is fetched again.
                    await take(message)

    def _init_fixups(self) -> list[Any]:
        """Faust would load Django if DJANGO_SETTINGS_MODULE is set."""
        return []

    async def on_first_start(self) -> None:
        """Faust would make a data folder in the working directory, which may be read-only."""

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Start in the background, and leave the group at the end."""
        self._starting = asyncio.ensure_future(self.start())
        try:
            yield
        finally:
            self._starting.cancel()
            await self._halt()

    async def watch(self) -> None:
        """Raise what makes Faust crash. A crash sets a flag and wakes nobody who awaits the start, so it is polled."""
        while not (reason := self.crash_reason or self._thread.crash_reason):
            if self._starting.done() and not self._starting.cancelled():
                self._starting.result()
            await asyncio.sleep(WATCH_SECONDS)
        raise reason if isinstance(reason, Exception) else ConnectionError("the consumer was cancelled")

    async def commit_offsets(self, offsets: Mapping[TP, int]) -> bool:
        """False when a rebalance was in the way; Faust's own commit would crash."""

        async def commit() -> bool:
            # It would queue behind the request to join, be refused as stale, and make aiokafka join again.
            # Two workers with offsets to commit can keep each other rebalancing that way for good.
            if self._kafka._subscription.reassignment_in_progress:
                return False
            assigned = self._kafka.assignment()
            if ours := {TopicPartition(*tp): offset for tp, offset in offsets.items() if tp in assigned}:
                await self._kafka.commit(ours)
            return True

        try:
            return await self._in_thread(commit())
        except (CommitFailedError, IllegalStateError):
            return False

    def ends(self) -> dict[TP, int]:
        """The end of each assigned partition, as of its last fetch."""
        with suppress(AssertionError, AttributeError, IllegalStateError):  # Another thread may be rebalancing.
            return {TP(*tp): self._kafka.highwater(tp) or 0 for tp in self._kafka.assignment()}
        return {}

    def open_transactions(self) -> set[tuple[TP, int]]:
        """The partition and first offset of each that holds back what follows it, as of the last fetch."""
        with suppress(AssertionError, AttributeError, IllegalStateError):
            stable = ((place, self._kafka.last_stable_offset(place), end) for place, end in self.ends().items())
            return {(place, offset) for place, offset, end in stable if offset is not None and 0 <= offset < end}
        return set()

    @property
    def _kafka(self) -> AIOKafkaConsumer:
        return self._thread._consumer

    def _in_thread(self, work: Coroutine[Any, Any, T]) -> Awaitable[T]:
        return asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self._thread.thread_loop))

    async def _hand_to_agents(self, fetcher: Service) -> None:
        """Faust's own loop starts four tasks for each message, which costs more than all that we do with it.

        It also drops any offset below one that it has seen, as those of a topic that was made anew.
        """
        consumer: Any = self.consumer
        while not (consumer.should_stop or fetcher.should_stop):
            await asyncio.sleep(0)
            fetched = [message async for _, message in consumer.getmany(timeout=1)]
            for first in range(0, len(fetched), BUNDLE_MESSAGES):
                by_agent: dict[str, list[Message]] = {}
                for message in fetched[first : first + BUNDLE_MESSAGES]:
                    by_agent.setdefault(self._agent_of[message.topic], []).append(message)
                for messages in by_agent.values():
                    await consumer.callback(_Bundle(messages))
                await asyncio.sleep(0)

    async def _rewind(self) -> dict[TP, int | None]:
        """Faust drops what it fetched during a rebalance, and seeks back only where an offset has been committed."""
        assigned = list(self._kafka.assignment())
        committed = dict(zip(assigned, await asyncio.gather(*map(self._kafka.committed, assigned)), strict=True))
        for tp in self._kafka.assignment() & committed.keys():
            self._kafka.seek(tp, committed[tp] or 0)  # An offset that retention has dropped gives the earliest.
        resumed = {TP(*tp): offset for tp, offset in committed.items()}
        self.positions.rewound(resumed)
        return resumed

    async def _halt(self) -> None:
        """Leave the group. Faust's stop can hang without a broker, and its thread would then join again."""
        loop = self._thread.thread_loop
        if self._kafka is not None and loop.is_running():
            await stop_within_limit(self._in_thread(self._kafka.stop()))
        await stop_within_limit(self.stop())
        with suppress(RuntimeError):  # The loop is closed if all went well.
            loop.call_soon_threadsafe(lambda: [task.cancel() for task in asyncio.all_tasks(loop)])


class _Bundle(Message):
    """Messages for one agent. Faust takes longer to pass one on than the worker to read it, so they go together."""

    def __init__(self, messages: list[Message]) -> None:
        first, self.messages = messages[0], messages
        place = (first.topic, first.partition, first.offset, first.timestamp, first.timestamp_type)
        super().__init__(*place, None, None, b"", None, generation_id=first.generation_id)


class OldestFirst(DefaultSchedulingStrategy):
    """Hands on a fetch in the order in which it was produced. Faust takes turns by topic, which shuffles a backlog."""

    def iterate(self, records: Mapping[TP, list[Any]]) -> Iterator[tuple[TP, Any]]:
        """Each partition keeps its own order."""
        return heapq.merge(*(zip(repeat(tp), each) for tp, each in records.items()), key=lambda pair: pair[1].timestamp)


class _NoTables(TableManager):
    async def on_start(self) -> None:
        """Faust would sleep for a second, in case a table is yet to be declared."""
        await self._update_channels()
        await self.recovery.start()


class _DaemonThread(WorkerThread):
    """Faust's own would keep the process alive after a stop that hung."""

    def start(self) -> None:
        self.daemon = True
        super().start()


def quiet_libraries(config: Config) -> None:
    """They log each failed attempt of an outage with a traceback. The worker says it once, in plain words."""
    if config.log_level != "debug":
        for name in ("aiokafka", "faust", "kafka", "mode", __name__):
            logging.getLogger(name).setLevel(logging.CRITICAL)
