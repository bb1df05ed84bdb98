"""The plan as a CSV file."""

from __future__ import annotations

from collections import defaultdict
from datetime import datetime

from slotstream.services.core.days import zone_at
from slotstream.services.core.state import State
from slotstream.services.tabular.export import csv_bytes
from slotstream.services.web import screens

COLUMNS = (
    *("flight", "airline", "kind", "scheduled", "time", "delay_minutes", "reason", "because_of"),
    *("scheduled_local", "time_local", "other_airport", "release", "release_local", "alerts"),
    *("main_reason", "causes"),
)
"""Programs read these by position, so a new one goes last."""


def schedule_csv(state: State, now: int, airline: str | None) -> bytes:
    """The assignments with their times in UTC, and again in local time in a form that a spreadsheet reads as a date."""
    zone = zone_at(state)

    def local(moment: datetime | None) -> str | None:
        return f"{moment.astimezone(zone):%Y-%m-%d %H:%M}" if moment else None

    schedule, alerts = screens.schedule(state, now, airline), defaultdict(list)
    for alert in schedule.alerts:
        alerts[alert.flight].append(alert.alert)
    rows = []
    for each in schedule.assignments:
        fields = each.model_dump(mode="json") | {"alerts": " ".join(alerts[each.flight])}
        fields |= {f"{name}_local": local(getattr(each, name)) for name in ("scheduled", "time", "release")}
        fields["causes"] = ", ".join(f"{cause} {minutes}" for cause, minutes in (each.causes or {}).items())
        rows.append([fields.get(name) for name in COLUMNS])
    return csv_bytes([COLUMNS, *rows])
