"""All airports at once, from the summaries that their workers keep."""

from __future__ import annotations

import asyncio
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from pydantic import ValidationError
from pydantic_core import from_json

from slotstream.schemas.base import minute_of, time_of
from slotstream.schemas.capacity import CapacityFields, GroundStopFields
from slotstream.services.adapters.redis.store import StoredSummary
from slotstream.services.core.state import HEAD, State
from slotstream.services.web.backend import Backend
from slotstream.services.web.overview_models import AirportOverview, Overview, SharedDelay
from slotstream.services.web.summary import AirportSummary, is_long_past, summarize
from slotstream.services.zones import city_of


@dataclass
class _KeptSummary:
    """An airport's summary, and its line as it was last asked for."""

    source: bytes | str
    """The summary as it is stored, or else the mark of the state that it was made from."""
    summary: AirportSummary
    last: tuple[int, AirportOverview] | None = None

    def line_at(self, code: str, now: int, wall_time: datetime | None) -> AirportOverview:
        if self.last is None or self.last[0] != now:
            self.last = (now, line_of(code, self.summary, now))
        is_stale = wall_time is not None and is_long_past(self.summary.revision_due, wall_time)
        return self.last[1].model_copy(update={"stale": True}) if is_stale else self.last[1]


class Summaries:
    """Reads every airport's summary, and makes those that no worker keeps, as under an earlier release."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._reading = asyncio.Lock()
        self._known: dict[str, _KeptSummary] = {}

    async def overview(self, trouble: str | None) -> Overview:
        """Each airport as it is at its present."""
        async with self._reading:
            clocks = await self._read()
            wall_time = self._backend.wall_time()
            lines = (self._known[code].line_at(code, minute_of(wall_time or at), wall_time) for code, at in clocks)
            return Overview(
                now=wall_time or max((at for _, at in clocks), default=None),
                clock="wall" if wall_time else "events",
                trouble=trouble,
                airports=await asyncio.to_thread(sorted, lines, key=_worst_first),
            )

    async def _read(self) -> list[tuple[str, datetime]]:
        """Bring what is known up to date, and give the airports with their own clocks."""
        clocks = []
        for code, stored in (await self._backend.summaries()).items():
            if (clock := from_json(stored.head).get("clock")) and (known := await self._learn(code, stored)):
                self._known[code] = known
                clocks.append((code, datetime.fromisoformat(clock)))
        return clocks

    async def _learn(self, code: str, stored: StoredSummary) -> _KeptSummary | None:
        if (known := self._known.get(code)) and known.source in (stored.summary, stored.mark):
            return known
        if stored.summary:
            with suppress(ValidationError):  # It is of another version.
                return _KeptSummary(stored.summary, AirportSummary.model_validate_json(stored.summary))
        records = await self._backend.records(code)
        if HEAD not in records:
            return None
        return _KeptSummary(stored.mark, await asyncio.to_thread(lambda: summarize(State.restore(records))))


def _worst_first(line: AirportOverview) -> tuple[int, int, int, str]:
    urgent = sum(line.alerts.values()) + line.tally.without_slot
    return -urgent, -line.delay_to_come, -line.tally.total_delay, line.airport


def line_of(code: str, summary: AirportSummary, now: int) -> AirportOverview:
    """An airport at some minute after its summary was made."""
    present = time_of(now)
    delayed = [each for each in summary.delayed if each.gone_at > now]
    return AirportOverview(
        airport=code,
        city=city_of(code),
        revision=summary.revision,
        stale=False,
        tally=summary.tally.model_copy(update={"to_come": sum(minute > now for minute in summary.gone_at)}),
        alerts=summary.alerts,
        delay_to_come=sum(each.delay_minutes for each in delayed),
        programs=[each for each in summary.programs if _lasts(present, *each.rules, *each.ground_stops)],
        temporary_rules=[rule for rule in summary.temporary_rules if _lasts(present, rule)],
        spreads_to=_by_airport((each.other_airport, each.spread_minutes) for each in delayed),
        comes_from=_by_airport((each.other_airport, each.received_minutes) for each in delayed),
    )


def _lasts(now: datetime, *parts: CapacityFields | GroundStopFields) -> bool:
    return any(part.end is None or part.end > now for part in parts)


def _by_airport(shares: Iterable[tuple[str | None, int]]) -> list[SharedDelay]:
    flights, minutes = Counter[str](), Counter[str]()
    for code, share in shares:
        if code and share:
            flights[code] += 1
            minutes[code] += share
    ranked = sorted(minutes, key=lambda code: (-minutes[code], code))
    return [SharedDelay(airport=code, flights=flights[code], minutes=minutes[code]) for code in ranked]
