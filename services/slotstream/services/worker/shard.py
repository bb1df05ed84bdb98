"""The airports of one partition of the journal: it applies their entries, and commits what follows from them."""

from __future__ import annotations

import asyncio
import logging
import time
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.broker import Broker, Keyed, Record
from slotstream.services.adapters.redis_store import Changes, Position, Store
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Entry, Inputs, decode_entry, encode_entry
from slotstream.services.core.outbox import Outgoing
from slotstream.services.worker import metrics
from slotstream.services.worker.checkpoints import Checkpoint, entry_in
from slotstream.services.worker.recovery import Resumption, write_checkpoint
from slotstream.services.worker.summaries import SummaryQueue

log = logging.getLogger(__name__)


@dataclass
class Step:
    """What has followed from the entries since the last commit."""

    messages: list[Keyed] = field(default_factory=list)
    touched: set[str] = field(default_factory=set)
    whole: set[str] = field(default_factory=set)
    """The airports whose stored records are all replaced."""
    triggered: list[float] = field(default_factory=list)
    """For each revision among the messages, when its trigger reached the journal."""


class Shard:
    """One partition's airports, from a resumption until Redis turns out to be out of step."""

    def __init__(
        self,
        partition: int,
        resumption: Resumption,
        broker: Broker,
        store: Store,
        published: int,
        *,
        on_wall_clock: bool,
    ) -> None:
        self._on_wall_clock = on_wall_clock
        self.partition, self.airports = partition, resumption.airports
        self.offset, self.checkpointed = resumption.position.offset, resumption.position.checkpointed
        self.stored = resumption.stored
        self.entries_since_checkpoint = 0
        self._broker, self._store, self._published = broker, store, published
        self._checksum = resumption.position.checksum
        self._step = Step(whole=set(self.airports) if resumption.rebuilt else set())
        self._summaries = SummaryQueue(self.airports)
        # By airport: the input that its open jobs follow from, and the first that waits behind its open solve.
        self._cause: dict[str, Record] = {}
        self._next_cause: dict[str, Record] = {}

    def finished_offset(self) -> int:
        """Every entry before this offset has had its full effect: no solve that follows from it is still open."""
        busy = (code for code, airport in self.airports.items() if airport.open_jobs())
        causes = (self._cause[code].offset if code in self._cause else self._published for code in busy)
        return min(causes, default=self.offset)

    def apply(self, records: Iterable[Record]) -> None:
        """Take the next records of the journal."""
        for record in records:
            entry = entry_in(record.value, record.offset)
            if entry and self._broker.journal.partition_of(entry.airport) == self.partition:
                self._apply(entry, record)
            self.offset, self._checksum = record.offset + 1, zlib.crc32(record.value)

    async def commit(self) -> set[str]:
        """Make all that was applied lasting, and give the airports that it touched."""
        step, self._step = self._step, Step()
        await self.publish(step)  # First: a crash after it only repeats the messages, and identically.
        await self.save(step)  # One transaction, so the state and the offset cannot disagree.
        return step.touched

    async def publish(self, step: Step) -> None:
        """Send the messages, and wait until the broker has them."""
        await self._broker.send(step.messages)
        metrics.rejections.inc(sum(message.topic == topics.REJECTED for message in step.messages))
        metrics.revisions.inc(len(step.triggered))
        for triggered in step.triggered:
            metrics.event_to_revision.observe(max(0, time.time() - triggered))

    async def save(self, step: Step) -> None:
        """Store the changed records with the offset. Raises `OutOfStepError`, and so fences off a former owner."""
        changes = {code: Changes(self.airports[code].state.take_changes()) for code in step.touched - step.whole}
        for code in step.whole:
            changes[code] = Changes(self.airports[code].state.records(), whole=True)
            self.airports[code].state.forget_changes()
        position = Position(
            journal=str(self._broker.journal),
            offset=self.offset,
            checksum=self._checksum,
            airports=sorted(self.airports),
            checkpointed=self.checkpointed,
        )
        self.stored = await self._store.save(self.partition, self.stored, position, changes)
        for code, (records, _) in changes.items():
            self._summaries.note(code, records)

    async def summarize(self) -> bool:
        """Store some of the summaries that are behind, and say whether there were any. Call it between commits."""
        if made := self._summaries.take():
            await self._store.save_summaries(self.partition, self.stored, made)
        return bool(made)

    async def checkpoint(self) -> None:
        """Write every airport to the journal."""
        records = {}
        for code, airport in self.airports.items():
            records[code] = airport.state.records()
            await asyncio.sleep(0)  # A hub takes a while, and the other partitions go on meanwhile.
        await write_checkpoint(self._broker, self.partition, Checkpoint(self.offset, records))
        self.checkpointed, self.entries_since_checkpoint = time.time(), 0

    def _apply(self, entry: Entry, record: Record) -> None:
        code, step = entry.airport, self._step
        if code not in self.airports:
            if isinstance(entry, Inputs) and entry.legs:
                return  # A route may lead to an airport that nobody plans. If one is loaded later, it asks again.
            self.airports[code] = Airport.new(code)
            step.whole.add(code)
        head = self.airports[code].state.head
        request, revision = head.request, head.revision
        step.touched.add(code)
        self.entries_since_checkpoint += 1
        try:
            outbox = self.airports[code].apply(entry)
        except Exception:
            # It would fail again after any restart, and stop every airport of the partition for good.
            log.exception("An entry could not be applied in full.", extra={"airport": code, "offset": record.offset})
            metrics.skipped_entries.inc()
            step.whole.add(code)
            return
        if record.offset >= self._published:
            step.messages += [self._keyed(code, message) for message in outbox]
            if head.revision > revision:
                step.triggered.append(self._cause.get(code, record).written)
            if head.request and head.request != request:
                metrics.triggers.labels(head.request.trigger).inc()
        if isinstance(entry, Inputs) and request:
            self._next_cause.setdefault(code, record)
        elif isinstance(entry, Inputs):
            self._cause[code] = record
        elif head.request != request and code in self._next_cause:
            self._cause[code] = self._next_cause.pop(code)

    def _keyed(self, code: str, message: Outgoing) -> Keyed:
        """News for a linked airport goes straight to its journal, so here it gets the stamp that intake would give."""
        if message.topic != topics.JOURNAL:
            return Keyed(message.topic, code, message.value)
        entry = decode_entry(message.value)
        if self._on_wall_clock:
            entry = entry.model_copy(update={"clock": datetime.now(UTC)})
        return Keyed(topics.JOURNAL, entry.airport, encode_entry(entry))
