"""Moves the airports when the journal has gained partitions, since an airport's partition depends on their number.

Each old partition is sealed, and its airports are planned up to the seal. A checkpoint in each new partition then takes
over those that belong there. The first partition's is written last, and says that the move is done. All of it follows
from the journal, so several workers may do it at once, and any can finish what another began.
"""

from __future__ import annotations

import logging
from contextlib import suppress

from slotstream.services.adapters.kafka.broker import Broker
from slotstream.services.adapters.redis.store import OutOfStepError, Position, Store
from slotstream.services.worker.checkpoints import Checkpoint, Seal
from slotstream.services.worker.clock import SharedClock
from slotstream.services.worker.recovery import newest_checkpoint, partitions_at, write_checkpoint
from slotstream.services.worker.shard import Shard

log = logging.getLogger(__name__)


async def use_all_partitions(broker: Broker, store: Store, clock: SharedClock) -> None:
    """Call it before anything is written to the journal."""
    while (in_use := await _partitions_in_use(broker, store)) < broker.journal.partitions:
        log.info("The journal has grown from %d partitions to %d, so airports move.", in_use, broker.journal.partitions)
        with suppress(OutOfStepError):  # Another worker is at it too.
            await _move(broker, in_use, store, clock)


async def _partitions_in_use(broker: Broker, store: Store) -> int:
    """Redis answers sooner, but may have been emptied or put back."""
    present, counts = broker.journal.partitions, []
    for partition in range(present):
        if stored := await store.position(partition):
            counts.append(partitions_at(Position.decode(stored), broker))
            if present in counts:
                return present
    async with broker.history(0) as history:
        checkpoint = await newest_checkpoint(history)
    return min(present, max(filter(None, [*counts, checkpoint and checkpoint.partitions]), default=present))


async def _move(broker: Broker, in_use: int, store: Store, clock: SharedClock) -> None:
    old = broker.with_partitions(in_use)
    seal = Seal(journal=str(old.journal), partitions=broker.journal.partitions)
    for partition in range(in_use):
        await old.append_to_partition(partition, seal.model_dump_json().encode())
    shards = [await Shard.open(partition, old, store, clock) for partition in range(in_use)]
    seals = [shard.seal for shard in shards if shard.seal]
    if len(seals) < in_use or await _partitions_in_use(broker, store) != in_use:
        return  # If the move is done, what was read from Redis may be from after it.
    # If the journal has grown twice, the first seal says where this move leads, and another follows.
    new = broker.with_partitions(seals[0].partitions)
    airports = {code: airport for shard in shards for code, airport in shard.airports.items()}
    for partition in reversed(range(new.journal.partitions)):
        own = {
            code: each.state.records() for code, each in airports.items() if new.journal.partition_of(code) == partition
        }
        await write_checkpoint(
            new, partition, Checkpoint(shards[partition].offset + 1 if partition < in_use else 0, own)
        )
