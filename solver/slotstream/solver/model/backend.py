"""Solves a program with OR-Tools. Importing this module takes a noticeable part of a second."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from ortools.linear_solver.python import model_builder_helper as ortools
from scipy.sparse import csr_matrix

from slotstream.solver.arrays import Flags, Floats, Ints
from slotstream.solver.budget import Meter
from slotstream.solver.model.program import Expression, Program

_PIECE_COLUMNS = 4000
_SETTINGS = "output_flag=false"


class Answer(NamedTuple):
    values: Floats
    bound: float
    """No solution of the program is better than this."""


class _Piece(NamedTuple):
    at_most: Floats
    whole: Flags
    costs: Floats
    row_least: Floats
    row_most: Floats
    matrix: csr_matrix


def solve_program(
    program: Program, objective: Expression, meter: Meter, nodes: int = 0, gap: float = 0
) -> Answer | None:
    """Minimise the objective; with `nodes`, in whole numbers. None if no solution was found within the budget."""
    at_most, whole = program.columns()
    row_least, row_most = program.rows()
    rows, columns, weights = program.entries()
    kept = (weights != 0) & (at_most[columns] > 0)
    matrix = csr_matrix((weights[kept], (rows[kept], columns[kept])), (program.row_count, program.column_count), float)
    costs = np.bincount(objective.columns, objective.weights, program.column_count).astype(float)
    # The solvers' tolerances are absolute, and suit costs of about one.
    scale = float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 1.0
    scale = min(scale, float(np.abs(costs[costs != 0]).min(initial=scale)) * 100)
    values, bound = np.zeros(program.column_count), 0.0
    pieces = list(_pieces(matrix))
    for in_rows, in_columns in pieces:
        piece = _Piece(
            at_most[in_columns].astype(float),
            whole[in_columns],
            costs[in_columns] / scale,
            row_least[in_rows],
            row_most[in_rows],
            matrix[in_rows][:, in_columns],
        )
        answer = _solve_piece(piece, meter, nodes, gap / scale / len(pieces))
        if answer is None:
            return None
        values[in_columns] = answer.values
        bound += answer.bound
    return Answer(values, objective.constant + scale * bound)


def estimate_work(columns: int, nodes: int) -> float:
    """Roughly the seconds that a program of this size takes."""
    linear = 0.002 + 1e-5 * columns * (1 + columns / 100_000)
    return linear * (3 + nodes / 50) if nodes else linear


def _pieces(matrix: csr_matrix) -> Iterator[tuple[Ints, Ints]]:
    """The rows and columns of parts that share nothing, such as days. They solve much sooner apart."""
    row_count, column_count = matrix.shape
    if column_count < 2 * _PIECE_COLUMNS:
        yield np.arange(row_count), np.arange(column_count)
        return
    from scipy.sparse.csgraph import connected_components

    size = row_count + column_count
    starts = np.append(matrix.indptr, np.full(column_count, matrix.nnz))
    _, part = connected_components(csr_matrix((matrix.data, matrix.indices + row_count, starts), (size, size)), False)
    piece = (np.cumsum(np.bincount(part[row_count:], minlength=part.max() + 1)) // _PIECE_COLUMNS)[part]
    for number in sorted(set(piece.tolist())):
        yield np.flatnonzero(piece[:row_count] == number), np.flatnonzero(piece[row_count:] == number)


def _solve_piece(piece: _Piece, meter: Meter, nodes: int, gap: float) -> Answer | None:
    work = estimate_work(len(piece.costs), nodes)
    if meter.left < (work / 4 if meter.by_clock else work):
        return None
    meter.charge(work)
    model = ortools.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        0 * piece.costs, piece.at_most, piece.costs, piece.row_least, piece.row_most, piece.matrix
    )
    # Of the back ends in OR-Tools, HiGHS is several times the quickest on these programs, in whole numbers or not.
    solver = ortools.ModelSolverHelper("highs" if nodes else "highs_lp")
    settings = _SETTINGS
    if nodes:
        for column in np.flatnonzero(piece.whole).tolist():
            model.set_var_integrality(column, True)
        settings += f",mip_rel_gap=0,mip_abs_gap={gap},mip_max_nodes={nodes}"
    solver.set_solver_specific_parameters(settings)
    if meter.by_clock:
        solver.set_time_limit_in_seconds(max(1e-3, meter.left))
    solver.solve(model)
    if solver.status() == ortools.SolveStatus.OPTIMAL:
        return Answer(solver.variable_values(), solver.objective_value() - (gap if nodes else 0))
    # OR-Tools passes off the value of an unfinished HiGHS solve as its bound, so that must not be read.
    return Answer(solver.variable_values(), -np.inf) if nodes and solver.has_solution() else None
