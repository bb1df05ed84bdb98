"""The one error that bad input raises, and the wording of validation failures."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import ValidationError


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, the place and the remedy."""


def suggest_name(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all when none is near."""
    names = sorted(known)
    by_folded = {each.casefold(): each for each in names}
    if nearest := get_close_matches(name.casefold()[:80], by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Use one of: {', '.join(names)}."


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that it cannot drive a terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def shorten(value: object) -> str:
    """A value as it is quoted in a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def describe(error: ValidationError) -> str:
    """The first failure as one line: where it is, what is wrong and what to do."""
    first = error.errors(include_url=False)[0]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"]).lstrip(".")
    if first["type"] == "missing":
        cause = "this field is required. Add it."
    elif first["type"] == "value_error":
        cause = first["msg"].removeprefix("Value error, ")
    else:
        cause = f"{first['msg']}, but it is {shorten(first['input'])}. Correct the value."
    more = f" ({error.error_count() - 1} more to correct after this.)" if error.error_count() > 1 else ""
    return f"{place}: {cause}{more}" if place else f"{cause}{more}"
