"""Puts the HTTP application together."""

from __future__ import annotations

import json
import logging
import re
from functools import partial
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import TypeAdapter
from starlette.requests import ClientDisconnect

from slotstream.schemas.errors import InputError
from slotstream.schemas.events import EVENT_TYPES, Event
from slotstream.services.config import Config
from slotstream.services.core.journal import NewerFormatError
from slotstream.services.web.backend import Backend
from slotstream.services.web.dependencies import Service
from slotstream.services.web.guards import BrowserHeaders
from slotstream.services.web.mirror import UnknownAirportError
from slotstream.services.web.routes import activity, health, overview, page, reads, timetables, writes

ROUTERS = tuple(module.router for module in (health, reads, overview, activity, writes, timetables, page))
_STATUS_OF_ERROR = {InputError: 422, UnknownAirportError: 404, NewerFormatError: 503, ClientDisconnect: 400}

log = logging.getLogger(__name__)


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """FastAPI's description, with the events that the writing routes read for themselves."""
        description = super().openapi()
        schemas = description["components"]["schemas"]
        if "Event" not in schemas:
            event = TypeAdapter(Event).json_schema(ref_template="#/components/schemas/{model}")
            schemas |= event.pop("$defs") | {"Event": event}
            for model in EVENT_TYPES.values():
                required = {"type", *schemas[model.__name__]["required"]} - {"id", "time"}
                schemas[model.__name__]["required"] = sorted(required)
            _describe_failures_as_json(description)
        return _named_by_title(description)


def _describe_failures_as_json(description: dict[str, Any]) -> None:
    """FastAPI gives a route's failures the media type of its success, but they are JSON whatever that is."""
    for operation in (each for path in description["paths"].values() for each in path.values()):
        for status, response in operation["responses"].items():
            if status[0] in "45" and "content" in response:
                response["content"] = {"application/json": next(iter(response["content"].values()))}


def _named_by_title(description: dict[str, Any]) -> dict[str, Any]:
    """Generated clients depend on the schemas' names, so a model's `title` keeps its name when its class is renamed."""
    schemas = description["components"]["schemas"]
    titles = {name: schema.get("title", name) for name, schema in schemas.items()}
    components = description["components"] | {"schemas": {titles[name]: schema for name, schema in schemas.items()}}
    text = json.dumps(description | {"components": components})
    renamed: dict[str, Any] = json.loads(re.sub(r"(?<=#/components/schemas/)\w+", lambda name: titles[name[0]], text))
    return renamed


def create_app(backend: Backend, config: Config) -> FastAPI:
    """The page and the API of one worker."""
    app = _Application(
        title="slotstream",
        summary="An event-driven rescheduler for airports",
        version=version("slotstream"),
        docs_url=None,  # FastAPI's two documentation pages load their scripts from the internet.
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = Service(backend, config)
    for router in ROUTERS:
        app.include_router(router)
    for error_type, status in _STATUS_OF_ERROR.items():
        app.add_exception_handler(error_type, partial(_refuse, status))
    app.add_exception_handler(RequestValidationError, _refuse_parameter)
    app.add_exception_handler(ConnectionError, _report_outage)
    app.add_exception_handler(Exception, _report_fault)
    app.add_middleware(BrowserHeaders)
    return app


def end_streams(app: FastAPI) -> None:
    """End every event stream. Call it before stopping the server, which waits for open responses."""
    service: Service = app.state.service
    service.stopping = True
    for changed in service.streams:
        changed.set()


async def _refuse(status: int, _: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, status)


async def _refuse_parameter(_: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    first = error.errors()[0]
    return JSONResponse(
        {"detail": f"{first['loc'][-1]}: {first['msg']}. Correct this {first['loc'][0]} parameter."}, 422
    )


async def _report_outage(request: Request, error: Exception) -> JSONResponse:
    log.warning("a request failed: %s", error, extra={"path": request.url.path})
    detail = "The server cannot reach Kafka or Redis. Try again shortly; /readyz says more."
    return JSONResponse({"detail": detail}, 503, {"Retry-After": "2"})


async def _report_fault(_: Request, error: Exception) -> JSONResponse:
    detail = f"The server failed with {type(error).__name__}, which is a bug. Its log has the details."
    return JSONResponse({"detail": detail}, 500)
