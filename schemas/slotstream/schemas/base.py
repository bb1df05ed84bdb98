"""Field types and base classes that all the formats share."""

from __future__ import annotations

import re
from datetime import UTC, datetime
from functools import lru_cache, partial
from operator import is_
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from slotstream.schemas import limits
from slotstream.schemas.errors import shorten, suggest_name

CODE_PATTERN = "[A-Za-z0-9][A-Za-z0-9-]{0,15}"
IGNORE_UNKNOWN = {"ignore_unknown": True}
_YEARS = range(1971, 2201)


def _in_utc(value: object) -> datetime:
    if type(value) is datetime and value.tzinfo is UTC and value.year in _YEARS:
        return value
    example = "Write it like 2026-03-01T10:00:00-06:00 or 2026-03-01T16:00:00Z."
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ValueError(f"{shorten(value)} is not an ISO 8601 time. {example}") from None
    if moment.utcoffset() is None:
        raise ValueError(f"the time '{value}' has no UTC offset. {example}")
    if moment.year not in _YEARS:
        raise ValueError(f"the time '{value}' is outside the years 1971 to 2200. Check the year.")
    return moment.astimezone(UTC)


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Give a whole number.")
    return value


@lru_cache(4096)
def _fit_for_topic(value: str) -> str:
    if not re.fullmatch(CODE_PATTERN, value):
        raise ValueError(f"{shorten(value)} is not a code. Use up to 16 letters, digits and hyphens, like MSP or DL.")
    return value.upper() if len(value) <= 4 else value  # IATA and ICAO codes mean the same in any case.


WHOLE = BeforeValidator(_no_truth_value)

Time = Annotated[datetime, BeforeValidator(_in_utc)]
Name = Annotated[str, Field(min_length=1, max_length=limits.ID_CHARACTERS)]
Code = Annotated[
    str, AfterValidator(_fit_for_topic), WithJsonSchema({"type": "string", "pattern": f"^{CODE_PATTERN}$"})
]
Minutes = Annotated[int, Field(ge=0, le=limits.DURATION_MINUTES), WHOLE]
Passengers = Annotated[int, Field(ge=0, le=limits.PASSENGERS_PER_FLIGHT), WHOLE]
BlockMinutes = Annotated[int, Field(ge=1, le=limits.BLOCK_MINUTES), WHOLE]
Tags = Annotated[list[Name], Field(max_length=limits.TAGS_PER_FLIGHT)]
AirborneWeight = Annotated[float, Field(ge=1, le=100), BeforeValidator(_no_truth_value)]
FlightKind = Literal["arrival", "departure"]
ConnectionKind = Literal["aircraft", "passenger", "crew"]
CapacityKind = Literal["arrival", "departure", "total"]


def left_out_when_null() -> Any:
    """The default of an optional field that is not written unless it has a value."""
    return Field(None, exclude_if=partial(is_, None))


def minute_of(moment: datetime) -> int:
    """Whole minutes since the Unix epoch, rounded down."""
    return int(moment.timestamp() // 60)


def minute_if_given(moment: datetime | None) -> int | None:
    """`minute_of`, for a time that may be missing."""
    return None if moment is None else minute_of(moment)


def minute_from(moment: datetime) -> int:
    """The first whole minute since the Unix epoch that is not before `moment`."""
    return -int(-moment.timestamp() // 60)


def time_of(minute: int) -> datetime:
    """The UTC time of a minute since the Unix epoch."""
    return datetime.fromtimestamp(minute * 60, UTC)


def time_if_given(minute: int | None) -> datetime | None:
    """`time_of`, for a minute that may be missing."""
    return None if minute is None else time_of(minute)


class Model(BaseModel):
    """Ignores unknown fields, so that a writer can be upgraded before its readers."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True)


class Handwritten(Model):
    """Refuses unknown fields: in a file that a person writes, they are typing mistakes."""

    model_config = ConfigDict(json_schema_extra={"additionalProperties": False})

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any, info: ValidationInfo) -> Any:
        if isinstance(data, dict) and info.context != IGNORE_UNKNOWN:
            known = cls.__pydantic_fields__
            if not data.keys() <= known.keys():
                name = next(each for each in data if each not in known)
                raise ValueError(f"unknown field {shorten(name)}. {suggest_name(str(name), known)}")
        return data
