"""The routes of the activity log, and of the reports that are made from it."""

from __future__ import annotations

from fastapi import APIRouter

router = APIRouter(prefix="/api")
