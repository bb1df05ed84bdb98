"""What the routes share, and how a route learns who is calling."""

from __future__ import annotations

import asyncio
import re
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress
from time import monotonic
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from slotstream.schemas.base import CODE_PATTERN
from slotstream.services.config import Config
from slotstream.services.core.state import State
from slotstream.services.web.access import PUBLIC, Holder, Keyring, Role
from slotstream.services.web.backend import Backend
from slotstream.services.web.guards import Allowance
from slotstream.services.web.mirror import Mirror, Snapshot, UnknownAirportError
from slotstream.services.web.models import Refusal
from slotstream.services.web.on_the_way import JustSent
from slotstream.services.web.overview import Summaries

AIRLINE_EVENTS_PER_MINUTE = 1_000
WHAT_IFS_PER_MINUTE = 20
READINESS_SECONDS = 2.0
IDLE_MIRROR_SECONDS = 300


class Service:
    """One worker's HTTP state."""

    def __init__(self, backend: Backend, config: Config) -> None:
        self.backend, self.config = backend, config
        self.keyring = Keyring(config)
        self.airline_events = Allowance(AIRLINE_EVENTS_PER_MINUTE, "events")
        self.what_ifs = Allowance(WHAT_IFS_PER_MINUTE, "what-ifs")
        self.just_sent = JustSent()
        self.summaries = Summaries(backend)
        self.trying = asyncio.Lock()
        self.is_taking_upload = False
        self.streams: set[asyncio.Event] = set()
        self.stream_counts: Counter[Holder] = Counter()
        self.stopping = False
        self._mirrors: dict[str, Mirror] = {}
        self._readiness: tuple[float, bool] = (-READINESS_SECONDS, True)

    async def mirror(self, code: str) -> Mirror:
        """An airport's mirror. Made-up codes and airports that nobody looks at cost no memory."""
        now = monotonic()
        self._mirrors = {name: each for name, each in self._mirrors.items() if now - each.read_at < IDLE_MIRROR_SECONDS}
        if code not in self._mirrors:
            if not re.fullmatch(CODE_PATTERN, code) or await self.backend.version(code) is None:
                raise UnknownAirportError(code)
            self._mirrors.setdefault(code, Mirror(self.backend, code))
        return self._mirrors[code]

    async def snapshot(self, code: str) -> Snapshot:
        """An airport's state as it is stored now."""
        return await (await self.mirror(code)).read()

    async def state_if_known(self, code: str) -> State | None:
        """As `snapshot`, where an airport without a state is no mistake."""
        with suppress(UnknownAirportError):
            return (await self.snapshot(code)).state
        return None

    async def was_ready(self) -> bool:
        """Whether the worker was ready a moment ago; all streams share one check."""
        checked_at, ready = self._readiness
        if monotonic() - checked_at >= READINESS_SECONDS:
            self._readiness = (monotonic(), ready)
            try:
                ready = not await asyncio.wait_for(self.backend.problems(), 2 * READINESS_SECONDS)
            except TimeoutError:
                ready = False
            self._readiness = (monotonic(), ready)
        return ready


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False, scheme_name="token"))]


async def _caller(service: TheService, bearer: _Bearer) -> Holder:
    holder = service.keyring.holder_of(bearer.credentials) if bearer else PUBLIC
    if holder is None:
        raise _unauthorized("This token is not known here. Check it; tokens made at start end with that run.")
    return holder


def _unauthorized(message: str) -> HTTPException:
    return HTTPException(401, message, {"WWW-Authenticate": "Bearer"})


Caller = Annotated[Holder, Depends(_caller)]


def require(holder: Holder, *roles: Role) -> Holder:
    """Refuse a holder of any other role."""
    if holder == PUBLIC:
        raise _unauthorized("This needs a token. Send it in the header `Authorization: Bearer TOKEN`.")
    if holder.role not in roles:
        raise HTTPException(403, f"The {holder.role} role may not do this. Use a token of: {', '.join(roles)}.")
    return holder


def _only(*roles: Role) -> Callable[[Holder], Awaitable[Holder]]:
    async def check(holder: Caller) -> Holder:
        return require(holder, *roles)

    return check


Authority = Annotated[Holder, Depends(_only("authority"))]
Airline = Annotated[Holder, Depends(_only("airline"))]
Reader = Annotated[Holder, Depends(_only("authority", "airline"))]
Writer = Annotated[Holder, Depends(_only("authority", "airline", "feed"))]
Anyone = Annotated[Holder, Depends(_only("authority", "airline", "feed", "metrics"))]

REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "Refused, with the cause and a remedy"},
    503: {"model": Refusal, "description": "Kafka or Redis cannot be reached"},
}
