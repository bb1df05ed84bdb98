"""Tells the consumer group how far this worker has come: for its successor, for lag monitors and for `replay`."""

from __future__ import annotations

import asyncio
import logging
from contextlib import suppress

from faust.types import TP

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.workarounds.faust_app import App
from slotstream.services.names import Names

PAUSE_SECONDS = 0.005
RETRY_SECONDS = 0.2
REPEAT_SECONDS = 2
LONG_TRANSACTION_SECONDS = 30

log = logging.getLogger(__name__)


class Progress:
    """Commits offsets in the background. One that is late or lost only makes work be repeated."""

    def __init__(self, app: App, names: Names) -> None:
        self._app, self._journal = app, names.topic(topics.JOURNAL)
        self._read: dict[TP, int] = {}
        self._unsent: dict[TP, int] = {}
        self._finished: dict[TP, int] = {}
        self._wake = asyncio.Event()

    def taken_in(self, place: TP, offset: int) -> None:
        """Every input before `offset` is in the journal or on the rejected topic."""
        self._read[place] = self._unsent[place] = offset
        self._wake.set()

    def planned(self, partition: int, applied: int, finished: int) -> None:
        """Every entry before `applied` is stored, and all that follows from those before `finished` is published."""
        place = TP(self._journal, partition)
        self._read[place] = applied
        if self._finished.get(place) != finished:
            self._finished[place] = self._unsent[place] = finished
            self._wake.set()

    def commit_again(self) -> None:
        """After a rebalance, which may have swallowed a planner's last commit."""
        self._finished.clear()

    def journal_end(self, partition: int) -> int:
        """The end of a partition of the journal, as of the last fetch."""
        return self._app.ends().get(TP(self._journal, partition), 0)

    def lag(self) -> dict[str, int]:
        """By stage, the messages on this worker's partitions that it has not yet dealt with.

        Those that an open transaction holds back count, as they do for Kafka's own tools.
        """
        lag = {"intake": 0, "planner": 0}
        for place, end in self._app.ends().items():
            lag["planner" if place.topic == self._journal else "intake"] += max(0, end - self._done(place))
        return lag

    async def run(self) -> None:
        """Commit until cancelled."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._tell_of_long_transactions())
            await self._keep_committing()

    async def _tell_of_long_transactions(self) -> None:
        """The lag shows that messages wait, but not why."""
        told: set[tuple[TP, int]] = set()
        while True:
            earlier = self._app.open_transactions()
            await asyncio.sleep(LONG_TRANSACTION_SECONDS)
            lasting = earlier & self._app.open_transactions()
            for place, offset in lasting - told:
                log.warning(
                    "A producer's transaction has been open for over %g s, and holds back all later messages of its "
                    "partition. Have that producer commit or abort it, and lower its transaction.timeout.ms.",
                    LONG_TRANSACTION_SECONDS,
                    extra={"topic": place.topic, "partition": place.partition, "offset": offset},
                )
            told = lasting or told

    async def _keep_committing(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(REPEAT_SECONDS):
                    await self._wake.wait()
            if not self._unsent:
                self._unsent = self._reached()
            await asyncio.sleep(PAUSE_SECONDS if await self.flush() else RETRY_SECONDS)

    def _reached(self) -> dict[TP, int]:
        """Every offset, to commit again when idle: Tansu lets a partition's former owner overwrite it."""
        return self._inputs_done() | self._finished

    def _inputs_done(self) -> dict[TP, int]:
        inputs = (place for place in self._app.positions.starts if place.topic != self._journal)
        return {place: offset for place in inputs if (offset := self._done(place))}

    def _done(self, place: TP) -> int:
        """The offset before which no message is left to deal with."""
        positions = self._app.positions
        done, gap = max(self._read.get(place, 0), positions.starts.get(place, 0)), positions.gaps.get(place, range(0))
        return gap.stop if done in gap else done

    async def flush(self) -> bool:
        """Commit now; False if it must be tried again."""
        self._wake.clear()
        for place, offset in self._inputs_done().items():
            if offset > self._read.get(place, 0):
                self._read[place] = self._unsent[place] = offset
        offsets = dict(self._unsent)
        if offsets and not await self._app.commit_offsets(offsets):
            self._wake.set()
            return False
        self._unsent = dict(self._unsent.items() - offsets.items())
        return True
