"""CloudEvents 1.0. Its data is the event, and its attributes fill in what the data lacks."""

from __future__ import annotations

import re
from base64 import b64decode
from collections.abc import Mapping
from functools import cache
from hashlib import blake2s
from typing import Any

from slotstream.schemas import limits
from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.events import EVENT_TYPES
from slotstream.schemas.framing import Headers, content_type_in

FILLED_FIELDS = ("type", "id", "time", "airport")
"""`airport` is an extension attribute of that very name. `subject` may as well be a flight, so it is not read."""
_SUGGESTION = "trade_suggested"
_VERSION = re.compile(r"v?\d+((alpha|beta)\d*)?")


def is_structured(message: Mapping[str, Any], headers: Headers = ()) -> bool:
    """Whether a JSON object is a CloudEvent, and not a plain event that has fields of the same names."""
    if "specversion" not in message:
        return False
    name = message.get("type")
    required = _required_fields(name) if isinstance(name, str) and name in (*EVENT_TYPES, _SUGGESTION) else None
    if "data" not in message and "data_base64" not in message:
        return required is None and "source" in message
    if required is None or not required <= message.keys():
        return True
    return isinstance(message.get("data"), dict) and content_type_in(headers).startswith("application/cloudevents")


def attributes_in(headers: Headers) -> dict[str, str]:
    """Those of a CloudEvent in binary mode; none for any other message."""
    found = {name[3:].lower(): value for name, value in headers if name[:3].lower() in ("ce_", "ce-") and value}
    return {name: value.decode(errors="replace") for name, value in found.items()} if "specversion" in found else {}


def data_of(message: Mapping[str, Any]) -> object:
    """The data of a structured CloudEvent: bytes if it came in base 64, and None if there is none."""
    if (encoded := message.get("data_base64")) is None:
        return message.get("data")
    try:
        return b64decode("".join(encoded.split()), validate=True)
    except (AttributeError, ValueError):
        raise InputError("CloudEvent: data_base64: this is not base 64. Encode it so, or give it as `data`.") from None


def filled(data: dict[str, Any], attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The data, with each of `FILLED_FIELDS` that it lacks taken from the attributes."""
    lacking = [name for name in FILLED_FIELDS if data.get(name) is None]
    if lacking and str(version := attributes["specversion"]).partition(".")[0] != "1":
        raise InputError(f"CloudEvent: specversion: {shorten(version)} is not read. Send CloudEvents 1.0.")
    return data | {name: _field(name, attributes) for name in lacking if attributes.get(name) not in (None, "")}


def event_type_in(name: str) -> str:
    """The event type that a name like `com.example.flight_delayed` or `ops.FlightDelayed.v2` ends in.

    If it ends in none, its last part.
    """
    parts = re.split(r"[./:]", re.sub(r"(?<=[a-z])(?=[A-Z])|-", "_", name[-limits.ID_CHARACTERS :]).lower())
    while len(parts) > 1 and _VERSION.fullmatch(parts[-1]):
        parts.pop()
    endings = ("_".join(parts[-count:]) for count in (1, 2, 3))
    return next((each for each in endings if each in EVENT_TYPES or each == _SUGGESTION), parts[-1])


def _field(name: str, attributes: Mapping[str, Any]) -> object:
    value = attributes[name]
    if name == "id":
        return _id_within(attributes.get("source"), value)
    if name == "type" and isinstance(value, str):
        return event_type_in(value)
    return value.upper() if name == "time" and isinstance(value, str) else value  # RFC 3339 allows `t` and `z`.


def _id_within(source: object, own_id: object) -> str:
    """An id is unique only at its source. That is a URI, which has no space, so no two pairs give the same text."""
    whole = f"{source} {own_id}" if source else str(own_id)
    return whole if len(whole) <= limits.ID_CHARACTERS else blake2s(whole.encode(errors="replace")).hexdigest()


@cache
def _required_fields(event_type: str) -> set[str]:
    """Without those that the HTTP API stamps."""
    fields = EVENT_TYPES["trade_offered" if event_type == _SUGGESTION else event_type].model_fields
    return {name for name, field in fields.items() if field.is_required()} - {"id", "time"}
