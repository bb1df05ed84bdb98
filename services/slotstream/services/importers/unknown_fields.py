"""Counts the fields of a recording that mean nothing to slotstream, so that each is told once."""

from __future__ import annotations

from collections.abc import Iterable

from slotstream.schemas.errors import printable
from slotstream.schemas.reading import UnknownField
from slotstream.services.tabular.notes import counted

MOST_NAMED = 20


class UnknownFields:
    """A recording with made-up names on every line takes no more room than one with a few."""

    def __init__(self) -> None:
        self.count = 0
        """Of all that were passed over, on all lines."""
        self._seen: dict[UnknownField, tuple[int, int]] = {}
        """The first line of each, and how many lines have it."""

    def add(self, line_number: int, fields: Iterable[UnknownField]) -> None:
        """Take one line's."""
        for field in fields:
            self.count += 1
            if field in self._seen or len(self._seen) < MOST_NAMED:
                first, lines = self._seen.get(field, (line_number, 0))
                self._seen[field] = first, lines + 1

    def remarks(self) -> list[str]:
        """One for each field, in the order of their first lines."""
        remarks = [
            printable(f"line {first}" + (f", the first of {lines:,}" if lines > 1 else "") + f": {field}")
            for field, (first, lines) in self._seen.items()
        ]
        if more := self.count - sum(lines for _, lines in self._seen.values()):
            remarks.append(f"and {counted(more, 'more unknown field')}. Correct those above to see them.")
        return remarks
