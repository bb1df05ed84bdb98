"""Appends entries to a journal that may take only small messages."""

from __future__ import annotations

from collections.abc import Iterable

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.broker import Broker, Keyed, RefusedLane
from slotstream.services.core.journal import Entry, Inputs, decode_entry, encode_entry


def journal_message(entry: Entry) -> Keyed:
    """An entry, for its airport's partition."""
    return Keyed(topics.JOURNAL, entry.airport, encode_entry(entry))


async def offer_in_parts(broker: Broker, messages: Iterable[Keyed]) -> list[RefusedLane]:
    """As `Broker.offer`, but an entry that is too large is halved until it fits, or holds only one thing."""
    refusals = []
    for refusal in await broker.offer(messages):
        first, *rest = refusal.messages
        if first.topic != topics.JOURNAL:
            refusals.append(refusal)
            continue
        halves = _halves(decode_entry(first.value))
        if not halves:
            refusals.append(RefusedLane([first], refusal.reason))
        refusals += await offer_in_parts(broker, [*map(journal_message, halves), *rest])
    return refusals


def _halves(entry: Entry) -> list[Inputs]:
    if not isinstance(entry, Inputs):
        return []
    field, items = ("inputs", entry.inputs) if entry.inputs else ("legs", entry.legs)
    if not (middle := len(items) // 2):
        return []
    return [
        entry.model_copy(update={field: items[:middle], "flush": False}),
        entry.model_copy(update={field: items[middle:]}),
    ]
