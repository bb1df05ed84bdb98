"""Finds the state from which a partition resumes: Redis's where it fits the journal, else the journal's own."""

from __future__ import annotations

import asyncio
import logging
import zlib
from typing import NamedTuple

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.broker import Broker, TopicsChangedError
from slotstream.services.adapters.kafka.history import History, Record
from slotstream.services.adapters.kafka.refusals import RefusedError
from slotstream.services.adapters.redis.store import OutOfStepError, Position, Store
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import NewerFormatError, Solved, Suggested
from slotstream.services.worker import checkpoints
from slotstream.services.worker.checkpoints import Checkpoint

FIRST_SEARCH_RECORDS = 2_000
PART_SIZES = [checkpoints.PART_CHARACTERS // 4**step for step in range(6)]

log = logging.getLogger(__name__)


class Resumption(NamedTuple):
    """Airports, and the position in the journal that they reflect."""

    airports: dict[str, Airport]
    position: Position
    stored: bytes
    """The position that Redis holds."""
    published: int
    """All that follows from the entries before this offset is with the broker, or was held."""
    rebuilt: bool = False


async def resume(partition: int, history: History, broker: Broker, store: Store) -> Resumption:
    """Raises `NewerFormatError` for a later release's state, and `OutOfStepError` if it changes while it is read."""
    committed = await broker.planned_up_to(partition)  # First: a worker saves before it commits.
    stored, published = await store.position(partition), committed if committed <= history.end else 0
    fault = "Redis holds no state" if history.start or committed else None
    if stored:
        position = Position.decode(stored)
        if fault := await _misfit(position, history, broker):
            published = 0  # It may be another journal's.
        elif position.offset < published:
            fault = "Redis has gone back"  # Only a checkpoint can say what has been held since.
        else:
            airports = {code: await _load(store, code) for code in position.airports}
            if await store.position(partition) != stored:
                raise OutOfStepError
            if all(airports.values()):
                return Resumption({code: each for code, each in airports.items() if each}, position, stored, published)
            fault = "Redis has lost an airport"
    if fault:
        log.warning("%s, so the state is rebuilt from the journal.", fault, extra={"partition": partition})
    base = await _base(partition, history, broker, store)
    position = Position(journal=str(broker.journal), offset=base.as_of)
    restored = {code: Airport.restore(records) for code, records in base.airports.items()}
    return Resumption(restored, position, stored, published, rebuilt=True)


async def write_checkpoint(broker: Broker, partition: int, checkpoint: Checkpoint) -> None:
    """Append a checkpoint for the journal's present partitions, in parts as small as the topic needs."""
    checkpoint = checkpoint._replace(partitions=broker.journal.partitions)
    for characters in PART_SIZES:
        for part in await asyncio.to_thread(checkpoints.split, checkpoint, characters):
            if not await broker.append_to_partition(partition, part):
                break
        else:
            return
    raise RefusedError(
        f"A checkpoint is too large for {broker.real_name(topics.JOURNAL)}. Raise its max.message.bytes."
    )


def partitions_at(position: Position, broker: Broker) -> int | None:
    """How many partitions this journal had when a position was stored; None if it is another journal's."""
    topic_id, _, count = position.journal.rpartition("/")
    return int(count) if topic_id == broker.journal.topic_id else None


async def _misfit(position: Position, history: History, broker: Broker) -> str | None:
    """Why a stored position cannot be trusted in this journal."""
    if (partitions := partitions_at(position, broker)) is None:
        return "The journal has been replaced"
    if partitions > broker.journal.partitions:
        raise TopicsChangedError(broker.real_name(topics.JOURNAL))
    if partitions < broker.journal.partitions:
        return "The journal has gained partitions"
    if history.start < position.offset <= history.end and position.checksum is not None:
        async for records in history.read(position.offset - 1, position.offset):
            if zlib.crc32(records[0].value) != position.checksum:
                return "The journal's end has been replaced"
    if position.offset > history.end:
        return "The journal has lost its end"
    return "Redis is older than all that the journal keeps" if position.offset < history.start else None


async def _load(store: Store, code: str) -> Airport | None:
    records = await store.whole_records(code)
    try:
        return Airport.restore(records) if records else None
    except NewerFormatError:
        raise
    except (KeyError, ValueError):
        log.exception("The stored state is damaged.", extra={"airport": code})
        return None


async def _base(partition: int, history: History, broker: Broker, store: Store) -> Checkpoint:
    """The newest checkpoint. An airport whose past only Redis knows joins it, so that its revisions go on."""
    base = await newest_checkpoint(history, broker.journal.partitions) or Checkpoint(0, {})
    ours = {code for code in await store.airports() if broker.journal.partition_of(code) == partition}
    if (orphans := ours - base.airports.keys()) and base.as_of >= history.start:
        async for records in history.read(base.as_of, history.end):
            entries = (checkpoints.entry_in(record.value, record.offset) for record in records)
            # An airport's whole past is here only if its first answer is. A later one may be a replaced journal's.
            orphans -= {each.airport for each in entries if isinstance(each, Solved | Suggested) and each.request == 1}
    if base.as_of < history.start:
        log.error(
            "The journal has dropped entries that no checkpoint covers. Send the day's events again.",
            extra={"partition": partition, "first_lost": base.as_of, "first_kept": history.start},
        )
    airports = {code: each for code, each in base.airports.items() if broker.journal.partition_of(code) == partition}
    adopted = {}
    for code in orphans:
        if airport := await _load(store, code):
            airport.state.head.snapshot_due = True  # Its topics may be as new as the journal.
            airport.state.head.greeting_due = True
            adopted[code] = airport.state.records()
    base = Checkpoint(max(base.as_of, history.start), airports | adopted)
    if adopted:
        log.warning("The journal does not know these airports; they go on from Redis.", extra={"airports": [*adopted]})
        await write_checkpoint(broker, partition, base)
    return base


async def newest_checkpoint(history: History, partitions: int | None = None) -> Checkpoint | None:
    """Searches backwards in growing stretches, since the journal can be far longer than the part that matters."""
    collector, end, length = checkpoints.Collector(partitions), history.end, FIRST_SEARCH_RECORDS
    while end > history.start:
        start = max(history.start, end - length)
        async for records in history.read(start, end):
            for record in records:
                if checkpoints.is_part(record.value):
                    _collect(collector, record)
        if found := collector.newest():
            return found
        end, length = start, length * 2
    return None


def _collect(collector: checkpoints.Collector, record: Record) -> None:
    try:
        collector.add(record.value, record.offset)
    except NewerFormatError:
        raise
    except ValueError:
        log.error("A checkpoint is damaged; an older one is used.", extra={"offset": record.offset})
