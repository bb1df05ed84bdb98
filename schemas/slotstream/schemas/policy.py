"""What to minimise, and within which limits."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from slotstream.schemas.base import WHOLE, FlightKind, Handwritten, Name, Time
from slotstream.schemas.errors import shorten, suggest_name
from slotstream.schemas.limits import DURATION_MINUTES

MeasureName = Literal[
    "total_delay",
    "average_delay",
    "avoidable_delay",
    "airborne_delay",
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
    """A measure, and the flights that it is taken of."""

    measure: Annotated[MeasureName, BeforeValidator(_known_measure)]
    airline: Name | None = None
    """Measure only this airline's flights."""
    kind: FlightKind | None = None
    """Measure only arrivals, or only departures."""


class Term(Measured):
    """One measure in a stage's objective."""

    weight: float = Field(default=1, ge=0, le=1e6)


class Limit(Measured):
    """A ceiling on one measure."""

    at_most: float = Field(ge=0)


class Stage(Handwritten):
    """One objective. Later stages keep it at most `value * slack + slack_absolute`."""

    stakeholder: Name | None = None
    minimize: list[Term] = Field(min_length=1, max_length=32)
    normalize: bool = False
    """Scale each term between its best and worst value before weighing it."""
    slack: float = Field(default=1, ge=1, le=1e6)
    slack_absolute: float = Field(default=0, ge=0)


class ChangeCost(Handwritten):
    """The price of moving a flight off its published time, in minutes of delay."""

    per_flight: float = Field(default=1.5, ge=0, le=1e6)
    per_minute: float = Field(default=0.02, ge=0, le=1e6)


class DelayStep(Handwritten):
    """An interval of delay. It lasts until the next step begins."""

    from_minutes: Annotated[int, Field(ge=1, le=DURATION_MINUTES), WHOLE]
    per_passenger: float = Field(ge=0, le=1e6)


class DelayCost(Handwritten):
    """The cost of delay as a staircase. A delay short of the first step is free. The defaults are in US dollars."""

    steps: list[DelayStep] = Field(
        default_factory=lambda: [
            DelayStep(from_minutes=minutes, per_passenger=dollars)
            for minutes, dollars in ((15, 12), (30, 24), (60, 47), (120, 94), (240, 188))
        ],
        min_length=1,
        max_length=64,
    )
    """By default 47 dollars for each passenger's hour, at the start of each step."""
    operating: float = Field(default=1500, ge=0, le=1e9)
    """Charged once for each flight that reaches the first step."""

    @model_validator(mode="after")
    def _steps_rise(self) -> Self:
        for index, (lower, upper) in enumerate(pairwise(self.steps), 1):
            if upper.from_minutes <= lower.from_minutes or upper.per_passenger < lower.per_passenger:
                raise ValueError(
                    f"steps[{index}] starts no later, or costs less, than the step before it. Put them in order."
                )
        return self


class Policy(Handwritten):
    """Stages that run in order, within limits."""

    stages: list[Stage] = Field(default=[], max_length=32)
    limits: list[Limit] = Field(default=[], max_length=256)
    latest: dict[Name, Time] = {}
    """The stakeholder's own latest times, by flight."""
    pool_all_but: Annotated[int, Field(ge=1), WHOLE] | None = None
    """In `delay_deviation`, count all but this many of the largest airlines as one."""
    change_cost: ChangeCost = Field(default_factory=ChangeCost)
    delay_cost: DelayCost = Field(default_factory=DelayCost)
