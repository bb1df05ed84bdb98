"""A worker's time in the consumer group: the Faust agents, and what they feed."""

from __future__ import annotations

import asyncio
import logging
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from faust.types import TP, Message

from slotstream.schemas import topics
from slotstream.schemas.events import Event
from slotstream.schemas.reading import read_event
from slotstream.services.adapters.kafka.broker import Broker
from slotstream.services.adapters.kafka.history import Record
from slotstream.services.adapters.kafka.workarounds.faust_app import App
from slotstream.services.adapters.kafka.workarounds.shutdown import cancel_for_good
from slotstream.services.adapters.redis.store import Store
from slotstream.services.config import Config
from slotstream.services.worker.clock import SharedClock
from slotstream.services.worker.dispatch import Solvers
from slotstream.services.worker.feeds import FeedReader
from slotstream.services.worker.intake import Intake, source_of
from slotstream.services.worker.membership import Membership
from slotstream.services.worker.planner import Planner
from slotstream.services.worker.progress import Progress
from slotstream.services.worker.unknown_fields import UnknownFieldLog

STOP_SECONDS = 10

log = logging.getLogger(__name__)


class Session:
    """Runs until it is stopped or Kafka fails. The next session starts from what is stored, as after a crash."""

    def __init__(
        self,
        config: Config,
        cluster: str,
        broker: Broker,
        store: Store,
        clock: SharedClock,
        membership: Membership,
        solvers: Solvers,
        unknown_fields: UnknownFieldLog,
    ) -> None:
        self._config, self._store, self._solvers, self._unknown_fields = config, store, solvers, unknown_fields
        self.broker, self._clock, self._membership = broker, clock, membership
        self._app = app = App(config, cluster, membership.name)
        self.progress = Progress(app, config.names)
        self.planners: dict[int, Planner] = {}
        self.joined = False
        self._running: dict[int, asyncio.Task[None]] = {}
        self._tasks = asyncio.TaskGroup()
        self._stopping = False
        # Feeds have an intake of their own, since matching them to flights waits for Redis.
        self._events = Intake(self._read_event, broker, store, clock, self.progress)
        self._feeds = Intake(FeedReader(store, clock).read, broker, store, clock, self.progress)
        self._add_agent("intake", topics.INPUTS, self._events)
        self._add_agent("feeds", topics.FEEDS, self._feeds)
        app.add_agent("planner", [config.names.topic(topics.JOURNAL)], self._hand_to_planner)
        broker.on_appended = self._hand_back
        app.on_partitions_assigned.connect(self._assign)  # type: ignore[arg-type]

    async def run(self, stop: asyncio.Event) -> None:
        """Work until `stop` is set. A failure is raised in an `ExceptionGroup`."""
        async with self._app.running(), self._tasks:
            work = (
                self._app.watch(),
                self._events.run(),
                self._feeds.run(),
                self.progress.run(),
                self._membership.watch(self.broker),
            )
            tasks = [self._tasks.create_task(each) for each in work]
            try:
                await stop.wait()
                self._stopping = True
                with suppress(TimeoutError):
                    async with asyncio.timeout(0 if self._store.trouble else STOP_SECONDS):
                        await self._finish()
            finally:
                self._stopping = True
                for task in (*tasks, *self._running.values()):
                    cancel_for_good(task)

    def held(self) -> Counter[str]:
        """By a topic's plain name, how many messages wait until it takes them."""
        counts = Counter({topics.REJECTED: len(self._events.held) + len(self._feeds.held)})
        for planner in self.planners.values():
            for (topic, _), keys in planner.shard.delivery.held.items() if planner.shard else ():
                counts[topic] += len(keys)
        return +counts

    def _add_agent(self, name: str, plain_names: Iterable[str], intake: Intake) -> None:
        """On those of the topics that are there. When another appears, the worker joins anew."""
        if present := [self.broker.real_name(each) for each in plain_names if each in self.broker.shapes]:
            self._app.add_agent(name, present, intake.put)

    async def _hand_to_planner(self, message: Message) -> None:
        if owner := self.planners.get(message.partition):
            owner.offer(Record(message.offset, message.value or b"", message.timestamp))

    def _hand_back(self, partition: int, record: Record) -> None:
        """What this worker has appended to a partition of its own need not wait to be fetched."""
        if (owner := self.planners.get(partition)) and record.offset == owner.next_offset:
            owner.offer(record)

    async def _read_event(self, message: Message) -> list[Event]:
        event, unknown = read_event(message.value or b"", list(dict(message.headers or ()).items()))
        if unknown:
            self._unknown_fields.note(unknown, event.airport, source_of(message))
        return [event]

    async def _finish(self) -> None:
        """End the batches under way and write the checkpoints, so that nothing is done or decided twice."""
        for intake in (self._events, self._feeds):
            await intake.writing.acquire()
        for planner in self.planners.values():
            planner.stop()
        if self._running:
            await asyncio.wait(self._running.values())
        await self.progress.flush()

    async def _assign(self, _: object, assigned: set[TP], **__: Any) -> None:
        """A partition that stays keeps its state. Redis fences off whatever is still under way for one that goes."""
        if self._stopping:
            return
        ours = {place.partition for place in assigned if place.topic == self._config.names.topic(topics.JOURNAL)}
        for partition in self.planners.keys() - ours:
            del self.planners[partition]
            cancel_for_good(self._running.pop(partition))
        for partition in ours - self.planners.keys():
            planner = Planner(
                partition, self._config, self.broker, self._store, self._clock, self._solvers, self.progress
            )
            self.planners[partition], self._running[partition] = planner, self._tasks.create_task(planner.run())
        self.progress.commit_again()
        self.joined = True
        log.info("Joined the workers.", extra={"partitions": ",".join(map(str, sorted(ours)))})
