"""All airports at once, from the summaries that their workers keep."""

from __future__ import annotations

import asyncio
from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from pydantic import ValidationError
from pydantic_core import from_json

from slotstream.schemas.base import Model, minute_of
from slotstream.schemas.capacity import CapacityFields, GroundStopFields
from slotstream.services.adapters.redis_store import StoredSummary
from slotstream.services.core.state import HEAD, State
from slotstream.services.web.backend import Backend
from slotstream.services.web.capacity import ProgramInForce, RuleInForce
from slotstream.services.web.flights import city_of
from slotstream.services.web.models import HeadlineFigures
from slotstream.services.web.summary import AirportSummary, is_long_past, summarize


class SharedDelay(Model):
    """Delay that passes between this airport and another, on flights still to come here."""

    airport: str
    flights: int
    minutes: int


class AirportOverview(Model):
    """One airport. Its figures may be a few seconds behind its own view."""

    airport: str
    city: str | None
    revision: int
    stale: bool
    """A revision is over a minute overdue."""
    tally: HeadlineFigures
    alerts: dict[str, int]
    """How many of each kind stand."""
    delay_to_come: int
    """The minutes of delay of the flights still to come."""
    programs: list[ProgramInForce]
    temporary_rules: list[RuleInForce]
    """The ordinary rules that have an end, and closures. Neither list has what is over."""
    spreads_to: list[SharedDelay]
    """The destinations of its late departures, and the origins at which it holds arrivals; most minutes first."""
    comes_from: list[SharedDelay]
    """The origins of arrivals that leave late, and the destinations that hold its departures; most minutes first."""


class Overview(Model):
    """Every airport that has a plan."""

    now: datetime | None
    """Where events drive the airports' clocks it is the latest of those, and null while there is no airport."""
    clock: Literal["wall", "events"]
    trouble: str | None
    """Why the plans may be out of date."""
    airports: list[AirportOverview]
    """Worst first: by alerts plus flights without a slot, then by `delay_to_come`, then by total delay."""


class Summaries:
    """Reads every airport's summary, and makes those that no worker keeps, as under an earlier release."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._reading = asyncio.Lock()
        self._known: dict[str, tuple[bytes | str, AirportSummary]] = {}
        """With what each came from: its stored form, or else the mark of the state."""

    async def read(self) -> dict[str, tuple[AirportSummary, datetime]]:
        """By airport, with the present there."""
        async with self._reading:
            found, wall_time = {}, self._backend.wall_time()
            for code, stored in (await self._backend.summaries()).items():
                clock = from_json(stored.head).get("clock")
                if clock and (summary := await self._summary(code, stored)):
                    found[code] = (summary, wall_time or datetime.fromisoformat(clock))
            return found

    async def _summary(self, code: str, stored: StoredSummary) -> AirportSummary | None:
        source, summary = self._known.get(code, (None, None))
        if source and source in (stored.summary, stored.mark):
            return summary
        if stored.summary and (summary := _decode(stored.summary)):
            self._known[code] = (stored.summary, summary)
            return summary
        records = await self._backend.records(code)
        if HEAD not in records:
            return None
        summary = await asyncio.to_thread(lambda: AirportSummary.model_validate_json(summarize(State.restore(records))))
        self._known[code] = (stored.mark, summary)
        return summary


def _decode(raw: bytes) -> AirportSummary | None:
    try:
        return AirportSummary.model_validate_json(raw)
    except ValidationError:
        return None


def worst_first(summaries: dict[str, tuple[AirportSummary, datetime]], *, on_wall_clock: bool) -> list[AirportOverview]:
    """Each airport as it is at its present."""

    def gravity(each: AirportOverview) -> tuple[int, int, int, str]:
        urgent = sum(each.alerts.values()) + each.tally.without_slot
        return -urgent, -each.delay_to_come, -each.tally.total_delay, each.airport

    return sorted((_airport(code, *each, on_wall_clock) for code, each in summaries.items()), key=gravity)


def _airport(code: str, summary: AirportSummary, present: datetime, on_wall_clock: bool) -> AirportOverview:
    now = minute_of(present)
    delayed = [each for each in summary.delayed if each.gone_at > now]
    return AirportOverview(
        airport=code,
        city=city_of(code),
        revision=summary.revision,
        stale=on_wall_clock and is_long_past(summary.revision_due, present),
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
