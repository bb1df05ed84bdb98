"""The plan as a CSV file."""

from __future__ import annotations

from datetime import UTC, datetime

from slotstream.services.core.state import State
from slotstream.services.tabular.export import csv_bytes
from slotstream.services.web import screens
from slotstream.services.zones import zone_of

COLUMNS = ("flight", "airline", "kind", "scheduled", "time", "delay_minutes", "reason", "because_of")
LOCAL_COLUMNS = ("scheduled_local", "time_local")


def schedule_csv(state: State, now: int, airline: str | None) -> bytes:
    """The assignments with their times in UTC, and again in local time in a form that a spreadsheet reads as a date."""
    zone = zone_of(state.head.airport) or UTC

    def local(moment: datetime | None) -> str | None:
        return f"{moment.astimezone(zone):%Y-%m-%d %H:%M}" if moment else None

    rows = []
    for each in screens.schedule(state, now, airline).assignments:
        fields = each.model_dump(mode="json")
        rows.append([*(fields[name] for name in COLUMNS), local(each.scheduled), local(each.time)])
    return csv_bytes([COLUMNS + LOCAL_COLUMNS, *rows])
