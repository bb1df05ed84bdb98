"""Tells the consumer group how far this worker has come: for its successor, for lag monitors and for `replay`."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable

from faust.types import TP

from slotstream.schemas import topics
from slotstream.services.runtime.workarounds import App

PAUSE_SECONDS = 0.005
RETRY_SECONDS = 0.2
NOTE_CHARACTERS = 4000


class Progress:
    """Commits offsets in the background. One that is late or lost only makes work be repeated."""

    def __init__(self, app: App) -> None:
        self._app = app
        self._done: dict[TP, tuple[int, str]] = {}
        self._unsent: set[TP] = set()
        self._wake = asyncio.Event()

    def taken_in(self, place: TP, offset: int) -> None:
        """Every input before `offset` is in the journal or on the rejected topic."""
        self._note(place, offset, "")

    def planned(self, partition: int, offset: int, busy: Iterable[str]) -> None:
        """Every entry before `offset` is published and stored, and the `busy` airports await a solver."""
        place, done = TP(topics.JOURNAL, partition), (offset, " ".join(busy)[:NOTE_CHARACTERS])
        if self._done.get(place) != done:
            self._note(place, *done)

    def journal_end(self, partition: int) -> int:
        """The end of a partition of the journal, as of the last fetch."""
        return self._app.ends().get(TP(topics.JOURNAL, partition), 0)

    def lag(self) -> dict[str, int]:
        """By stage, the messages on this worker's partitions that are not finished."""
        lag = {"intake": 0, "planner": 0}
        for place, end in self._app.ends().items():
            done = max(self._done.get(place, (0, ""))[0], self._app.resumed_at.get(place) or 0)
            lag["planner" if place.topic == topics.JOURNAL else "intake"] += max(0, end - done)
        return lag

    async def run(self) -> None:
        """Commit until cancelled."""
        while True:
            await self._wake.wait()
            await asyncio.sleep(PAUSE_SECONDS if await self.flush() else RETRY_SECONDS)

    async def flush(self) -> bool:
        """Commit now; False if it must be tried again."""
        self._wake.clear()
        offsets = {place: self._done[place] for place in self._unsent}
        if offsets and not await self._app.commit_offsets(offsets):
            self._wake.set()
            return False
        self._unsent -= {place for place, done in offsets.items() if self._done[place] == done}
        return True

    def _note(self, place: TP, offset: int, note: str) -> None:
        self._done[place] = (offset, note)
        self._unsent.add(place)
        self._wake.set()
