"""What limits an airport's traffic: capacity rules, ground stops, and the part of the traffic that each covers."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from slotstream.schemas import limits
from slotstream.schemas.base import WHOLE, CapacityKind, Handwritten, Model, Name, Time, left_out_when_null
from slotstream.schemas.errors import shorten, suggest_name

Movements = Annotated[int, Field(ge=0, le=limits.MOVEMENTS_PER_RULE), WHOLE]
Names = Annotated[list[Name], Field(min_length=1, max_length=limits.NAMES_PER_SCOPE)]


class ScopeFields(Model):
    """The flights that match every list given."""

    airlines: Names | None = left_out_when_null()
    origins: Names | None = left_out_when_null()
    destinations: Names | None = left_out_when_null()
    tags: Names | None = left_out_when_null()
    """A flight matches if it has any of these."""


class Scope(ScopeFields, Handwritten):
    """The flights that match every list given."""


def _names_a_list(data: Any) -> Any:
    """A scope with no list is none. One whose only lists are misspelt is refused, as it would hold every flight."""
    if not isinstance(data, dict) or any(data.get(name) is not None for name in ScopeFields.model_fields):
        return data
    for name in data:
        if name not in ScopeFields.model_fields:
            raise ValueError(f"unknown field {shorten(name)}. {suggest_name(str(name), ScopeFields.model_fields)}")
    return None


_NAMES_A_LIST = BeforeValidator(_names_a_list)


class CapacityFields(Model):
    """A limit on movements."""

    kind: CapacityKind
    limit: Movements | None = None
    """At most this many movements in every window of `window_minutes`."""
    window_minutes: Annotated[int, Field(ge=1, le=limits.WINDOW_MINUTES), WHOLE] | None = None
    """By default one slot."""
    per_hour: Movements | None = None
    """Evenly spaced slots on the UTC hour; 0 closes the runway. With `only`, the most in any 60 minutes, kept apart."""
    start: Time | None = None
    end: Time | None = None
    """The rule holds until just before this."""
    only: Annotated[ScopeFields | None, _NAMES_A_LIST] = left_out_when_null()
    """Count just these flights."""

    @model_validator(mode="after")
    def _is_one_rule(self) -> Self:
        if (self.limit is None) == (self.per_hour is None):
            raise ValueError("a capacity rule takes either `limit` or `per_hour`. Give exactly one of them.")
        if self.per_hour is not None and self.window_minutes is not None:
            raise ValueError("`window_minutes` goes with `limit`, not `per_hour`. Remove it, or use `limit`.")
        if self.start and self.end and self.end <= self.start:
            raise ValueError("the capacity rule's `end` is not after its `start`. Check both times.")
        return self


class CapacityRule(CapacityFields, Handwritten):
    """A limit on movements. Of overlapping rules of one kind, window, `only` and programme, the later one holds."""

    only: Annotated[Scope | None, _NAMES_A_LIST] = left_out_when_null()
    """Count just these flights."""
    program: Name | None = left_out_when_null()
    """The programme that it belongs to, whose rules hold beside all others."""


class GroundStopFields(Model):
    """No flight that is bound for the airport leaves its origin in this span."""

    start: Time
    end: Time | None = None
    """Flights may leave again from this time. With none, they wait until further notice."""
    only: Annotated[ScopeFields | None, _NAMES_A_LIST] = left_out_when_null()
    """Stop just these flights."""

    @model_validator(mode="after")
    def _ends_after_its_start(self) -> Self:
        if self.end and self.end <= self.start:
            raise ValueError("the ground stop's `end` is not after its `start`. Check both times.")
        return self


class GroundStop(GroundStopFields, Handwritten):
    """No flight that is bound for the airport leaves its origin in this span."""

    only: Annotated[Scope | None, _NAMES_A_LIST] = left_out_when_null()
    """Stop just these flights."""
