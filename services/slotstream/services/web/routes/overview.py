"""The route that shows all airports at once."""

from __future__ import annotations

from fastapi import APIRouter

router = APIRouter(prefix="/api")
