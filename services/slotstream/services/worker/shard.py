"""The airports of one partition of the journal: it applies their entries, and commits what follows from them."""

from __future__ import annotations

import asyncio
import logging
import time
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.broker import Broker, Keyed
from slotstream.services.adapters.kafka.history import History, Record
from slotstream.services.adapters.redis.store import Changes, OutOfStepError, Position, Store
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Entry, Inputs, Solved, decode_entry
from slotstream.services.core.outbox import Outgoing
from slotstream.services.worker import metrics
from slotstream.services.worker.appending import journal_message
from slotstream.services.worker.checkpoints import Checkpoint, Seal, entry_in, seal_in
from slotstream.services.worker.clock import SharedClock
from slotstream.services.worker.delivery import Delivery
from slotstream.services.worker.recovery import Resumption, resume, write_checkpoint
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
        self, partition: int, resumption: Resumption, broker: Broker, store: Store, clock: SharedClock
    ) -> None:
        self.partition, self.airports = partition, resumption.airports
        self.offset, self.checkpointed = resumption.position.offset, resumption.position.checkpointed
        self.stored = resumption.stored
        self.entries_since_checkpoint = 0
        self.seal: Seal | None = None
        """The one at `offset`, past which this shard reads nothing."""
        self.delivery = Delivery(self.airports, broker)
        self._broker, self._store, self._clock, self._published = broker, store, clock, resumption.published
        self._checkpointed_lanes = set(self.delivery.held)
        self._checksum = resumption.position.checksum
        self._step = Step(whole=set(self.airports) if resumption.rebuilt else set())
        self._summaries = SummaryQueue(self.airports)
        # By airport: the input that its open jobs follow from, and the first that waits behind its open solve.
        self._cause: dict[str, Record] = {}
        self._next_cause: dict[str, Record] = {}

    @classmethod
    async def open(cls, partition: int, broker: Broker, store: Store, clock: SharedClock) -> Shard:
        """A partition's airports, caught up with the journal."""
        async with broker.history(partition) as history:
            resumption = await resume(partition, history, broker, store)
            shard = cls(partition, resumption, broker, store, clock)
            await shard.read_on(history)
        if resumption.rebuilt and shard.airports:
            metrics.rebuilds.inc()
            airlines = {code for airport in shard.airports.values() for code in airport.state.airlines}
            await store.readmit("airports", shard.airports)
            await store.readmit("airlines", airlines)
        return shard

    async def read_on(self, history: History) -> None:
        """Apply and commit all that is left of the journal, or up to a seal."""
        if self.offset < history.start:
            raise OutOfStepError
        async for records in history.read(self.offset, history.end):
            self.apply(records)
            if self.seal:
                break
            if self.offset > self._published:  # Sooner, Redis would show a plan older than the subscribers'.
                await self.commit()
            await asyncio.sleep(0)
        if not self.seal:
            self.offset = max(self.offset, history.end)
        await self.commit()

    def finished_offset(self) -> int:
        """Every entry before this offset has had its full effect: no solve that follows from it is still open."""
        busy = (code for code, airport in self.airports.items() if airport.open_jobs())
        causes = (self._cause[code].offset if code in self._cause else self._published for code in busy)
        return min(causes, default=self.offset)

    def apply(self, records: Iterable[Record]) -> None:
        """Take the next records of the journal."""
        for record in records:
            if (seal := seal_in(record.value)) and seal.journal == str(self._broker.journal):
                self.seal, self.offset = seal, record.offset
                return
            entry = entry_in(record.value, record.offset)
            if entry and self._broker.journal.partition_of(entry.airport) == self.partition:
                self._apply(entry, record)
            elif isinstance(entry, Inputs) and record.offset >= self._published:
                # Its writer had not yet seen the journal grow. A solve that goes astray is simply made again.
                self._step.messages.append(Keyed(topics.JOURNAL, entry.airport, record.value))
            self.offset, self._checksum = record.offset + 1, zlib.crc32(record.value)

    async def commit(self) -> set[str]:
        """Make all that was applied lasting, and give the airports that it touched."""
        step, self._step = self._step, Step()
        await self.publish(step)  # First: a crash after it only repeats the messages, and identically.
        if self.delivery.held.keys() != self._checkpointed_lanes:
            await self.checkpoint()  # A rebuild takes a lane's messages as sent unless its checkpoint holds some.
        await self.save(step)  # One transaction, so the state and the offset cannot disagree.
        return step.touched

    async def send_held(self) -> None:
        """Try again what the topics have refused."""
        if relieved := await self.delivery.retry():
            self._step.touched |= relieved
            await self.commit()

    async def publish(self, step: Step) -> None:
        """Send the messages, and wait until each is with the broker, or held."""
        await self.delivery.send(step.messages)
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
        self.checkpointed, self.entries_since_checkpoint = self._clock.time(), 0
        self._checkpointed_lanes = set(self.delivery.held)

    def _apply(self, entry: Entry, record: Record) -> None:
        code, step = entry.airport, self._step
        if code not in self.airports:
            if isinstance(entry, Inputs) and entry.legs:
                return  # A route may lead to an airport that nobody plans. If one is loaded later, it asks again.
            self.airports[code] = Airport.new(code)
            step.whole.add(code)
        head = self.airports[code].state.head
        request, revision = head.request, head.revision
        is_postponed = isinstance(entry, Solved) and entry.postponed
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
        if record.offset < self._published:
            step.messages += [self._keyed(code, each) for each in outbox if (each.topic, code) in self.delivery.held]
        else:
            step.messages += [self._keyed(code, message) for message in outbox]
            if head.revision > revision:
                step.triggered.append(self._cause.get(code, record).written)
            if head.request and head.request != request and not is_postponed:
                metrics.triggers.labels(head.request.trigger).inc()
        if isinstance(entry, Inputs) and request:
            self._next_cause.setdefault(code, record)
        elif isinstance(entry, Inputs):
            self._cause[code] = record
        elif head.request != request and code in self._next_cause:
            waiting = self._next_cause.pop(code)
            self._cause[code] = self._cause.get(code, waiting) if is_postponed else waiting

    def _keyed(self, code: str, message: Outgoing) -> Keyed:
        """News for a linked airport goes straight to its journal, so here it gets the stamp that intake would give."""
        if message.topic != topics.JOURNAL:
            return Keyed(message.topic, code, message.value)
        entry = decode_entry(message.value)
        if self._clock.drives_plans:
            entry = entry.model_copy(update={"clock": self._clock.now()})
        return journal_message(entry)
