"""The routes that take a timetable file: to say what it holds, or to load it."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request

from slotstream.schemas.errors import printable
from slotstream.services.web.dependencies import REFUSALS, Authority, TheService
from slotstream.services.web.guards import refuse_other_sites
from slotstream.services.web.loading.delivery import LoadDelivery
from slotstream.services.web.loading.models import TimetableLoaded, TimetablePreview
from slotstream.services.web.loading.preparing import prepare_load
from slotstream.services.web.loading.preview import is_as_shown
from slotstream.services.web.loading.query import LoadQuery
from slotstream.services.web.loading.upload import only_upload, read_upload

NAMED_REASONS = 5
_FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_FILE_BODY = {"requestBody": {"required": True, "content": _FILE}}

router = APIRouter(prefix="/api", tags=["write"], responses=REFUSALS, dependencies=[Depends(refuse_other_sites)])

Options = Annotated[LoadQuery, Query()]


@router.post("/timetable/preview", openapi_extra=_FILE_BODY)
async def preview_timetable(
    request: Request, holder: Authority, service: TheService, query: Options
) -> TimetablePreview:
    """What is understood of any file that `slotstream import` reads, and what loading it would do. Nothing changes."""
    with only_upload(service):
        return (await prepare_load(service, holder, query, await read_upload(request))).preview


@router.post("/timetable", openapi_extra=_FILE_BODY)
async def load_timetable(request: Request, holder: Authority, service: TheService, query: Options) -> TimetableLoaded:
    """Send what the file has and the service lacks, stamped with the present, and wait for the plan."""
    with only_upload(service):
        preview, events, action = await prepare_load(service, holder, query, await read_upload(request))
        if preview.obstacle:
            raise HTTPException(422, preview.obstacle)
        if query.expect and not is_as_shown(preview, query.expect):
            raise HTTPException(409, "The plan has changed since the preview, so nothing was loaded. Look at it again.")
        delivery = LoadDelivery(service)
        planned = await delivery.send(events, note=printable(f"Loaded {', '.join(query.name)}"))
    reasons = list(dict.fromkeys(each.reason for each in delivery.rejections))[:NAMED_REASONS]
    return TimetableLoaded(
        **dict(preview), action=action, planned=planned, rejected=len(delivery.rejections), reasons=reasons
    )
