"""This worker's clock, kept under watch against Redis's, which all workers share."""

from __future__ import annotations

import time
from datetime import UTC, datetime

from slotstream.services.adapters.redis.store import Store
from slotstream.services.checks.clocks import skew_finding, tolerance_seconds
from slotstream.services.checks.finding import UnfitError
from slotstream.services.config import Config

FRESH_SECONDS = 5


class SharedClock:
    """Between comparisons the monotonic clock carries Redis's time on, so a jump of the wall clock shows at once."""

    def __init__(self, config: Config, store: Store) -> None:
        self._config, self._store, self._tolerance = config, store, tolerance_seconds(config)
        self._shared, self._compared_at = time.time(), time.monotonic()
        self._was_compared = False
        self.drives_plans = config.clock == "wall"

    def shared_time(self) -> float:
        """Redis's time now, in seconds since the Unix epoch."""
        return self._shared + time.monotonic() - self._compared_at

    def skew_seconds(self) -> float:
        """How far this machine is ahead."""
        return time.time() - self.shared_time()

    def time(self) -> float:
        """This machine's time, or Redis's while that is wrong."""
        own, shared = time.time(), self.shared_time()
        return own if abs(own - shared) <= self._tolerance else shared

    def now(self) -> datetime:
        """The same, as a date and time."""
        return datetime.fromtimestamp(self.time(), UTC)

    async def compare(self) -> None:
        """Ask Redis for its time, and again if the answer was too long on its way to be of use."""
        while True:
            asked_at, shared = time.monotonic(), await self._store.time()
            if time.monotonic() - asked_at < self._tolerance / 2:
                self._shared, self._compared_at, self._was_compared = shared, time.monotonic(), True
                return

    async def require_right(self) -> None:
        """Raises `UnfitError` unless the two clocks agree."""
        if not self._was_compared or abs(self.skew_seconds()) > self._tolerance:
            await self.compare()
            if abs(skew := self.skew_seconds()) > self._tolerance:
                raise UnfitError(skew_finding(self._config, "This worker", skew))

    async def stamp(self) -> datetime | None:
        """The time for an entry of the journal; None where events drive the clock. Raises `UnfitError`."""
        if not self.drives_plans:
            return None
        if not 0 <= time.monotonic() - self._compared_at < FRESH_SECONDS:
            await self.compare()
        await self.require_right()
        return self.now()
