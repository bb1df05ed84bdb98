"""A linear program that is built from whole arrays at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from slotstream.solver.arrays import Flags, Floats, Ints, Numbers


class Expression(NamedTuple):
    """A weighted sum of columns, which may repeat, plus a constant."""

    columns: Ints
    weights: Numbers
    constant: float = 0.0

    def value(self, solution: Floats) -> float:
        return self.constant + float((solution[self.columns] * self.weights).sum())

    @classmethod
    def total(cls, parts: list[tuple[float, Expression]], constant: float = 0.0) -> Expression:
        """The weighted sum of some expressions."""
        return cls(
            np.concatenate([np.zeros(0, np.int64), *(part.columns for _, part in parts)]),
            np.concatenate([np.zeros(0), *(weight * part.weights for weight, part in parts)]),
            constant + sum(weight * part.constant for weight, part in parts),
        )


class Program:
    """Columns from zero up to a bound, and rows between two bounds."""

    def __init__(self) -> None:
        self.column_count = self.row_count = 0
        self._columns: list[tuple[Floats, Flags]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def add_columns(self, count: int, at_most: ArrayLike = np.inf, whole: bool = False) -> Ints:
        """New columns; `whole` ones take whole values when the program is solved exactly."""
        self._columns.append((np.broadcast_to(at_most, count), np.full(count, whole)))
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def add_rows(self, count: int, at_least: ArrayLike = -np.inf, at_most: ArrayLike = np.inf) -> Ints:
        """New rows, with nothing in them yet."""
        self._rows.append((np.broadcast_to(at_least, count), np.broadcast_to(at_most, count)))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def put(self, rows: ArrayLike, columns: ArrayLike, weights: ArrayLike = 1.0) -> None:
        """Add each column, times its weight, to the row beside it."""
        in_rows, in_columns, with_weights = np.broadcast_arrays(rows, columns, weights)
        self._entries.append((in_rows, in_columns, with_weights))

    def columns(self) -> tuple[Floats, Flags]:
        """Each column's upper bound, and whether it is whole."""
        at_most, whole = zip(*self._columns, strict=True)
        return np.concatenate(at_most, dtype=float), np.concatenate(whole)

    def rows(self) -> tuple[Floats, Floats]:
        """Each row's lower and upper bound."""
        at_least, at_most = zip(*self._rows, strict=True)
        return np.concatenate(at_least, dtype=float), np.concatenate(at_most, dtype=float)

    def entries(self) -> tuple[Ints, Ints, Floats]:
        """The matrix as rows, columns and weights."""
        rows, columns, weights = zip(*self._entries, strict=True)
        return np.concatenate(rows), np.concatenate(columns), np.concatenate(weights, dtype=float)
