"""What a browser may do with this server, and how much any one caller may ask of it."""

from __future__ import annotations

from collections.abc import Callable
from math import ceil
from time import monotonic
from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from slotstream.services.web.access import Holder

BODY_BYTES = 1024 * 1024

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class BrowserHeaders:
    """Middleware that gives each response the headers above, unless it has its own."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self.app(scope, receive, send_with_headers)


def refuse_other_sites(request: Request) -> None:
    """A second line of defence: no cookie is used, so another site has no token to send in the first place."""
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    if site is not None:
        is_own = site in ("same-origin", "none")
    else:
        is_own = origin is None or origin.partition("://")[2] == request.headers.get("host")
    if not is_own:
        raise HTTPException(403, "This request comes from another site's page. Send it from a server or this page.")


def host_of(request: Request) -> str:
    """The host that the caller believes it is talking to."""
    try:
        return urlsplit(f"//{request.headers.get('host', '')}").hostname or ""
    except ValueError:
        return ""


async def read_body(request: Request) -> bytes:
    """The body, read no further than the limit."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > BODY_BYTES:
            raise HTTPException(413, f"The body is over the limit of {BODY_BYTES} bytes. Send it in smaller parts.")
    return bytes(body)


class Allowance:
    """So many a minute for each holder, refilled evenly."""

    def __init__(self, per_minute: int, what: str, clock: Callable[[], float] = monotonic) -> None:
        self._per_minute, self._what, self._clock = per_minute, what, clock
        self._paid_off_at: dict[Holder, float] = {}

    def spend(self, holder: Holder, count: int = 1) -> None:
        """Take `count` from the holder's allowance, or refuse and say how long to wait."""
        now = self._clock()
        owed_seconds = max(self._paid_off_at.get(holder, now) - now, 0) + count * 60 / self._per_minute
        if owed_seconds > 60:
            wait = ceil(owed_seconds - 60)
            message = f"That is over the limit of {self._per_minute} {self._what} a minute. Try again in {wait} s."
            raise HTTPException(429, message, {"Retry-After": str(wait)})
        self._paid_off_at[holder] = now + owed_seconds
