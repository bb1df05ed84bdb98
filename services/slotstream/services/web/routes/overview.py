"""The route that shows all airports at once."""

from __future__ import annotations

import asyncio

from fastapi import APIRouter, Request, Response
from pydantic_core import to_json

from slotstream.services.web.assets import Asset, send
from slotstream.services.web.dependencies import REFUSALS, Authority, TheService
from slotstream.services.web.overview import Overview, worst_first
from slotstream.services.web.streams import NOT_READY

router = APIRouter(prefix="/api", tags=["read"], responses=REFUSALS)


@router.get("/overview", response_model=Overview)
async def overview(request: Request, _: Authority, service: TheService) -> Response:
    """All airports, worst first, each with its figures, alerts and capacity, and where its delay is spreading."""
    summaries, is_ready = await asyncio.gather(service.summaries.read(), service.was_ready())
    wall_time = service.backend.wall_time()

    def answer() -> Asset:
        whole = Overview(
            now=wall_time or max((present for _, present in summaries.values()), default=None),
            clock="wall" if wall_time else "events",
            trouble=None if is_ready else NOT_READY,
            airports=worst_first(summaries, on_wall_clock=wall_time is not None),
        )
        return Asset.of(to_json(whole), "application/json")

    return send(await asyncio.to_thread(answer), request, {})
