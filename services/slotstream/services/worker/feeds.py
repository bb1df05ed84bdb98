"""Turns the feeds' raw messages into events, by matching them to the flights in Redis."""

from __future__ import annotations

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from faust.types import Message

from slotstream.schemas import limits
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import Event
from slotstream.services.adapters.redis.store import Store
from slotstream.services.core.apply_event import apply_event
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.state import State
from slotstream.services.importers.feeds.ledger import Ledger
from slotstream.services.importers.feeds.live import FeedInput, destinations_of
from slotstream.services.importers.feeds.matching import other_airport
from slotstream.services.tabular.notes import Notes
from slotstream.services.worker import metrics
from slotstream.services.worker.clock import SharedClock
from slotstream.services.zones import airport_key, same_airport

REFRESH_SECONDS = 5
GRACE_SECONDS = 1
UNDER_WAY_SECONDS = 60
"""How long an event may take to show in Redis."""
MOST_UNDER_WAY = 5_000

log = logging.getLogger(__name__)


class _KnownAirport(NamedTuple):
    state: State
    clock: datetime | None
    mark: str | None
    read_at: float


class FeedReader:
    """Any worker may be handed any airport's messages, so it keeps a recent copy of each one's state.

    It applies its own events to that copy at once, so that each message of a burst meets what the one before it left.
    """

    def __init__(self, store: Store, clock: SharedClock) -> None:
        self._store, self._clock = store, clock
        self._airports: dict[str, _KnownAirport] = {}
        self._under_way: defaultdict[str, dict[str, tuple[float, Event]]] = defaultdict(dict)
        """By airport and id, the events lately given, oldest first."""

    async def read(self, message: Message) -> list[Event]:
        """The message's events, at each airport that it names and that is served. Raises `InputError`."""
        content, key = FeedInput(message.value or b""), (message.key or b"").decode(errors="replace")
        # What a slot means depends on the settings and estimates of the moment, and slots are few.
        events, warnings = await self._translate(content, key, 0 if content.is_flow_control else REFRESH_SECONDS)
        if warnings or not events:
            # Its flight may have been scheduled just ahead of it, and still be on the way to Redis.
            age_seconds = time.time() - message.timestamp
            await asyncio.sleep(GRACE_SECONDS - age_seconds if 0 <= age_seconds < GRACE_SECONDS else 0)
            events, warnings = await self._translate(content, key, GRACE_SECONDS / 2)
        for warning in warnings:
            log.warning("%s", warning, extra={"topic": message.topic, "offset": message.offset})
        metrics.unmatched_feeds.inc(not events)
        self._remember(events)
        return events

    async def _translate(self, content: FeedInput, key: str, oldest_seconds: float) -> tuple[list[Event], list[str]]:
        named, served = content.airports(), await self._store.airports()
        airports = _among(served, [*named, key])
        if not _among(served, [key]) and any(same_airport(code, key) for code in named):
            airports.append(key.upper())
        known = {airport: await self._known(airport, oldest_seconds) for airport in airports}
        settings = {airport: each.state.settings for airport, each in known.items()}
        events: list[Event] = []
        warnings = [] if airports else [f"A message names no airport that is served, only: {', '.join(named)}."]
        for airport in airports:
            state, clock, *_ = known.get(airport) or await self._known(airport, oldest_seconds)
            ledger = Ledger(airport, state.flights, Notes(), served, state.connections)
            ledger.state.settings, ledger.settings = state.settings, settings
            now = (None if self._clock.drives_plans else clock) or self._clock.now()
            translation = content.translate(ledger, now, state.programs)
            others = destinations_of(translation.events, state.flights)
            if content.ends_a_program:
                flights = filter(None, (state.flights.get(vars(each).get("flight", "")) for each in translation.events))
                others += filter(None, map(other_airport, flights))
            airports += [code for code in _among(served, others) if code not in airports]  # The loop comes to them.
            events += translation.events
            warnings += translation.warnings
        return events, list(dict.fromkeys(warnings))

    async def _known(self, airport: str, oldest_seconds: float) -> _KnownAirport:
        known = self._airports.get(airport)
        if known and time.monotonic() - known.read_at < oldest_seconds:
            return known
        mark = await self._store.mark(airport)
        if known and known.mark == mark:
            return known
        records = await self._store.records(airport)
        state = await asyncio.to_thread(State.restore, records) if records else State(airport)
        known = _KnownAirport(state, state.head.clock, mark, time.monotonic())
        self._forget_old(airport)
        for _, event in self._under_way.get(airport, {}).values():
            _apply(state, event)
        if records:
            self._airports[airport] = known
        return known

    def _remember(self, events: list[Event]) -> None:
        latest = self._clock.now() + limits.AHEAD_OF_WALL_CLOCK
        if self._clock.drives_plans and any(event.time > latest for event in events):
            return  # Intake rejects the message.
        for event in events:
            if event.id not in self._under_way[event.airport]:
                self._under_way[event.airport][event.id] = time.monotonic(), event
                self._forget_old(event.airport)
                if known := self._airports.get(event.airport):
                    _apply(known.state, event)

    def _forget_old(self, airport: str) -> None:
        events, cutoff = self._under_way.get(airport, {}), time.monotonic() - UNDER_WAY_SECONDS
        while events and (events[oldest := next(iter(events))][0] < cutoff or len(events) > MOST_UNDER_WAY):
            del events[oldest]


def _apply(state: State, event: Event) -> None:
    state.head.clock = state.head.clock or event.time
    with suppress(InputError):  # The planner rejects it too, and says why.
        apply_event(state, event, Outbox())


def _among(served: Collection[str], codes: Iterable[str]) -> list[str]:
    """The served airports that these codes name, whether each is the IATA or the ICAO one."""
    by_key = {airport_key(airport): airport for airport in served}
    found = (code if code in served else by_key.get(airport_key(code)) for code in codes)
    return list(dict.fromkeys(filter(None, found)))
