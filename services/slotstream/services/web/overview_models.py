"""How the HTTP API describes all airports at once."""

from __future__ import annotations

from datetime import datetime
from typing import Literal

from slotstream.schemas.base import Model
from slotstream.services.web.capacity import ProgramInForce, RuleInForce
from slotstream.services.web.models import HeadlineFigures


class SharedDelay(Model):
    """Delay that passes between this airport and another, on flights still to come here."""

    airport: str
    flights: int
    minutes: int


class AirportOverview(Model):
    """One airport. Its figures may be a few seconds behind its own view."""

    airport: str
    city: str | None
    revision: int
    stale: bool
    """A revision is over a minute overdue."""
    tally: HeadlineFigures
    alerts: dict[str, int]
    """How many of each kind stand."""
    delay_to_come: int
    """The minutes of delay of the flights still to come."""
    programs: list[ProgramInForce]
    temporary_rules: list[RuleInForce]
    """The ordinary rules that have an end, and closures. Neither list has what is over."""
    spreads_to: list[SharedDelay]
    """The destinations of its late departures, and the origins at which it holds arrivals; most minutes first."""
    comes_from: list[SharedDelay]
    """The origins of arrivals that leave late, and the destinations that hold its departures; most minutes first."""


class Overview(Model):
    """Every airport that has a plan."""

    now: datetime | None
    """Where events drive the airports' clocks it is the latest of those, and null while there is no airport."""
    clock: Literal["wall", "events"]
    trouble: str | None
    """Why the plans may be out of date."""
    airports: list[AirportOverview]
    """Worst first: by alerts plus flights without a slot, then by `delay_to_come`, then by total delay."""
