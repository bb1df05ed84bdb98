"""A checkpoint holds all the airports of one partition, so that the journal before it is no longer needed."""

from __future__ import annotations

import logging
import zlib
from base64 import b64decode, b64encode
from hashlib import blake2s
from typing import Literal, NamedTuple

from pydantic_core import from_json, to_json

from slotstream.schemas.base import Model
from slotstream.services.core.journal import Entry, NewerFormatError, decode_entry

CHECKPOINT_VERSION = 1
PART_CHARACTERS = 512 * 1024
_OPENING = b'{"kind":"checkpoint"'

log = logging.getLogger(__name__)


class Checkpoint(NamedTuple):
    """The airports' records after every entry before the offset `as_of`. It lies later in the journal than that."""

    as_of: int
    airports: dict[str, dict[str, bytes]]


class CheckpointPart(Model):
    """One message of a checkpoint. The parts' `data`, joined, are the records as JSON, compressed, in Base64."""

    kind: Literal["checkpoint"] = "checkpoint"
    version: int = CHECKPOINT_VERSION
    as_of: int
    digest: str
    part: int
    parts: int
    data: str


def is_part(value: bytes) -> bool:
    """Whether a message of the journal is part of a checkpoint, rather than an entry."""
    return value.startswith(_OPENING)


def entry_in(value: bytes, offset: int) -> Entry | None:
    """A message's entry; None for part of a checkpoint, or for what some other program wrote to the journal."""
    if is_part(value):
        return None
    try:
        return decode_entry(value)
    except NewerFormatError:
        raise
    except ValueError:
        log.error("The journal holds a message that is no entry; it is skipped.", extra={"offset": offset})
        return None


def split(checkpoint: Checkpoint) -> list[bytes]:
    """A checkpoint as messages of the journal."""
    packed = zlib.compress(to_json(checkpoint.airports), 3)
    data, digest = b64encode(packed).decode(), blake2s(packed, digest_size=8).hexdigest()
    pieces = [data[start : start + PART_CHARACTERS] for start in range(0, len(data), PART_CHARACTERS)]
    return [
        CheckpointPart(as_of=checkpoint.as_of, digest=digest, part=number, parts=len(pieces), data=piece)
        .model_dump_json()
        .encode()
        for number, piece in enumerate(pieces)
    ]


class Collector:
    """Finds the newest whole checkpoint among parts that may be repeated, interleaved or missing."""

    def __init__(self) -> None:
        self._partial: dict[tuple[int, str], dict[int, str]] = {}
        self._newest: tuple[int, str] | None = None

    def add(self, value: bytes, offset: int) -> None:
        """Take one part. Raises `NewerFormatError` for a later release's, and `ValueError` for a damaged one."""
        fields = from_json(value)
        if isinstance(version := fields.get("version"), int) and version > CHECKPOINT_VERSION:
            raise NewerFormatError("A checkpoint in the journal", version, CHECKPOINT_VERSION)
        part = CheckpointPart.model_validate(fields)
        if part.as_of > offset:
            return  # It was meant for the journal that this one has replaced.
        pieces = self._partial.setdefault((part.as_of, part.digest), {})
        pieces[part.part] = part.data
        if len(pieces) == part.parts:
            del self._partial[part.as_of, part.digest]
            data = "".join(pieces[number] for number in sorted(pieces))
            if blake2s(b64decode(data), digest_size=8).hexdigest() != part.digest:
                raise ValueError("its digest does not match")
            if self._newest is None or part.as_of >= self._newest[0]:
                self._newest = (part.as_of, data)

    def newest(self) -> Checkpoint | None:
        """The whole checkpoint that reaches furthest."""
        if self._newest is None:
            return None
        as_of, data = self._newest
        airports = from_json(zlib.decompress(b64decode(data)))
        return Checkpoint(
            as_of, {code: {field: text.encode() for field, text in each.items()} for code, each in airports.items()}
        )
