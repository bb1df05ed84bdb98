"""The routes that take a timetable file."""

from __future__ import annotations

from fastapi import APIRouter

router = APIRouter(prefix="/api")
