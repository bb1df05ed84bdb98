"""Reads the files that users hand us."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from slotstream.schemas.errors import InputError, describe

M = TypeVar("M", bound=BaseModel)


def read_model(path: Path, model: type[M]) -> M:
    """A JSON file as a problem, a policy or settings."""
    try:
        return model.model_validate(json.loads(path.read_bytes()))
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}. Correct the JSON there.") from None


def read_lines(path: Path) -> Iterator[tuple[int, bytes]]:
    """The numbered lines of a recording that are not blank, in UTF-8."""
    with path.open("rb") as lines:
        for number, line in enumerate(lines, 1):
            if line.strip():
                yield number, line.strip()
