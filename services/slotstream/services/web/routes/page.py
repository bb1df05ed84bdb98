"""Serves the page's files."""

from __future__ import annotations

from fastapi import APIRouter, HTTPException, Request, Response

from slotstream.services.web.assets import asset_named, send

router = APIRouter(include_in_schema=False)


@router.get("/")
async def page(request: Request) -> Response:
    """The page. It holds no data, so it needs no token."""
    return await static("index.html", request)


@router.get("/static/{name}")
async def static(name: str, request: Request) -> Response:
    """One of the page's files. A browser keeps it, and asks each time whether it is still the same."""
    asset = asset_named(name)
    if asset is None:
        raise HTTPException(404, "The page has no such file. Reload the page.")
    headers = {"ETag": asset.tag, "Cache-Control": "no-cache"}
    if request.headers.get("if-none-match") == asset.tag:
        return Response(status_code=304, headers=headers)
    return send(asset, request, headers)
