"""A checkpoint holds all the airports of one partition, so that the journal before it is no longer needed.

A seal ends a partition for the number of partitions that the journal had.
"""

from __future__ import annotations

import logging
import zlib
from base64 import b64decode, b64encode
from functools import partial
from hashlib import blake2s
from typing import Any, Literal, NamedTuple

from pydantic_core import from_json, to_json

from slotstream.schemas.base import Model
from slotstream.services.core.journal import Entry, NewerFormatError, decode_entry

CHECKPOINT_VERSION = 2
PART_CHARACTERS = 512 * 1024
_OPENING = b'{"kind":"checkpoint"'
_SEAL_OPENING = b'{"kind":"seal"'

log = logging.getLogger(__name__)


class Checkpoint(NamedTuple):
    """The airports' records after every entry before the offset `as_of`. It lies later in the journal than that."""

    as_of: int
    airports: dict[str, dict[str, bytes]]
    partitions: int | None = None
    """How many the airports were spread over. Version 1 does not say."""


class CheckpointPart(Model):
    """One message of a checkpoint. The parts' `data`, joined, are the records as JSON, compressed, in Base64."""

    kind: Literal["checkpoint"] = "checkpoint"
    version: int = CHECKPOINT_VERSION
    as_of: int
    digest: str
    part: int
    parts: int
    data: str
    partitions: int | None = None


class Seal(Model):
    """No entry after it is applied as `journal` would have it. The airports go on over `partitions` partitions."""

    kind: Literal["seal"] = "seal"
    version: int = CHECKPOINT_VERSION
    journal: str
    partitions: int


def seal_in(value: bytes) -> Seal | None:
    """A message's seal, if it is one."""
    return Seal.model_validate(_known_fields(value)) if value.startswith(_SEAL_OPENING) else None


def is_part(value: bytes) -> bool:
    """Whether a message of the journal is part of a checkpoint, rather than an entry."""
    return value.startswith(_OPENING)


def entry_in(value: bytes, offset: int) -> Entry | None:
    """A message's entry; None for a seal, part of a checkpoint, or what some other program wrote to the journal."""
    if value.startswith((_OPENING, _SEAL_OPENING)):
        return None
    try:
        return decode_entry(value)
    except NewerFormatError:
        raise
    except ValueError:
        log.error("The journal holds a message that is no entry; it is skipped.", extra={"offset": offset})
        return None


def split(checkpoint: Checkpoint, characters: int = PART_CHARACTERS) -> list[bytes]:
    """A checkpoint as messages of the journal."""
    packed = zlib.compress(to_json(checkpoint.airports), 3)
    data, digest = b64encode(packed).decode(), blake2s(packed, digest_size=8).hexdigest()
    pieces = [data[start : start + characters] for start in range(0, len(data), characters)]
    part_of = partial(CheckpointPart, as_of=checkpoint.as_of, digest=digest, partitions=checkpoint.partitions)
    return [
        part_of(part=number, parts=len(pieces), data=piece).model_dump_json().encode()
        for number, piece in enumerate(pieces)
    ]


class Collector:
    """Finds the newest whole checkpoint among parts that may be repeated, interleaved or missing."""

    def __init__(self, partitions: int | None = None) -> None:
        """Given `partitions`, it passes over the checkpoints that are for another number."""
        self._partitions = partitions
        self._partial: dict[tuple[int, str, int, int | None], dict[int, str]] = {}
        self._newest: CheckpointPart | None = None

    def add(self, value: bytes, offset: int) -> None:
        """Take one part. Raises `NewerFormatError` for a later release's, and `ValueError` for a damaged one."""
        part = CheckpointPart.model_validate(_known_fields(value))
        if part.as_of > offset:
            return  # It was meant for the journal that this one has replaced.
        if self._partitions and part.partitions not in (None, self._partitions):
            return
        pieces = self._partial.setdefault(whole := (part.as_of, part.digest, part.parts, part.partitions), {})
        pieces[part.part] = part.data
        if len(pieces) == part.parts:
            del self._partial[whole]
            data = "".join(pieces[number] for number in sorted(pieces))
            if blake2s(b64decode(data), digest_size=8).hexdigest() != part.digest:
                raise ValueError("its digest does not match")
            if self._newest is None or part.as_of >= self._newest.as_of:
                self._newest = part.model_copy(update={"data": data})

    def newest(self) -> Checkpoint | None:
        """The whole checkpoint that reaches furthest."""
        if self._newest is None:
            return None
        airports = from_json(zlib.decompress(b64decode(self._newest.data)))
        records = {code: {field: text.encode() for field, text in each.items()} for code, each in airports.items()}
        return Checkpoint(self._newest.as_of, records, self._newest.partitions)


def _known_fields(value: bytes) -> Any:
    fields = from_json(value)
    if isinstance(version := fields.get("version"), int) and version > CHECKPOINT_VERSION:
        raise NewerFormatError("A checkpoint in the journal", version, CHECKPOINT_VERSION)
    return fields
