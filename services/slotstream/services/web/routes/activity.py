"""The routes of the activity log, and of the reports that are made from it."""

from __future__ import annotations

import asyncio
from datetime import UTC, date
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import HTMLResponse

from slotstream.schemas.base import time_of
from slotstream.schemas.errors import shorten
from slotstream.services.core import days, undo
from slotstream.services.core.state import State
from slotstream.services.web.accepting import accept
from slotstream.services.web.access import Holder
from slotstream.services.web.activity import ActivityLog, LogEntry, entries_for, is_own, undone_in
from slotstream.services.web.after_action import after_action
from slotstream.services.web.dependencies import REFUSALS, Authority, Reader, Service, TheService
from slotstream.services.web.guards import refuse_other_sites
from slotstream.services.web.handover import handover
from slotstream.services.web.models import Accepted
from slotstream.services.web.rejected import rejected_at, rejections_for

NO_REJECTIONS = "Kafka cannot be reached, so rejected inputs are not listed."

router = APIRouter(prefix="/api/airports/{code}", tags=["activity"], responses=REFUSALS)


async def _rejected(service: Service, state: State, holder: Holder) -> list[LogEntry] | None:
    try:
        rejections = await service.backend.rejections()
    except ConnectionError:
        return None
    here = rejected_at(rejections, state.head.airport, await service.backend.airports())
    return list(rejections_for(here, holder, None if service.backend.wall_time() else state.clock))


@router.get("/log")
async def log(
    code: str,
    holder: Reader,
    service: TheService,
    flight: Annotated[str | None, Query(description="Only the entries about this flight.")] = None,
    limit: Annotated[int, Query(ge=1, le=5_000)] = 200,
    utc: Annotated[bool, Query(description="Word times in UTC, and not in the airport's zone.")] = False,
) -> ActivityLog:
    """Who changed what and when, with notes and rejected inputs. An airline gets what concerns its own flights."""
    snapshot = await service.snapshot(code)
    entries = await snapshot.derive(entries_for, holder, UTC if utc else days.zone_at(snapshot.state))
    rejected = await _rejected(service, snapshot.state, holder)
    chosen = [each for each in (*(rejected or ()), *entries) if flight is None or flight in each.flights]
    chosen.sort(key=lambda each: each.at, reverse=True)
    return ActivityLog(
        entries=chosen[:limit],
        older=max(0, len(chosen) - limit),
        problem=NO_REJECTIONS if rejected is None else None,
        days=[] if holder.airline or flight else await snapshot.derive(days.days_until),
    )


@router.post("/log/{entry}/undo", status_code=202, dependencies=[Depends(refuse_other_sites)])
async def undo_entry(code: str, entry: str, holder: Reader, service: TheService) -> Accepted:
    """Take back one of your own entries, by sending the events that restore what it replaced."""
    state = (await service.snapshot(code)).state
    record = state.log.get(entry)
    if record is None or not is_own(record, holder):
        raise HTTPException(404, f"You have no entry {shorten(entry)} at {code}. Only its sender can undo an entry.")
    if obstacle := "It is undone already." if entry in undone_in(state) else undo.obstacle(state, record):
        raise HTTPException(409, f"This entry cannot be undone. {obstacle}")
    try:
        return await accept(service, holder, [each | {"airport": code} for each in undo.events_for(record)], entry)
    except HTTPException as refusal:
        if refusal.status_code != 403:
            raise
        # The refusal itself may name another airline's flight.
        raise HTTPException(403, "What this entry replaced is not yours to set. Ask the airport's authority.") from None


def _download(page: bytes, name: str) -> Response:
    return HTMLResponse(page, headers={"Content-Disposition": f'attachment; filename="{name}.html"'})


@router.get("/handover", response_class=HTMLResponse)
async def handover_file(
    code: str,
    holder: Authority,
    service: TheService,
    hours: Annotated[int, Query(ge=1, le=72, description="How far back its log goes.")] = 12,
) -> Response:
    """What the next shift must know, as one HTML file."""
    snapshot = await service.snapshot(code)
    rejected = await _rejected(service, snapshot.state, holder)
    page = await asyncio.to_thread(handover, snapshot.state, snapshot.now, holder, hours, rejected)
    return _download(page, f"{code}-handover-{time_of(snapshot.now):%Y%m%dT%H%MZ}")


@router.get("/after-action", response_class=HTMLResponse)
async def after_action_file(code: str, day: date, holder: Authority, service: TheService) -> Response:
    """How one local day went, and what was done, as one HTML file."""
    snapshot = await service.snapshot(code)
    known = await snapshot.derive(days.days_until)
    if day.isoformat() not in known:
        remedy = f"Choose one from {known[0]} to {known[-1]} that had some." if known else "No day has any yet."
        raise HTTPException(404, f"day: no flight of {day} is on record at {code}. {remedy}")
    return _download(await snapshot.derive(after_action, holder, day), f"{code}-after-action-{day}")
