"""The fields that every event has."""

from __future__ import annotations

from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from slotstream.schemas import limits
from slotstream.schemas.base import Code, Model, Name, Time, left_out_when_null
from slotstream.schemas.errors import shorten

Text = Annotated[str, Field(max_length=limits.TEXT_CHARACTERS)]


def _if_a_name(value: object) -> object:
    return value if isinstance(value, str) and 0 < len(value) <= limits.ID_CHARACTERS else None


def _as_text(value: object) -> object:
    if value is None or value == "":
        return None
    return (value if isinstance(value, str) else shorten(value))[: limits.TEXT_CHARACTERS]


# Feeds may use the envelope's optional names for other things, so no value of theirs refuses an event.
_AnyName = Annotated[Name | None, BeforeValidator(_if_a_name)]


class Envelope(Model):
    topic: ClassVar[str]

    type: str
    id: Name
    """Unique at the airport; a repeat is ignored."""
    airport: Code
    time: Time
    """When the sender learnt it."""
    sender: _AnyName = left_out_when_null()
    """An airline's code, `authority` or `feed`. The HTTP API sets it from the token."""
    by: _AnyName = left_out_when_null()
    """Who at the authority sent it. The HTTP API sets it from a named token."""
    action: _AnyName = left_out_when_null()
    """Shared by the events that were sent together, which are one entry of the activity log."""
    undoes: _AnyName = left_out_when_null()
    """The entry of the activity log that this takes back."""
    note: Annotated[Text | None, BeforeValidator(_as_text)] = left_out_when_null()
    """For the activity log."""

    @model_validator(mode="after")
    def _speaks_of_near_times(self) -> Self:
        fields = self.__dict__
        for name in ("scheduled", "earliest", "at", "not_before", "not_after"):
            if name in fields and (moment := fields[name]) and abs(moment - self.time) > limits.EVENT_HORIZON:
                raise ValueError(f"`{name}` is over {limits.EVENT_HORIZON.days} days from `time`. Check both dates.")
        return self


class PartialUpdate(Envelope):
    """Changes only the fields that it gives, so an absent field must stay absent when it is written."""

    @model_serializer(mode="wrap")
    def _given_fields(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return annotation would replace the model's own JSON Schema.
        return {name: value for name, value in write(self).items() if name == "type" or name in self.model_fields_set}
