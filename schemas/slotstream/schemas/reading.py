"""Reads an event from JSON, and tells which of its fields mean nothing to slotstream."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from slotstream.schemas import cloud_events, framing, limits
from slotstream.schemas.errors import InputError, describe, nearest_name, shorten, suggest_name
from slotstream.schemas.events import EVENT_TYPES, Event
from slotstream.schemas.framing import Headers

RECORDING_VERSION_FIELD = "recording_version"
_OF_A_SUGGESTION = ("gain", "submitted")
_NESTING = {dict, list}
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_TOO_DEEP = f"The message is nested over {limits.NESTING_DEPTH} levels deep. Send a flat event."
_ONLY_JSON = "slotstream reads only JSON: send one object in UTF-8, or use a registry's JSON Schema serializer."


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
    """Read one event from JSON text or its decoded object. Anything else raises `InputError`.

    It may be in a schema registry's framing, or be the data of a structured CloudEvent.
    """
    return _validate(_as_object(raw))


def read_event(raw: bytes | str | dict[str, Any], headers: Headers = ()) -> tuple[Event, list[UnknownField]]:
    """As `parse_event`, with the fields that it passes over. `headers` are those of a Kafka message."""
    data = _as_object(raw, headers)
    event = _validate(data)
    if data.keys() <= vars(event).keys() and _NESTING.isdisjoint(map(type, data.values())) and "sender" not in data:
        return event, []
    unknown = [each for each in _unknown_in(data, event, event.type, "") if each.name != RECORDING_VERSION_FIELD]
    if event.sender is None and data.get("sender") is not None:
        unknown.append(UnknownField(event.type, "", "sender", ("sender",)))
    return event, list(dict.fromkeys(unknown))


def unwrap(message: dict[str, Any], headers: Headers = ()) -> dict[str, Any]:
    """The fields of the event in a CloudEvent of either mode. Those of a plain event are given back as they are."""
    if cloud_events.is_structured(message, headers):
        return cloud_events.filled(_data_in(message), message)
    attributes = cloud_events.attributes_in(headers)
    return cloud_events.filled(message, attributes) if attributes else message


def legible_fields(raw: bytes) -> dict[str, Any]:
    """As much as can be read of a message that was rejected, and may have been cut short."""
    data: Any = None
    with suppress(ValueError):
        data = from_json((framing.json_in_frame(raw) or raw).removeprefix(_BYTE_ORDER_MARK), allow_partial=True)
        data = unwrap(data) if isinstance(data, dict) else None
    return data if isinstance(data, dict) else {}


def _as_object(raw: bytes | str | dict[str, Any], headers: Headers = ()) -> dict[str, Any]:
    if headers and not raw and cloud_events.attributes_in(headers):
        raw = {}  # In binary mode, a CloudEvent with no data has no value.
    data = raw if isinstance(raw, dict) else _decode(raw, headers)
    if not isinstance(data, dict):
        if isinstance(data, list) and any(isinstance(each, dict) for each in data):
            kind = "CloudEvents" if isinstance(data[0], dict) and "specversion" in data[0] else "events"
            raise InputError(f"An event is a JSON object, but this is a batch of {kind}. Send one object per message.")
        raise InputError(f"An event is a JSON object, but this is {shorten(data)}. Send one object per message.")
    if headers or "specversion" in data:
        data = _with_airport(data, unwrap(data, headers))
    if data.get("type") == "trade_suggested":  # An airline may send a suggestion back unchanged.
        return {name: value for name, value in data.items() if name not in _OF_A_SUGGESTION} | {"type": "trade_offered"}
    return data


def _with_airport(message: dict[str, Any], fields: dict[str, Any]) -> dict[str, Any]:
    """The sender of a CloudEvent may well think that it has named the airport."""
    if fields is not message and fields.get("airport") is None and str(fields.get("type")) in EVENT_TYPES:
        raise InputError(
            f"{fields['type']}: airport: this field is required. Add it to the CloudEvent's data: "
            "neither its `subject` nor the message's key is taken for it."
        )
    return fields


def _data_in(message: dict[str, Any]) -> dict[str, Any]:
    """The error quotes nothing of the data, which may be an airline's secret."""
    data, content_type = cloud_events.data_of(message), message.get("datacontenttype")
    if isinstance(data, bytes | str):  # Some senders give JSON as a text.
        try:
            data = _decode(data, [("content-type", str(content_type or "").encode(errors="replace"))])
        except InputError as error:
            raise InputError(f"CloudEvent: data: {error}") from None
    if data is not None and not isinstance(data, dict):
        kind = "a batch" if isinstance(data, list) else "a single value"
        raise InputError(f"CloudEvent: data: this is {kind}. Give one event's fields as a JSON object.")
    return data or {}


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


def _decode(raw: bytes | str, headers: Headers = ()) -> object:
    encoded = raw.encode(errors="surrogatepass") if isinstance(raw, str) else raw
    if len(encoded) > limits.MESSAGE_BYTES:
        raise InputError(f"The message has {len(encoded)} bytes; the limit is {limits.MESSAGE_BYTES}. Send less.")
    try:
        data = from_json(encoded.removeprefix(_BYTE_ORDER_MARK), allow_inf_nan=False)
    except ValueError as error:
        if "recursion limit" in str(error):
            raise InputError(_TOO_DEEP) from None
        if framed := framing.json_in_frame(encoded):  # No framing is valid JSON, so a plain event never pays for this.
            return _decode(framed)
        if kind := framing.binary_format_of(encoded, headers):
            raise InputError(f"This is {kind}. {_ONLY_JSON}") from None
        raise InputError(f"This is not valid JSON ({error}). Send one whole JSON object in UTF-8.") from None
    if encoded.count(b"{") + encoded.count(b"[") > limits.NESTING_DEPTH and _depth(data) > limits.NESTING_DEPTH:
        raise InputError(_TOO_DEEP)
    return data


def _depth(value: object) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0
