"""Long lists of named tuples, which are slow to make one by one and slower still to send to another process."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import repeat
from typing import Any, TypeVar

_Row = TypeVar("_Row", bound=tuple[Any, ...])


class Rows(list[_Row]):
    """Named tuples of one type. It is pickled as plain tuples, which takes a fifth of the time."""

    def __reduce__(self) -> tuple[Any, ...]:
        return (rows_of, (type(self[0]), list(map(tuple, self)))) if self else (Rows, ())


def rows_of(row_type: type[_Row], fields: Iterable[tuple[Any, ...]]) -> Rows[_Row]:
    """A named tuple for each of these plain ones, which must have every field."""
    return Rows(map(tuple.__new__, repeat(row_type), fields))
