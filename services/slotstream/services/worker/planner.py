"""Keeps one partition of the journal planned: it recovers, follows, ticks the clock and writes checkpoints."""

from __future__ import annotations

import asyncio
import logging
import time
from collections import deque
from contextlib import closing, suppress

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.broker import Broker, TopicsChangedError
from slotstream.services.adapters.kafka.history import Record
from slotstream.services.adapters.kafka.layout import checkpoint_seconds
from slotstream.services.adapters.redis.store import OutOfStepError, Store
from slotstream.services.config import Config
from slotstream.services.core.journal import Inputs
from slotstream.services.worker.appending import journal_message
from slotstream.services.worker.clock import SharedClock
from slotstream.services.worker.dispatch import Dispatcher, Solvers
from slotstream.services.worker.progress import Progress
from slotstream.services.worker.shard import Shard

CHORE_SECONDS = 1
BATCH_RECORDS = 200
INBOX_RECORDS = 5_000
CHECKPOINT_ENTRIES = 50_000
"""Bounds the time that a rebuild takes."""

log = logging.getLogger(__name__)


class Planner:
    """The agent feeds it the journal's new records. Whatever lies between those and Redis it reads for itself."""

    def __init__(
        self,
        partition: int,
        config: Config,
        broker: Broker,
        store: Store,
        clock: SharedClock,
        solvers: Solvers,
        progress: Progress,
    ) -> None:
        self._partition, self._config, self._clock = partition, config, clock
        self._broker, self._store, self._solvers, self._progress = broker, store, solvers, progress
        self._inbox: deque[Record] = deque(maxlen=INBOX_RECORDS)
        self._wake = asyncio.Event()
        self._stopping = False
        self._seen_end = 0
        self.shard: Shard | None = None
        """None until it has caught up."""

    @property
    def next_offset(self) -> int | None:
        """Of the record after the last that it has; None until it has caught up."""
        if self.shard is None:
            return None
        return max(self.shard.offset, self._inbox[-1].offset + 1 if self._inbox else 0)

    def offer(self, record: Record) -> None:
        """Take a record without waiting. If too many pile up, the oldest are read again later."""
        if record.offset >= (self.next_offset or 0):
            self._inbox.append(record)
            self._wake.set()

    def stop(self) -> None:
        """Make `run` end with a checkpoint."""
        self._stopping = True
        self._wake.set()

    async def run(self) -> None:
        """Plan until stopped or cancelled."""
        while not self._stopping:
            try:
                with closing(Dispatcher(self._broker, self._solvers)) as dispatcher:
                    await self._follow(await self._recover(), dispatcher)
            except OutOfStepError:
                log.warning("Redis is out of step, so the state is read again.", extra={"partition": self._partition})
            finally:
                self.shard = None

    async def _recover(self) -> Shard:
        await self._broker.require_same_topics()  # Or it could store an airport that has moved to another partition.
        shard = await Shard.open(self._partition, self._broker, self._store, self._clock)
        if shard.airports:
            log.info("Planning.", extra={"partition": self._partition, "airports": ",".join(sorted(shard.airports))})
        return shard

    async def _follow(self, shard: Shard, dispatcher: Dispatcher) -> None:
        self.shard, touched, chores_due = shard, set(shard.airports), 0.0
        is_summarizing = False
        while not self._stopping:
            if shard.seal:
                raise TopicsChangedError(self._broker.real_name(topics.JOURNAL))
            dispatcher.raise_failures()
            for code in touched:
                dispatcher.start_jobs(shard.airports[code])
            self._progress.planned(self._partition, shard.offset, shard.finished_offset())
            if time.monotonic() >= chores_due:
                await self._do_chores(shard)
                chores_due, is_summarizing = time.monotonic() + CHORE_SECONDS, True
            # A slice at a time, with whatever has come planned in between.
            is_summarizing = is_summarizing and await shard.summarize()
            if not (self._inbox or self._stopping or is_summarizing):
                self._wake.clear()
                with suppress(TimeoutError):
                    async with asyncio.timeout(chores_due - time.monotonic()):
                        await self._wake.wait()
            touched = await self._advance(shard)
        self._progress.planned(self._partition, shard.offset, shard.finished_offset())
        if shard.airports:
            await shard.checkpoint()

    async def _advance(self, shard: Shard) -> set[str]:
        records: list[Record] = []
        while self._inbox and self._inbox[0].offset <= shard.offset + len(records) and len(records) < BATCH_RECORDS:
            if (record := self._inbox.popleft()).offset == shard.offset + len(records):
                records.append(record)
        if records:
            shard.apply(records)
            return await shard.commit()
        # Faust can drop records in a rebalance. Those that it has fetched are otherwise here within moments.
        was_behind, self._seen_end = self._seen_end > shard.offset, self._progress.journal_end(self._partition)
        if not (self._inbox or was_behind):
            return set()
        async with self._broker.history(self._partition) as history:
            await shard.read_on(history)
        return set(shard.airports)

    async def _do_chores(self, shard: Shard) -> None:
        if await self._store.position(self._partition) != shard.stored:
            raise OutOfStepError
        await shard.send_held()
        if now := await self._clock.stamp():
            due = [code for code, airport in shard.airports.items() if (at := airport.next_due()) and at <= now]
            await self._broker.send(journal_message(Inputs(airport=code, clock=now)) for code in due)
        is_old = abs(self._clock.time() - shard.checkpointed) > checkpoint_seconds(self._config)
        # The first partition's checkpoints say how many partitions are in use, so it has them even when it is empty.
        if (shard.offset or self._partition == 0) and (is_old or shard.entries_since_checkpoint > CHECKPOINT_ENTRIES):
            await shard.checkpoint()
