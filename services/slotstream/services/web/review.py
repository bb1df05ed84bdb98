"""Holds a body's events against their airports' states, for the warnings in its answer. It never refuses an event."""

from __future__ import annotations

import asyncio
from collections import defaultdict
from collections.abc import Mapping, Sequence

from slotstream.schemas.events import Event
from slotstream.services.core.journal import NewerFormatError
from slotstream.services.core.state import State
from slotstream.services.web import notices
from slotstream.services.web.dependencies import Service
from slotstream.services.web.mirror import UnknownAirportError
from slotstream.services.web.notices import EventWarning
from slotstream.services.web.on_the_way import backlog_of

REVIEW_SECONDS = 3
NOT_REVIEWED = "The plan could not be read, so the flights and airports that are named here were not checked."


async def review(service: Service, events: Sequence[Event], airline: str | None) -> list[EventWarning]:
    """Sending needs only Kafka, so events are still taken while Redis is away."""
    by_airport: dict[str, dict[int, Event]] = defaultdict(dict)
    for position, event in enumerate(events):
        by_airport[event.airport][position] = event
    found: list[EventWarning] = []
    for code, body in by_airport.items():
        try:
            found += await _review_airport(service, code, body, airline)
        except (ConnectionError, TimeoutError, NewerFormatError):
            return [*found, EventWarning(min(body), NOT_REVIEWED)]
    return found


async def _review_airport(
    service: Service, code: str, body: Mapping[int, Event], airline: str | None
) -> list[EventWarning]:
    found = []
    async with asyncio.timeout(REVIEW_SECONDS):
        try:
            mirror = await service.mirror(code)
            # Reading a hub's state takes longer than all the rest, and most events can do without.
            last = mirror.snapshot.state if mirror.snapshot else State(code)
            if all(notices.is_plain(last, event, airline) for event in body.values()):
                return []
            state = (await mirror.read()).state
        except UnknownAirportError:
            state = State(code)
            if not service.just_sent.at(code):
                found.append(notices.new_airport(min(body), body[min(body)], await service.backend.airports()))
    if airline:
        return notices.for_airline(state, body, airline)
    on_the_way = [*backlog_of(state), *service.just_sent.at(code)]
    return found + await asyncio.to_thread(notices.for_airport, state, body, on_the_way)
