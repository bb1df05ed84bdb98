"""Checks each input, stamps the clock on it and appends it to the journal, or sends it to the rejected topic."""

from __future__ import annotations

import asyncio
import logging
from collections import defaultdict, deque
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from datetime import datetime

from faust.types import Message

from slotstream.schemas import limits, topics
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import ROUTE_FIELDS, Event, FlightScheduled
from slotstream.schemas.messages import Rejected
from slotstream.services.adapters.kafka.admin import LAST_OF_RECORDING
from slotstream.services.adapters.kafka.broker import Broker, Keyed
from slotstream.services.adapters.redis.store import Kind, Store
from slotstream.services.core.journal import Input, Inputs, NewerFormatError, decode_entry
from slotstream.services.worker import metrics
from slotstream.services.worker.appending import journal_message, offer_in_parts
from slotstream.services.worker.clock import SharedClock
from slotstream.services.worker.progress import Progress

MessageReader = Callable[[Message], Awaitable[list[Event]]]
"""Gives the events in a message, or raises `InputError`."""

BATCH_MESSAGES = 2_500
BATCH_BYTES = 512 * 1024
SETTLE_SECONDS = 0.001
LONGEST_PAUSE_SECONDS = 0.2
SLICE_MESSAGES = 250
"""Solves and commits go on after this many have been read, unless the next batch is full already."""
RETRY_SECONDS = 2
MOST_HELD_REJECTIONS = 1_000

log = logging.getLogger(__name__)


class Intake:
    """Takes in messages a batch at a time: whatever came while the last batch was being written."""

    def __init__(
        self, read: MessageReader, broker: Broker, store: Store, clock: SharedClock, progress: Progress
    ) -> None:
        self._read, self._broker, self._store, self._clock, self._progress = read, broker, store, clock, progress
        self._waiting: list[Message] = []
        self._waiting_bytes = 0
        self._arrived, self._has_room = asyncio.Event(), asyncio.Event()
        self._admitted: set[tuple[Kind, str]] = set()
        self._warned: set[tuple[str, ...]] = set()
        self.writing = asyncio.Lock()
        self.held: deque[Keyed] = deque(maxlen=MOST_HELD_REJECTIONS)
        """Rejections that their topic has refused. They belong to no airport's state, so the log has them too."""

    async def put(self, message: Message) -> None:
        """Add a message to the next batch, and wait if that is full."""
        self._waiting.append(message)
        self._waiting_bytes += len(message.value or b"")
        self._arrived.set()
        if len(self._waiting) >= BATCH_MESSAGES or self._waiting_bytes >= BATCH_BYTES:
            self._has_room.clear()
            await self._has_room.wait()

    async def run(self) -> None:
        """Take in batches until cancelled."""
        while True:
            while self.held and not self._arrived.is_set():
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._arrived.wait(), RETRY_SECONDS)
                await self._send_held()
            await self._arrived.wait()
            count = 0
            while count < (count := len(self._waiting)):  # Faust hands over a fetch one message at a time.
                await asyncio.sleep(SETTLE_SECONDS)
            batch, self._waiting, self._waiting_bytes = self._waiting, [], 0
            self._arrived.clear()
            self._has_room.set()
            async with self.writing:
                await self.take_in(batch)
            # A lone event never waits. In a flood, fewer and larger entries are far cheaper for the planner.
            if self._has_room.is_set():
                await asyncio.sleep(min(LONGEST_PAUSE_SECONDS, (len(batch) - 1) * SETTLE_SECONDS))

    async def take_in(self, batch: list[Message]) -> None:
        """Write a batch, and only then let its offsets be committed."""
        await self.write(await self._sort(batch))
        for place, offset in {message.tp: message.offset for message in batch}.items():
            self._progress.taken_in(place, offset + 1)

    async def write(self, messages: list[Keyed]) -> None:
        """Wait until the broker has a batch's entries and rejections."""
        for refused, reason in await offer_in_parts(self._broker, messages):
            if refused[0].topic == topics.JOURNAL:
                await self.write(_too_large(refused[0], reason))
                continue
            if not self.held:
                log.error("%s Until then rejections are held, and logged.", reason)
            self.held += refused
            for rejected in (Rejected.model_validate_json(each.value) for each in refused):
                log.warning("An input was rejected: %s", rejected.reason, extra={"source": rejected.source})

    async def _send_held(self) -> None:
        refusals = await self._broker.offer(self.held)
        self.held.clear()
        self.held += (message for each in refusals for message in each.messages)

    async def _sort(self, batch: list[Message]) -> list[Keyed]:
        """One entry for each airport, and a rejection for each bad message."""
        clock = await self._clock.stamp()
        inputs: dict[str, list[Input]] = defaultdict(list)
        ending: set[str] = set()
        rejections: list[Keyed] = []
        for number, message in enumerate(batch, 1):
            if number % SLICE_MESSAGES == 0 and self._has_room.is_set():
                await asyncio.sleep(0)
            source = source_of(message)
            try:
                events = await self._read(message)
                for event in events:
                    await self._check(event, clock)
            except NewerFormatError:
                raise
            except Exception as error:
                rejections.append(_rejection(source, message.value or b"", error))
                continue
            for event in events:
                inputs[event.airport].append(Input(source, event))
                if isinstance(event, FlightScheduled) and event.passed_over:
                    self._warn_once(event, source)
                if message.headers and LAST_OF_RECORDING in dict(message.headers):
                    ending.add(event.airport)
        metrics.events.inc(sum(map(len, inputs.values())))
        metrics.rejections.inc(len(rejections))
        entries = (
            Inputs.model_construct(airport=code, clock=clock, inputs=each, flush=code in ending)
            for code, each in inputs.items()
        )
        return [*map(journal_message, entries), *rejections]

    def _warn_once(self, event: FlightScheduled, source: str) -> None:
        """A feed that has a field wrong has it wrong for every flight."""
        kind = (event.airport, *(name for name in ROUTE_FIELDS if name in (event.passed_over or ())))
        if kind not in self._warned:
            self._warned.add(kind)
            log.warning("%s", " ".join(event.warnings), extra={"airport": event.airport, "source": source})

    async def _check(self, event: Event, clock: datetime | None) -> None:
        if clock and event.time - clock > limits.AHEAD_OF_WALL_CLOCK:
            minutes = limits.AHEAD_OF_WALL_CLOCK.total_seconds() / 60
            raise InputError(
                f"{event.type}: time: {event.time:%Y-%m-%dT%H:%MZ} is over {minutes:g} minutes ahead of the clock. "
                "It says when the sender learnt the news; check the sender's clock and UTC offset."
            )
        for kind, code, limit in _codes_in(event):
            if (kind, code) not in self._admitted:
                if not await self._store.admit(kind, code, limit):
                    raise InputError(f"{kind[:-1]}: {code} would pass the limit of {limit} {kind}. Check the code.")
                self._admitted.add((kind, code))


def source_of(message: Message) -> str:
    """Where a message came from, for the log and the rejected topic."""
    return f"{message.topic}, partition {message.partition}, offset {message.offset}"


def _codes_in(event: Event) -> Iterator[tuple[Kind, str, int]]:
    yield "airports", event.airport, limits.AIRPORTS
    if airline := vars(event).get("airline"):
        yield "airlines", airline, limits.AIRLINES


def _too_large(message: Keyed, reason: str) -> list[Keyed]:
    """For an event that the journal will not take even alone."""
    entry, error = decode_entry(message.value), InputError(f"{reason} Then send this again.")
    inputs = entry.inputs if isinstance(entry, Inputs) else []
    metrics.rejections.inc(len(inputs))
    return [_rejection(source, event.model_dump_json().encode(), error) for source, event in inputs]


def _rejection(source: str, raw: bytes, error: Exception) -> Keyed:
    reason = str(error)
    if not isinstance(error, InputError):
        log.error("An input could not be read.", exc_info=error, extra={"source": source})
        reason = f"slotstream could not read this ({type(error).__name__}). Report it, with this message."
    rejected = Rejected.of(source, raw, reason)
    return Keyed(topics.REJECTED, None, rejected.model_dump_json().encode())
