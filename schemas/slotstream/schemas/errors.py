"""The one error that bad input raises, and the wording of validation failures."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import ValidationError


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, the place and the remedy."""


_OTHER_WORDS = {
    "start": ("from", "since", "begin", "begins", "valid_from"),
    "end": ("until", "till", "to", "stop", "finish", "expires", "valid_to", "valid_until"),
    "not_before": ("from", "start", "earliest", "after", "ctot", "edct"),
    "not_after": ("until", "to", "end", "latest", "before"),
    "per_hour": ("rate", "hourly", "hourly_rate", "aar", "adr"),
    "only": ("airline", "airlines", "origin", "origins", "destination", "destinations", "tag", "tags", "scope"),
    "minutes": ("delay",),
    "tail": ("registration", "reg", "aircraft"),
    "passengers": ("pax",),
    "cause": ("reason",),
    "program": ("name",),
}
"""What people write in place of a field, where the spelling gives no hint of it."""


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that is nearest in meaning or in spelling; None when none is near."""
    folded, by_folded = name.casefold()[:80], {each.casefold(): each for each in sorted(known)}
    meant = [each for each in by_folded if folded in _OTHER_WORDS.get(each, ())]
    nearest = meant or get_close_matches(folded, by_folded, n=1)
    return by_folded[nearest[0]] if nearest else None


def suggest_name(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all when none is near."""
    names = sorted(known)
    nearest = nearest_name(name, names)
    return f"Did you mean '{nearest}'?" if nearest else f"Use one of: {', '.join(names)}."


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
