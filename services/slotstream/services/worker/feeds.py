"""Turns raw MVT and AIDX messages into events, by matching them to the flights in Redis."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import NamedTuple

from faust.types import Message

from slotstream.schemas.events import Event
from slotstream.services.adapters.redis_store import Store
from slotstream.services.config import Config
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.state import State
from slotstream.services.core.tables import ConnectionTable
from slotstream.services.importers import feeds
from slotstream.services.worker import metrics

REFRESH_SECONDS = 5
GRACE_SECONDS = 1

log = logging.getLogger(__name__)


class _KnownFlights(NamedTuple):
    flights: Mapping[str, FlightRecord]
    connections: ConnectionTable
    clock: datetime | None
    mark: str | None
    read_at: float


class FeedReader:
    """Any worker may be handed any airport's messages, so it keeps a recent copy of each timetable."""

    def __init__(self, config: Config, store: Store) -> None:
        self._config, self._store = config, store
        self._timetables: dict[str, _KnownFlights] = {}

    async def read(self, message: Message) -> list[Event]:
        """The message's events, at each airport that it names and that is served. Raises `InputError`."""
        events, warnings = await self._translate(message, REFRESH_SECONDS)
        if warnings or not events:
            # Its flight may have been scheduled just ahead of it, and still be on the way to Redis.
            age_seconds = time.time() - message.timestamp
            await asyncio.sleep(GRACE_SECONDS - age_seconds if 0 <= age_seconds < GRACE_SECONDS else 0)
            events, warnings = await self._translate(message, GRACE_SECONDS / 2)
        for warning in warnings:
            log.warning("%s", warning, extra={"topic": message.topic, "offset": message.offset})
        metrics.unmatched_feeds.inc(not events)
        return events

    async def _translate(self, message: Message, oldest_seconds: float) -> tuple[list[Event], list[str]]:
        raw = message.value or b""
        named, served = feeds.airports_named(message.topic, raw), await self._store.airports()
        key = (message.key or b"").decode(errors="replace")
        airports = [code for code in named if code in served or code == key]
        airports += [key] if key in served and key not in airports else []
        events: list[Event] = []
        warnings = [] if airports else [f"A message names no airport that is served, only: {', '.join(named)}."]
        for airport in airports:
            timetable = await self._timetable(airport, oldest_seconds)
            now = timetable.clock if self._config.clock == "events" else None
            now = now or datetime.now(UTC)
            translation = feeds.translate(
                message.topic, raw, airport, timetable.flights, now, served, timetable.connections
            )
            onward = feeds.destinations_of(translation.events, timetable.flights)
            airports += [code for code in onward if code in served and code not in airports]  # The loop comes to them.
            events += translation.events
            warnings += translation.warnings
        return events, warnings

    async def _timetable(self, airport: str, oldest_seconds: float) -> _KnownFlights:
        known = self._timetables.get(airport)
        if known and time.monotonic() - known.read_at < oldest_seconds:
            return known
        mark = await self._store.mark(airport)
        if known and known.mark == mark:
            return known
        if not (records := await self._store.records(airport)):
            return _KnownFlights({}, ConnectionTable(), None, None, 0)
        state = await asyncio.to_thread(State.restore, records)
        known = _KnownFlights(state.flights, state.connections, state.head.clock, mark, time.monotonic())
        self._timetables[airport] = known
        return known
