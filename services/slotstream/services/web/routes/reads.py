"""The routes that read."""

from __future__ import annotations

import asyncio
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel
from pydantic_core import to_json

from slotstream.schemas.errors import shorten
from slotstream.schemas.policy import Policy
from slotstream.schemas.settings import Preferences, Settings
from slotstream.services.core.state import State
from slotstream.services.web import screens
from slotstream.services.web.access import PUBLIC, Holder
from slotstream.services.web.capacity import CapacityInForce, capacity_in_force
from slotstream.services.web.dependencies import REFUSALS, Airline, Anyone, Authority, Reader, TheService
from slotstream.services.web.export import schedule_csv
from slotstream.services.web.flight_models import FlightStory
from slotstream.services.web.mirror import Snapshot
from slotstream.services.web.models import AirlineView, AuthorityView, Board, CurrentSchedule, Identity
from slotstream.services.web.rotation import Rotation, rotation_of
from slotstream.services.web.stories import story_of
from slotstream.services.web.streams import EventStream, View, open_stream
from slotstream.solver import named_policy

router = APIRouter(prefix="/api", tags=["read"], responses=REFUSALS)


class CsvFile(Response):
    """A table to download."""

    media_type = "text/csv"


async def _view(holder: Holder, snapshot: Snapshot) -> View:
    if holder.role == "authority":
        return await snapshot.derive(screens.authority_view)
    if holder.airline:
        return await snapshot.derive(screens.airline_view, holder.airline)
    return await snapshot.derive(screens.board)


async def _answer(snapshot: Snapshot, model: BaseModel) -> Response:
    """A hub's plan is large, so its JSON too is made once and off the event loop."""
    return Response(await snapshot.once(id(model), partial(to_json, model)), media_type="application/json")


@router.get("/me")
async def me(holder: Anyone) -> Identity:
    """Who holds the token."""
    return Identity(**holder._asdict())


@router.get("/airports")
async def airports(service: TheService) -> list[str]:
    """The codes of the airports that have a plan. It needs no token."""
    return sorted(await service.backend.airports())


@router.get("/airports/{code}/board", response_model=Board)
async def board(code: str, service: TheService) -> Response:
    """The passenger board. It needs no token."""
    snapshot = await service.snapshot(code)
    return await _answer(snapshot, await _view(PUBLIC, snapshot))


@router.get("/airports/{code}/board/stream", response_class=EventStream)
async def board_stream(code: str, service: TheService) -> EventStream:
    """The passenger board as server-sent events: `view`, then `update` and `pulse`. It needs no token."""
    return await open_stream(service, code, PUBLIC, partial(_view, PUBLIC))


@router.get("/airports/{code}/schedule", response_model=CurrentSchedule)
async def schedule(code: str, holder: Reader, service: TheService) -> Response:
    """The current revision, its assignments and its alerts. An airline gets its own flights."""
    snapshot = await service.snapshot(code)
    return await _answer(snapshot, await snapshot.derive(screens.schedule, holder.airline))


@router.get("/airports/{code}/schedule.csv", response_class=CsvFile)
async def schedule_file(code: str, holder: Reader, service: TheService) -> CsvFile:
    """The same assignments as a CSV file, in which no text can act as a formula."""
    snapshot = await service.snapshot(code)
    disposition = f'attachment; filename="{code}-revision-{snapshot.state.head.revision}.csv"'
    return CsvFile(await snapshot.derive(schedule_csv, holder.airline), headers={"Content-Disposition": disposition})


@router.get("/airports/{code}/view", response_model=AuthorityView | AirlineView)
async def view(code: str, holder: Reader, service: TheService) -> Response:
    """All that the page shows to the token's holder."""
    snapshot = await service.snapshot(code)
    return await _answer(snapshot, await _view(holder, snapshot))


@router.get("/airports/{code}/view/stream", response_class=EventStream)
async def view_stream(code: str, holder: Reader, service: TheService) -> EventStream:
    """The holder's view as server-sent events: `view`, then `update` and `pulse`."""
    return await open_stream(service, code, holder, partial(_view, holder))


@router.get("/airports/{code}/flight")
async def flight(
    code: str, name: Annotated[str, Query(alias="id")], holder: Reader, service: TheService
) -> FlightStory:
    """Why one flight is where it is, with its route, connections and history."""
    snapshot = await service.snapshot(code)
    _require_flight(snapshot.state, name, holder)
    return await asyncio.to_thread(story_of, snapshot.state, snapshot.now, name, holder.airline)


@router.get("/airports/{code}/rotation")
async def rotation(code: str, name: Annotated[str, Query(alias="id")], holder: Reader, service: TheService) -> Rotation:
    """The two legs that a flight's aircraft flies before it and the two after, here and at linked airports."""
    state = (await service.snapshot(code)).state
    _require_flight(state, name, holder)
    return await rotation_of(state, name, holder.airline, service.state_if_known)


def _require_flight(state: State, name: str, holder: Holder) -> None:
    """Another airline's flight reads the same as one that does not exist."""
    listing = state.flights[name].announced if name in state.flights else None
    if listing is None or holder.airline not in (None, listing.airline):
        raise HTTPException(404, f"You have no flight {shorten(name)} at {state.head.airport}. Check the id.")


@router.get("/airports/{code}/capacity")
async def capacity(code: str, holder: Reader, service: TheService) -> CapacityInForce:
    """The rules and programmes in force. An airline gets those that can hold its flights."""
    return await (await service.snapshot(code)).derive(capacity_in_force, holder.airline)


@router.get("/airports/{code}/settings")
async def settings(code: str, _: Authority, service: TheService) -> Settings:
    """The thresholds and the policy in force. `settings_changed` changes them."""
    return (await service.snapshot(code)).state.settings


@router.get("/airports/{code}/preferences")
async def preferences(code: str, holder: Airline, service: TheService) -> Preferences:
    """The airline's own trading preferences. `preferences_changed` changes them."""
    return (await service.snapshot(code)).state.preferences(holder.sender)


@router.get("/policies/{name}", response_model_exclude_defaults=True)
async def policy(name: str, _: Authority) -> Policy:
    """A ready-made policy for `settings_changed`: `authority`, `passengers` or `airline:CODE`."""
    return named_policy(name)
