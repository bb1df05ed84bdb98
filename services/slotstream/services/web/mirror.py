"""One copy of each airport's state, and one poller, shared by everyone who looks at it."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from time import monotonic
from typing import Any, TypeVar

from slotstream.schemas.base import minute_of
from slotstream.schemas.errors import shorten
from slotstream.services.core.state import HEAD, State
from slotstream.services.web.backend import Backend

POLL_SECONDS = 0.05
# The planner shares this event loop, so a poller rests this many times as long as its last reading took.
REST_FACTOR = 2
LONGEST_REST_SECONDS = 1.0

T = TypeVar("T")
log = logging.getLogger(__name__)


class UnknownAirportError(LookupError):
    """No state is stored under a code."""

    def __init__(self, code: str) -> None:
        super().__init__(
            f"Nothing is known of the airport {shorten(code)}. /api/airports lists those that have a plan."
        )


class Snapshot:
    """An airport's state during one minute. Nothing changes it, so threads may read it."""

    def __init__(self, number: int, version: str, records: dict[str, bytes], state: State, now: int) -> None:
        self.number, self.version, self.records, self.state, self.now = number, version, records, state, now
        self._results: dict[Hashable, asyncio.Future[Any]] = {}

    async def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of `work`, which runs once for all callers with this key, and off the event loop."""
        if key not in self._results:
            self._results[key] = asyncio.ensure_future(asyncio.to_thread(work))
        result: T = await asyncio.shield(self._results[key])
        return result

    async def derive(self, build: Callable[..., T], *arguments: Hashable) -> T:
        """`build(state, now, *arguments)`, worked out once."""
        return await self.once((build, *arguments), partial(build, self.state, self.now, *arguments))


class Mirror:
    """Follows one airport's stored state."""

    def __init__(self, backend: Backend, code: str) -> None:
        self._backend, self._code = backend, code
        self._reading = asyncio.Lock()
        self._poller: asyncio.Task[None] | None = None
        self._watchers: set[asyncio.Event] = set()
        self.snapshot: Snapshot | None = None
        self.read_at = monotonic()
        self.failing = False
        """Whether the last poll failed, so that the snapshot may be old."""

    async def read(self) -> Snapshot:
        """The state as it is stored now."""
        async with self._reading:
            self.read_at = monotonic()
            old, version = self.snapshot, await self._backend.version(self._code)
            if old and version == old.version:
                records, state = old.records, old.state
            else:
                records = await self._backend.records(self._code)
                if version is None or HEAD not in records:
                    raise UnknownAirportError(self._code)
                state = await asyncio.to_thread(_restore, records, old)
            now = minute_of(present(self._backend, state, self._code))
            if old and old.state is state and old.now == now:
                return old
            self.snapshot = Snapshot(old.number + 1 if old else 1, version, records, state, now)
            self._wake_watchers()
            return self.snapshot

    @contextmanager
    def watch(self, changed: asyncio.Event) -> Iterator[None]:
        """Keep the snapshot current, and set `changed` whenever there is news."""
        self._watchers.add(changed)
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        try:
            yield
        finally:
            self._watchers.discard(changed)

    async def _poll(self) -> None:
        while self._watchers:
            started, was_failing = monotonic(), self.failing
            try:
                await self.read()
                self.failing = False
            except Exception as error:
                if not was_failing:
                    log.warning("cannot read the plan for the page: %s", error, extra={"airport": self._code})
                self.failing = True
            if self.failing != was_failing:
                self._wake_watchers()
            rest_seconds = LONGEST_REST_SECONDS if self.failing else (monotonic() - started) * REST_FACTOR
            await asyncio.sleep(min(max(rest_seconds, POLL_SECONDS), LONGEST_REST_SECONDS))

    def _wake_watchers(self) -> None:
        for changed in self._watchers:
            changed.set()


def present(backend: Backend, state: State, code: str) -> datetime:
    """The wall clock, or the airport's own where events drive it."""
    moment = backend.wall_time() or state.head.clock
    if moment is None:
        raise UnknownAirportError(code)
    return moment


def _restore(records: dict[str, bytes], old: Snapshot | None) -> State:
    """Decodes only the records that differ from the last snapshot's; a revision touches few."""
    if old is None:
        return State.restore(records)
    new = {
        field: raw
        for field, raw in records.items()
        if old.records.get(field) != raw or field == HEAD or field.startswith("choices:")  # `restore` needs these.
    }
    state = State.restore(new)
    for name, table in old.state.tables.items():
        state.tables[name].update(table | state.tables[name])
    for field in old.records.keys() - records.keys():
        name, _, key = field.partition(":")
        if name in state.tables:
            del state.tables[name][key]
    return state
