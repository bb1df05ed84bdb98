"""How Faust's consumer fetches: only committed records, and as often as the traffic calls for."""

from __future__ import annotations

import asyncio
from time import monotonic
from typing import Any

from aiokafka import AIOKafkaConsumer

from slotstream.services.adapters.kafka.workarounds.positions import Positions

# Faust asks the broker to hold an empty fetch for 1.5 s. Tansu holds it that long even when a message comes,
# and on Kafka a partition that was left out of the fetch waits as long.
FETCH_WAIT_MS, TANSU_FETCH_WAIT_MS = 100, 20
# Each fetch costs CPU, so there are fewer once no message has come for a while. Kafka holds each for longer, and
# still answers as soon as one comes. Tansu works while it holds one, so there the consumer pauses between them.
QUIET_SECONDS = 3
QUIET_FETCH_WAIT_MS = 500
QUIET_TANSU_PAUSE_SECONDS = 0.4


class Fetching:
    """Takes over two methods of Faust's consumer thread, and runs in that thread."""

    def __init__(self, thread: Any, positions: Positions, *, on_tansu: bool) -> None:
        self._positions, self._on_tansu = positions, on_tansu
        self._busy_at = monotonic()
        self._send_request: Any = None
        self._faust_create, thread._create_worker_consumer = thread._create_worker_consumer, self._create
        self._faust_fetch, thread._fetch_records = thread._fetch_records, self._fetch

    def _create(self, transport: object) -> AIOKafkaConsumer:
        consumer = self._faust_create(transport)
        consumer._fetch_max_wait_ms = TANSU_FETCH_WAIT_MS if self._on_tansu else FETCH_WAIT_MS
        consumer._isolation_level = "read_committed"  # Faust offers it only with transactions of its own.
        return consumer

    async def _fetch(self, consumer: AIOKafkaConsumer, *arguments: Any, **options: Any) -> Any:
        fetcher = consumer._fetcher
        if self._on_tansu and not self._send_request:
            self._send_request, fetcher._proc_fetch_request = fetcher._proc_fetch_request, self._send_after_pause
        records = await self._faust_fetch(consumer, *arguments, **options)
        if assignment := getattr(consumer._subscription.subscription, "assignment", None):
            states = {tp: assignment.state_value(tp) for tp in assignment.tps}
            self._positions.fetched(records, {tp: s.position for tp, s in states.items() if s.has_valid_position})
        if records:
            self._busy_at = monotonic()
        if not self._on_tansu:
            fetcher._fetch_max_wait_ms = QUIET_FETCH_WAIT_MS if self._is_quiet() else FETCH_WAIT_MS
        return records

    async def _send_after_pause(self, *arguments: Any) -> Any:
        if self._is_quiet():
            try:
                await asyncio.sleep(QUIET_TANSU_PAUSE_SECONDS)
            except asyncio.CancelledError:
                return False  # As aiokafka's own does, or its stop would break off.
        return await self._send_request(*arguments)

    def _is_quiet(self) -> bool:
        return monotonic() - self._busy_at > QUIET_SECONDS
