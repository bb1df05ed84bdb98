"""Server-sent events: a whole view first, then only what differs, with a pulse in between."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from fastapi import HTTPException
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from slotstream.services.core.state import State
from slotstream.services.web.access import Holder
from slotstream.services.web.dependencies import Service
from slotstream.services.web.mirror import Mirror, Snapshot
from slotstream.services.web.models import AirlineView, AuthorityView, Board, Pulse
from slotstream.services.web.summary import is_long_past, revision_due

STREAMS_PER_HOLDER = 500
PULSE_SECONDS = 2.0
MINUTE = timedelta(minutes=1)
CLOCK_AHEAD = 2 * MINUTE
NOT_READY = "The server is not ready, so news may not be reaching the plan."

View = AuthorityView | AirlineView | Board
ViewOf = Callable[[Snapshot], Awaitable[View]]


class EventStream(StreamingResponse):
    """A response that goes on until either side ends it."""

    media_type = "text/event-stream"


async def open_stream(service: Service, code: str, holder: Holder, view_of: ViewOf) -> EventStream:
    """Follow one view of an airport. The public counts as one holder, so it cannot crowd out the others."""
    if service.stream_counts[holder] >= STREAMS_PER_HOLDER:
        raise HTTPException(429, "Too many pages are open on this worker. Try again later.", {"Retry-After": "10"})
    mirror = await service.mirror(code)
    await mirror.read()
    return EventStream(_follow(service, mirror, holder, view_of), headers={"X-Accel-Buffering": "no"})


async def _follow(service: Service, mirror: Mirror, holder: Holder, view_of: ViewOf) -> AsyncIterator[bytes]:
    changed = asyncio.Event()
    service.streams.add(changed)
    service.stream_counts[holder] += 1
    try:
        with mirror.watch(changed):
            sent: tuple[int, View] | None = None
            while not service.stopping and (snapshot := mirror.snapshot):
                changed.clear()
                view, news = await view_of(snapshot), b""
                since, old = sent or (None, None)
                if since != snapshot.number:  # Readers who are in step share the work.
                    news = await snapshot.once((holder, since), partial(_describe, old, view))
                yield _event("pulse", await _pulse(service, mirror, snapshot.state)) + news
                sent = (snapshot.number, view)
                with suppress(TimeoutError):
                    async with asyncio.timeout(PULSE_SECONDS):
                        await changed.wait()
    finally:
        service.streams.discard(changed)
        service.stream_counts[holder] -= 1


def _describe(sent: View | None, view: View) -> bytes:
    if sent is None:
        return _event("view", view)
    update: dict[str, Any] = {name: value for name, value in view if name != "flights" and value != getattr(sent, name)}
    old = {row.flight: row for row in sent.flights}
    rows = [row for row in view.flights if (same := old.pop(row.flight, None)) is not row and same != row]
    return _event("update", update | {"flights": rows, "removed": list(old)}) if update or rows or old else b""


def _event(name: str, data: object) -> bytes:
    return b"event: %s\ndata: %s\n\n" % (name.encode(), to_json(data))


async def _pulse(service: Service, mirror: Mirror, state: State) -> Pulse:
    wall_time, trouble, ahead_minutes = service.backend.wall_time(), None, None
    if mirror.failing:
        trouble = "The server cannot read the plan."
    elif not await service.was_ready():
        trouble = NOT_READY
    elif wall_time and state.clock - wall_time > CLOCK_AHEAD:
        trouble, ahead_minutes = (
            "The planner's clock is ahead of the present.",
            round((state.clock - wall_time) / MINUTE),
        )
    elif wall_time and is_overdue(state, wall_time):
        trouble = "The planner has fallen behind: news is waiting for a revision."
    now = wall_time or state.clock
    return Pulse(now=now, clock="wall" if wall_time else "events", trouble=trouble, ahead_minutes=ahead_minutes)


def is_overdue(state: State, now: datetime) -> bool:
    """Whether a revision should long have come, as when no worker plans the airport."""
    return is_long_past(revision_due(state), now)
