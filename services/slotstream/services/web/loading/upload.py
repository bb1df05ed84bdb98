"""Receives an upload, within limits on its size and its time, and one at a time."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException, Request

from slotstream.services.web.dependencies import Service

UPLOAD_BYTES = 64 << 20
UPLOAD_SECONDS = 120.0
PAUSE_SECONDS = 15.0


@contextmanager
def only_upload(service: Service) -> Iterator[None]:
    """Refuse while the worker has another. That bounds the memory, and a second load meets what the first one did."""
    if service.is_taking_upload:
        raise HTTPException(429, "Another file is being read or loaded. Try again in a moment.", {"Retry-After": "2"})
    service.is_taking_upload = True
    try:
        yield
    finally:
        service.is_taking_upload = False


async def read_upload(request: Request) -> bytes:
    """The body, read no further and no longer than the limits."""
    _require_size(int(request.headers.get("content-length", 0)))
    body, clock = bytearray(), asyncio.get_running_loop().time
    deadline = clock() + UPLOAD_SECONDS
    try:
        async with asyncio.timeout(PAUSE_SECONDS) as limit:
            async for chunk in request.stream():
                body += chunk
                _require_size(len(body))
                limit.reschedule(min(deadline, clock() + PAUSE_SECONDS))
    except TimeoutError:
        cause = f"The upload took over {UPLOAD_SECONDS:g} s, or stood still for {PAUSE_SECONDS:g} s."
        raise HTTPException(408, f"{cause} Check the connection, or zip the file.", {"Connection": "close"}) from None
    return bytes(body)


def _require_size(size_bytes: int) -> None:
    if size_bytes > UPLOAD_BYTES:
        raise HTTPException(413, f"The upload is over the limit of {UPLOAD_BYTES >> 20} MB. Zip it, or send one day.")
