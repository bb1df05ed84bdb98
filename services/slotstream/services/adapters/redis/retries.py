"""Repeats the calls that Redis fails, and knows for how long there is an outage.

One call's success says little of another's: a read works on a full Redis, and a small write may where a large one does
not. So a call that is being repeated counts until it succeeds itself. One that was cancelled counts until the same
operation succeeds or, since that may never be wanted again, until any write does some seconds later.
"""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from typing import Any

from redis import exceptions
from redis.asyncio import Redis

from slotstream.services.adapters.redis.faults import REDIS_ERRORS, diagnose
from slotstream.services.adapters.redis.primary import PrimaryConnection
from slotstream.services.config import Config

RETRY_SECONDS = 0.5
CANCELLED_SECONDS = 5

log = logging.getLogger(__name__)


class RedisCaller:
    """Through an outage a `patient` one waits, and logs each cause once. Any other raises `ConnectionError`."""

    def __init__(self, config: Config, *, patient: bool) -> None:
        self._config, self._patient = config, patient
        self._primary = PrimaryConnection(config)
        self._repeating: dict[object, str] = {}
        """Why each call that is being repeated last failed."""
        self._cancelled: dict[str | None, tuple[float, str]] = {}
        """By operation, when a failing call was cancelled, and why it had failed."""
        self._logged: dict[str, str] = {}
        """By kind of fault, what has been said in this outage."""

    @property
    def trouble(self) -> str | None:
        """The cause and the remedy, while there is an outage."""
        if self._repeating:
            return next(iter(self._repeating.values()))
        return max(self._cancelled.values())[1] if self._cancelled else None

    async def close(self) -> None:
        """Let go of the connections."""
        await self._primary.close()

    async def call(self, command: Callable[[Redis], Awaitable[Any]], write: str | None = None) -> Any:
        """Run a command that is safe to repeat. `write` names the operation, unless it only reads."""
        call, is_first = object(), True
        try:
            while True:
                try:
                    result = await self._primary.run(command)
                    break
                except REDIS_ERRORS as error:
                    fault = diagnose(error, self._config.prefix)
                    has_waited = self._patient and isinstance(error, exceptions.TimeoutError | TimeoutError)
                # It is no outage if a new connection does better at once.
                if not (is_first and fault.reconnect) or has_waited:
                    self._failed(call, fault.kind, f"{fault.text(self._config.redis_address)} {fault.remedy}")
                    await asyncio.sleep(RETRY_SECONDS)
                is_first = False
        except BaseException:
            if text := self._repeating.pop(call, None):
                self._cancelled[write] = time.monotonic(), text
            raise
        self._succeeded(call, write)
        return result

    def _failed(self, call: object, kind: str, text: str) -> None:
        if not self._patient:
            raise ConnectionError(text)
        if kind not in self._logged:
            self._logged[kind] = text
            log.error("%s Trying again.", text)
        self._repeating[call] = self._logged[kind]

    def _succeeded(self, call: object, write: str | None) -> None:
        if not self._logged:
            return
        self._repeating.pop(call, None)
        for operation, (when, _) in list(self._cancelled.items()):
            if operation in (write, None) or (write and time.monotonic() - when > CANCELLED_SECONDS):
                del self._cancelled[operation]
        if self.trouble is None:
            self._logged.clear()
            log.info("Redis answers again.")
