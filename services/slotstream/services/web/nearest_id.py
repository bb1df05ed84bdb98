"""Finds the flight that a mistyped id was meant for."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator

from slotstream.schemas.errors import nearest_name

NEIGHBOURS = 3


class FlightIds:
    """Comparing an id with each of a hub's thousands takes a large part of a second.

    But a slip leaves the start or the end of an id whole. So it is compared only with its neighbours in alphabetical
    order, read forwards and read backwards, and with the ids that have one character less or two changed round.
    """

    def __init__(self, ids: Iterable[str]) -> None:
        self._by_folded = {each.casefold(): each for each in ids}
        self._forwards = sorted(self._by_folded)
        self._backwards = sorted(each[::-1] for each in self._by_folded)

    def nearest(self, name: str) -> str | None:
        """None when no id is near. A bare flight number finds an id that starts with it, as DL1 finds DL1-MSP-ORD."""
        folded = name.casefold()
        near = _around(self._forwards, folded) + [each[::-1] for each in _around(self._backwards, folded[::-1])]
        near += filter(self._by_folded.__contains__, _without_one_slip(folded))
        longer = [each for each in near if each == folded or each.startswith(f"{folded}-")]
        found = longer[0] if longer else nearest_name(folded, set(near))
        return self._by_folded.get(found) if found else None


def _without_one_slip(name: str) -> Iterator[str]:
    for place in range(len(name)):
        start, rest = name[:place], name[place + 1 :]
        yield start + rest
        yield start + rest[:1] + name[place] + rest[1:]


def _around(ordered: list[str], name: str) -> list[str]:
    place = bisect_left(ordered, name)
    return ordered[max(0, place - NEIGHBOURS) : place + NEIGHBOURS]
