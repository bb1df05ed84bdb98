"""The route that shows all airports at once."""

from __future__ import annotations

import asyncio

from fastapi import APIRouter, Request, Response
from pydantic_core import to_json

from slotstream.services.web.assets import Asset, send
from slotstream.services.web.dependencies import REFUSALS, Authority, TheService
from slotstream.services.web.overview_models import Overview
from slotstream.services.web.streams import NOT_READY

router = APIRouter(prefix="/api", tags=["read"], responses=REFUSALS)


@router.get("/overview", response_model=Overview)
async def overview(request: Request, _: Authority, service: TheService) -> Response:
    """All airports, worst first, each with its figures, alerts and capacity, and where its delay is spreading."""
    whole = await service.summaries.overview(None if await service.was_ready() else NOT_READY)
    return send(await asyncio.to_thread(lambda: Asset.of(to_json(whole), "application/json")), request, {})
