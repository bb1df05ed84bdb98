"""Serves the page's files."""

from __future__ import annotations

import asyncio
import gzip
from functools import cache
from hashlib import blake2s
from pathlib import Path
from typing import NamedTuple

from fastapi import APIRouter, HTTPException, Request, Response

STATIC = Path(__file__).parent.with_name("static")
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

router = APIRouter(include_in_schema=False)


class Asset(NamedTuple):
    """A file, ready to send."""

    plain: bytes
    packed: bytes
    tag: str


@cache
def _paths() -> dict[str, Path]:
    return {path.name: path for path in STATIC.iterdir() if path.suffix in _MEDIA_TYPES}


@cache
def _load(path: Path) -> Asset:
    plain = path.read_bytes()
    return Asset(plain, gzip.compress(plain, compresslevel=2), f'W/"{blake2s(plain, digest_size=8).hexdigest()}"')


@router.get("/")
async def page(request: Request) -> Response:
    """The page. It holds no data, so it needs no token."""
    return await static("index.html", request)


@router.get("/static/{name}")
async def static(name: str, request: Request) -> Response:
    """One of the page's files. A browser keeps it, and asks each time whether it is still the same."""
    path = _paths().get(name)
    if path is None:
        raise HTTPException(404, "The page has no such file. Reload the page.")
    asset = await asyncio.to_thread(_load, path)
    headers = {"ETag": asset.tag, "Cache-Control": "no-cache"}
    if request.headers.get("if-none-match") == asset.tag:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        headers |= {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
        return Response(asset.packed, headers=headers, media_type=_MEDIA_TYPES[path.suffix])
    return Response(asset.plain, headers=headers, media_type=_MEDIA_TYPES[path.suffix])
