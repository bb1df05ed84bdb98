"""What to minimise, and within which limits."""

from __future__ import annotations

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from slotstream.schemas.base import FlightKind, Handwritten, Name, Time
from slotstream.schemas.errors import shorten, suggest_name

MeasureName = Literal[
    "total_delay",
    "average_delay",
    "avoidable_delay",
    "max_delay",
    "max_earliness",
    "max_change",
    "average_passenger_delay",
    "max_passenger_delay",
    "delay_deviation",
    "changes",
    "change_minutes",
    "change_cost",
    "delay_cost",
    "missed_connections",
]


def _known_measure(name: object) -> object:
    if name not in get_args(MeasureName):
        raise ValueError(f"unknown measure {shorten(name)}. {suggest_name(str(name), get_args(MeasureName))}")
    return name


class Measured(Handwritten):
    measure: Annotated[MeasureName, BeforeValidator(_known_measure)]
    airline: Name | None = None
    """Measure only this airline's flights."""
    kind: FlightKind | None = None
    """Measure only arrivals, or only departures."""


class Term(Measured):
    """One measure in a stage's objective."""

    weight: float = Field(1, ge=0, le=1e6)


class Limit(Measured):
    """A ceiling on one measure."""

    at_most: float = Field(ge=0)


class Stage(Handwritten):
    """One objective. Later stages keep it at most `value * slack + slack_absolute`."""

    stakeholder: Name | None = None
    minimize: list[Term] = Field(min_length=1, max_length=32)
    normalize: bool = False
    """Scale each term between its best and worst value before weighing it."""
    slack: float = Field(1, ge=1, le=1e6)
    slack_absolute: float = Field(0, ge=0)


class Policy(Handwritten):
    """Stages that run in order, within limits."""

    stages: list[Stage] = Field([], max_length=32)
    limits: list[Limit] = Field([], max_length=256)
    latest: dict[Name, Time] = {}
    """The stakeholder's own latest times, by flight."""
