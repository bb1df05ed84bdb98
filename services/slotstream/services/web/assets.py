"""The page's files, made ready to load in few round trips. They need no build step, and work as they are too."""

from __future__ import annotations

import gzip
import re
from functools import cache
from hashlib import blake2s
from pathlib import Path
from typing import NamedTuple

from fastapi import Request, Response

STATIC = Path(__file__).with_name("static")
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_STYLE_IMPORT = re.compile(r'^@import "(.+)";$', re.MULTILINE)
_ENTRY_MODULE = re.compile(r'<script type="module" src="static/(.+?)">')
_PRELOAD = '<link rel="modulepreload" href="static/{}" />'
_MODULE_IMPORT = re.compile(r'^(?:import|export|\}) (?:.* )?from "\./(.+)";$', re.MULTILINE)


class Asset(NamedTuple):
    """A file, ready to send."""

    plain: bytes
    packed: bytes
    tag: str
    media_type: str

    @classmethod
    def of(cls, plain: bytes, media_type: str) -> Asset:
        """With its compressed form and its tag."""
        tag = f'W/"{blake2s(plain, digest_size=8).hexdigest()}"'
        return cls(plain, gzip.compress(plain, compresslevel=2), tag, media_type)


def send(asset: Asset, request: Request, headers: dict[str, str]) -> Response:
    """Compressed, if the caller can take that."""
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(asset.plain, headers=headers, media_type=asset.media_type)
    headers = headers | {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
    return Response(asset.packed, headers=headers, media_type=asset.media_type)


def asset_named(name: str) -> Asset | None:
    """None if the page has no such file."""
    return _asset(name) if name in _sources() else None


@cache
def _sources() -> dict[str, str]:
    """Read together, so that an upgrade under a running worker cannot mix two releases."""
    return {path.name: path.read_text("utf-8") for path in STATIC.iterdir() if path.suffix in _MEDIA_TYPES}


@cache
def _asset(name: str) -> Asset:
    text, suffix = _sources()[name], Path(name).suffix
    if suffix == ".css":
        text = _STYLE_IMPORT.sub(lambda found: _sources()[found[1]], text)
    elif suffix == ".html":
        text = _ENTRY_MODULE.sub(lambda found: "".join(map(_PRELOAD.format, _needed_by(found[1]))) + found[0], text)
    elif suffix == ".js" and not any(name in each for each in _imports().values()):
        # A browser would find these a level at a time. Named last, they run in the same order as they would have.
        text += "".join(f'import "./{each}";\n' for each in _needed_by(name))
    return Asset.of(text.encode(), _MEDIA_TYPES[suffix])


@cache
def _imports() -> dict[str, list[str]]:
    return {name: _MODULE_IMPORT.findall(text) for name, text in _sources().items()}


def _needed_by(module: str) -> list[str]:
    """All that a module imports, however indirectly."""
    found = [module]
    for name in found:
        found += [each for each in _imports().get(name, ()) if each not in found]
    return found[1:]
