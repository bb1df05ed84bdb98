"""The routes for probes and for Prometheus."""

from __future__ import annotations

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse

from slotstream.services.addresses import split_address
from slotstream.services.web.access import is_loopback
from slotstream.services.web.dependencies import REFUSALS, Caller, TheService, require
from slotstream.services.web.guards import host_of
from slotstream.services.web.models import Health

router = APIRouter(tags=["health"])


@router.get("/healthz")
async def healthz() -> Health:
    """The worker is alive. It needs no token."""
    return Health(status="ok")


@router.get("/readyz", responses={503: {"model": Health, "description": "Not ready, and why"}})
async def readyz(response: Response, service: TheService) -> Health:
    """The worker can do its work. It needs no token."""
    if problems := await service.backend.problems():
        response.status_code = 503
        return Health(status="not ready", problems=problems)
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse, responses=REFUSALS)
async def metrics(request: Request, holder: Caller, service: TheService) -> Response:
    """This worker's metrics, for the metrics token or the authority's. On loopback, open until the first is set."""
    # A site that points its own name at 127.0.0.1 still sends that name as the host.
    is_local = is_loopback(split_address(service.config.listen)[0]) and is_loopback(host_of(request))
    if service.config.metrics_token or not is_local:
        require(holder, "metrics", "authority")
    return PlainTextResponse(service.backend.metrics(), media_type="text/plain; version=0.0.4")
