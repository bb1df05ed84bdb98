"""Reads an event from JSON, and tells which of its fields mean nothing to slotstream."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from slotstream.schemas import limits
from slotstream.schemas.errors import InputError, describe, nearest_name, shorten, suggest_name
from slotstream.schemas.events import EVENT_TYPES, Event

RECORDING_VERSION_FIELD = "recording_version"
_OF_A_SUGGESTION = ("gain", "submitted")
_NESTING = {dict, list}


class UnknownField(NamedTuple):
    """A field that was passed over. It is the same for every event that makes the same mistake."""

    event_type: str
    within: str
    """The fields that lead to it, like `rules.only.`; empty at the top."""
    name: str
    known: tuple[str, ...]

    def __str__(self) -> str:
        if self.name in self.known:
            return f"{self.event_type}: {self.within}{self.name}: the value was passed over. Give a short text."
        nearest = nearest_name(self.name, self.known)
        remedy = f"Did you mean '{nearest}'?" if nearest else f"The fields here are {', '.join(self.known)}."
        field = shorten(self.within + self.name)
        return f"{self.event_type}: the field {field} is not known, and was passed over. {remedy}"


def parse_event(raw: bytes | str | dict[str, Any]) -> Event:
    """Read one event from JSON text or its decoded object. Anything else raises `InputError`."""
    return _validate(_as_object(raw))


def read_event(
    raw: bytes | str | dict[str, Any], headers: Sequence[tuple[str, bytes | None]] = ()
) -> tuple[Event, list[UnknownField]]:
    """As `parse_event`, with the fields that it passes over. `headers` are those of a Kafka message."""
    data = _as_object(raw)
    event = _validate(data)
    if data.keys() <= vars(event).keys() and _NESTING.isdisjoint(map(type, data.values())) and "sender" not in data:
        return event, []
    unknown = [each for each in _unknown_in(data, event, event.type, "") if each.name != RECORDING_VERSION_FIELD]
    if event.sender is None and data.get("sender") is not None:
        unknown.append(UnknownField(event.type, "", "sender", ("sender",)))
    return event, list(dict.fromkeys(unknown))


def _as_object(raw: bytes | str | dict[str, Any]) -> dict[str, Any]:
    data = raw if isinstance(raw, dict) else _decode(raw)
    if not isinstance(data, dict):
        raise InputError(f"An event is a JSON object, but this is {shorten(data)}. Send one object per message.")
    if data.get("type") == "trade_suggested":  # An airline may send a suggestion back unchanged.
        return {name: value for name, value in data.items() if name not in _OF_A_SUGGESTION} | {"type": "trade_offered"}
    return data


def _validate(data: dict[str, Any]) -> Event:
    name = data.get("type")
    if not isinstance(name, str) or name not in EVENT_TYPES:
        cause = "this field is required" if name is None else f"unknown event type {shorten(name)}"
        raise InputError(f"type: {cause}. {suggest_name(str(name), EVENT_TYPES)}")
    try:
        return EVENT_TYPES[name].model_validate(data)
    except ValidationError as error:
        raise InputError(f"{name}: {describe(error)}") from None


def _unknown_in(data: object, read: object, event_type: str, within: str) -> Iterator[UnknownField]:
    """Walks the JSON beside what was read from it."""
    if isinstance(data, list) and isinstance(read, list):
        for pair in zip(data, read, strict=True):
            yield from _unknown_in(*pair, event_type, within)
    elif isinstance(data, dict) and isinstance(read, BaseModel):
        fields = vars(read)
        for name, value in data.items():
            if name not in fields:
                yield UnknownField(event_type, within, name, _names_in(type(read)))
            elif isinstance(value, dict | list):
                yield from _unknown_in(value, fields[name], event_type, f"{within}{name}.")


@cache
def _names_in(model: type[BaseModel]) -> tuple[str, ...]:
    return tuple(sorted(model.model_fields.keys() - {"passed_over"}))


def _decode(raw: bytes | str) -> object:
    encoded = raw.encode(errors="surrogatepass") if isinstance(raw, str) else raw
    if len(encoded) > limits.MESSAGE_BYTES:
        raise InputError(f"The message has {len(encoded)} bytes; the limit is {limits.MESSAGE_BYTES}. Send less.")
    too_deep = InputError(f"The message is nested over {limits.NESTING_DEPTH} levels deep. Send a flat event.")
    try:
        data = from_json(encoded.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
    except ValueError as error:
        if "recursion limit" in str(error):
            raise too_deep from None
        raise InputError(f"This is not valid JSON ({error}). Send one whole JSON object in UTF-8.") from None
    if encoded.count(b"{") + encoded.count(b"[") > limits.NESTING_DEPTH and _depth(data) > limits.NESTING_DEPTH:
        raise too_deep
    return data


def _depth(value: object) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0
