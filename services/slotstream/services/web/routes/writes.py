"""The routes that take events, to send them on through Kafka or only to try them, and the one that drafts some."""

from __future__ import annotations

import asyncio
from functools import partial
from typing import Any

from fastapi import APIRouter, Depends, HTTPException, Request

from slotstream.schemas.errors import InputError
from slotstream.services.web.accepting import accept
from slotstream.services.web.dependencies import REFUSALS, Authority, TheService, Writer
from slotstream.services.web.guards import read_body, refuse_other_sites
from slotstream.services.web.models import Accepted, WhatIf
from slotstream.services.web.pasted_advisories import AdvisoryPreview, preview_advisories
from slotstream.services.web.review import review
from slotstream.services.web.submissions import EVENTS_PER_BODY, latest_time, objects_in, read_events
from slotstream.services.web.whatif import try_events

EVENTS_PER_WHAT_IF = 50
_TEXT_BODY = {"requestBody": {"required": True, "content": {"text/plain": {"schema": {"type": "string"}}}}}

router = APIRouter(prefix="/api", tags=["write"], responses=REFUSALS, dependencies=[Depends(refuse_other_sites)])


def _events_body(at_most: int) -> dict[str, Any]:
    """The routes read their own bodies, so as to stop at the size limit and to word errors as intake does."""
    event = {"$ref": "#/components/schemas/Event"}
    schema = {"anyOf": [event, {"type": "array", "items": event, "minItems": 1, "maxItems": at_most}]}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


@router.post("/events", status_code=202, openapi_extra=_events_body(EVENTS_PER_BODY))
async def send_events(request: Request, holder: Writer, service: TheService) -> Accepted:
    """Put events on their input topics, all or none. One without `id` or `time` is stamped with the present."""
    objects = objects_in(await read_body(request), EVENTS_PER_BODY, request.headers.items())
    return await accept(service, holder, objects)


@router.post("/airports/{code}/what-if", openapi_extra=_events_body(EVENTS_PER_WHAT_IF))
async def what_if(code: str, request: Request, holder: Authority, service: TheService) -> WhatIf:
    """The plan that some events would lead to. Nothing is published; to apply them, send them to /api/events."""
    objects = [{"airport": code} | each for each in objects_in(await read_body(request), EVENTS_PER_WHAT_IF)]
    snapshot, wall_time = await service.snapshot(code), service.backend.wall_time()
    if any(each["airport"] != code for each in objects):
        raise InputError(f"airport: a what-if at {code} takes only that airport's events. Omit the field.")
    events, _, notices = await asyncio.to_thread(read_events, objects, holder, {code: snapshot.state}, wall_time)
    if service.trying.locked():
        raise HTTPException(429, "Another what-if is running. Try again in a moment.", {"Retry-After": "1"})
    service.what_ifs.spend(holder)
    try:
        async with service.trying:
            notices += await review(service, events, None)
            warnings = [notice.text for notice in notices]
            return await service.backend.compute(partial(try_events, snapshot.records, events, wall_time, warnings))
    except TimeoutError:
        raise HTTPException(504, "The what-if ran past its time limit. Try a smaller change.") from None


@router.post("/airports/{code}/advisories/preview", openapi_extra=_TEXT_BODY)
async def read_advisories(code: str, request: Request, _: Authority, service: TheService) -> AdvisoryPreview:
    """The events that FAA advisories stand for. Nothing changes; to apply them, send them to /api/events."""
    body, state = await read_body(request), (await service.snapshot(code)).state
    now = service.backend.wall_time() or latest_time(state) or state.clock
    return await asyncio.to_thread(preview_advisories, body, state, now)
