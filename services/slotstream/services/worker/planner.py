"""Keeps one partition of the journal planned: it recovers, follows, ticks the clock and writes checkpoints."""

from __future__ import annotations

import asyncio
import logging
import time
from collections import deque
from contextlib import closing, suppress
from datetime import UTC, datetime

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.broker import Broker, History, Keyed, Record
from slotstream.services.adapters.redis_store import OutOfStepError, Store
from slotstream.services.config import Config
from slotstream.services.core.journal import Inputs, encode_entry
from slotstream.services.worker import metrics
from slotstream.services.worker.dispatch import Dispatcher, Solvers
from slotstream.services.worker.progress import Progress
from slotstream.services.worker.recovery import resume
from slotstream.services.worker.shard import Shard

CHORE_SECONDS = 1
BATCH_RECORDS = 200
INBOX_RECORDS = 5_000
# These bound the time that a rebuild takes.
CHECKPOINT_SECONDS = 3600
CHECKPOINT_ENTRIES = 50_000

log = logging.getLogger(__name__)


class Planner:
    """The agent feeds it the journal's new records. Whatever lies between those and Redis it reads for itself."""

    def __init__(
        self, partition: int, config: Config, broker: Broker, store: Store, solvers: Solvers, progress: Progress
    ) -> None:
        self._partition, self._config = partition, config
        self._broker, self._store, self._solvers, self._progress = broker, store, solvers, progress
        self._inbox: deque[Record] = deque(maxlen=INBOX_RECORDS)
        self._wake = asyncio.Event()
        self._stopping = False
        self._seen_end = 0
        self.shard: Shard | None = None
        """None until it has caught up."""

    def offer(self, record: Record) -> None:
        """Take a record without waiting. If too many pile up, the oldest are read again later."""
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
        async with self._broker.history(self._partition) as history:
            resumption = await resume(self._partition, history, self._broker, self._store)
            published = await self._broker.planned_up_to(self._partition)
            if published > history.end or (resumption.rebuilt and resumption.stored):
                published = 0  # It may be another journal's.
            on_wall_clock = self._config.clock == "wall"
            shard = Shard(
                self._partition, resumption, self._broker, self._store, published, on_wall_clock=on_wall_clock
            )
            await self._read_on(shard, history, published)
        if resumption.rebuilt and shard.airports:
            metrics.rebuilds.inc()
            airlines = {code for airport in shard.airports.values() for code in airport.state.airlines}
            await self._store.readmit("airports", shard.airports)
            await self._store.readmit("airlines", airlines)
        if shard.airports:
            log.info("Planning.", extra={"partition": self._partition, "airports": ",".join(sorted(shard.airports))})
        return shard

    async def _read_on(self, shard: Shard, history: History, published: int = 0) -> None:
        if shard.offset < history.start:
            raise OutOfStepError
        async for records in history.read(shard.offset, history.end):
            shard.apply(records)
            if shard.offset > published:  # Sooner, Redis would show a plan older than the subscribers'.
                await shard.commit()
            await asyncio.sleep(0)
        shard.offset = max(shard.offset, history.end)
        await shard.commit()

    async def _follow(self, shard: Shard, dispatcher: Dispatcher) -> None:
        self.shard, touched, chores_due = shard, set(shard.airports), 0.0
        is_summarizing = False
        while not self._stopping:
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
            await self._read_on(shard, history)
        return set(shard.airports)

    async def _do_chores(self, shard: Shard) -> None:
        if await self._store.position(self._partition) != shard.stored:
            raise OutOfStepError
        if self._config.clock == "wall":
            now = datetime.now(UTC)
            due = [code for code, airport in shard.airports.items() if (at := airport.next_due()) and at <= now]
            ticks = [Keyed(topics.JOURNAL, code, encode_entry(Inputs(airport=code, clock=now))) for code in due]
            await self._broker.send(ticks)
        interval_seconds = min(CHECKPOINT_SECONDS, self._config.retention_hours * 3600 / 4)
        is_old = time.time() - shard.checkpointed > interval_seconds
        if shard.airports and (is_old or shard.entries_since_checkpoint > CHECKPOINT_ENTRIES):
            await shard.checkpoint()
