"""Checks a request's events, sends them on through Kafka, and words the answer."""

from __future__ import annotations

import asyncio
from operator import attrgetter
from typing import Any

from slotstream.services.core.state import State
from slotstream.services.web.access import Holder
from slotstream.services.web.dependencies import Service
from slotstream.services.web.models import Accepted
from slotstream.services.web.review import review
from slotstream.services.web.submissions import read_events


async def accept(
    service: Service, holder: Holder, objects: list[dict[str, Any]], undoes: str | None = None
) -> Accepted:
    """All the events or none."""
    wall_time = service.backend.wall_time()
    if holder.airline:
        service.airline_events.spend(holder, len(objects))
    states: dict[str, State] = {}
    for code in {str(each.get("airport")) for each in objects if holder.airline or not (wall_time or "time" in each)}:
        if state := await service.state_if_known(code):
            states[code] = state
    events, unknown, notices = await asyncio.to_thread(read_events, objects, holder, states, wall_time, undoes)
    notices += await review(service, events, holder.airline)
    await service.backend.submit(events)
    service.just_sent.add(events)
    for event, fields in zip(events, unknown, strict=True):
        service.backend.note_unknown(fields, event.airport, f"HTTP, from {holder.sender}")
    notices.sort(key=attrgetter("position"))
    warnings = [f"[{position}] {text}" if len(events) > 1 else text for position, text in notices]
    return Accepted(ids=[event.id for event in events], warnings=warnings)
