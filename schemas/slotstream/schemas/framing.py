"""The bytes that a schema registry's serializer puts ahead of a message. JSON is read without asking the registry."""

from __future__ import annotations

import re
import zlib
from collections.abc import Sequence

from slotstream.schemas import limits
from slotstream.schemas.errors import InputError, shorten

Headers = Sequence[tuple[str, bytes | None]]
"""Of a Kafka message."""

_FRAME_BYTES = {
    b"\x00": (5, 9),  # Confluent's 4-byte id, or Apicurio's of 8 bytes.
    b"\x01": (17,),  # Confluent's GUID.
    b"\x03\x00": (18,),  # AWS Glue's.
}
_GLUE_WITH_ZLIB, _GLUE_BYTES = b"\x03\x05", 18
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*[{\]]|".*"\s*\Z)', re.DOTALL)
_WIDE_TEXT = (b"\xff\xfe", b"\xfe\xff", b"\x00{\x00", b"{\x00", b"\x00\x00\xfe\xff")
_AVRO = (b"Obj\x01", b"\xc3\x01")
_SCHEMA_HEADERS = ("__value_schema_id", "apicurio.value.")


def json_in_frame(raw: bytes, limit_bytes: int = limits.MESSAGE_BYTES) -> bytes | None:
    """The JSON behind a registry's framing. None if there is no framing, or something else is behind it."""
    if raw.startswith(_GLUE_WITH_ZLIB):
        bodies = [_inflated(raw[_GLUE_BYTES:], limit_bytes)]
    else:
        bodies = [raw[size:] for magic, sizes in _FRAME_BYTES.items() if raw.startswith(magic) for size in sizes]
    return next(filter(_JSON.match, bodies), None)


def binary_format_of(raw: bytes, headers: Headers = ()) -> str | None:
    """What a message that is not JSON seems to be, where its first bytes or its headers tell."""
    content_type = content_type_in(headers)
    if "avro" in content_type or raw.startswith(_AVRO):
        return "Avro"
    if "proto" in content_type:
        return "Protobuf"
    if raw.startswith(_WIDE_TEXT):
        return "not valid JSON, since it is in UTF-16 or UTF-32"
    if raw.startswith((*_FRAME_BYTES, _GLUE_WITH_ZLIB)):
        return "in a schema registry's framing, and holds no JSON: it is probably Avro or Protobuf"
    if any(name.startswith(_SCHEMA_HEADERS) for name, _ in headers) and not _JSON.match(raw):
        return "of a schema that a header names, and holds no JSON: it is probably Avro or Protobuf"
    return f"of the type {shorten(content_type)}" if content_type and "json" not in content_type else None


def content_type_in(headers: Headers) -> str:
    """In lower case; empty if there is none."""
    values = (value for name, value in headers if name.lower() == "content-type" and value)
    return next(values, b"").decode(errors="replace").lower()


def _inflated(packed: bytes, limit_bytes: int) -> bytes:
    try:
        body = zlib.decompressobj().decompress(packed, limit_bytes + 1)
    except zlib.error as error:
        raise InputError(
            f"The message is in AWS Glue's framing, but cannot be unpacked ({error}). Send it whole."
        ) from None
    if len(body) > limit_bytes:
        raise InputError(f"The message unpacks to over {limit_bytes} bytes, which is the limit. Send less.")
    return body
