"""Solves a program with HiGHS, through OR-Tools. Importing this module takes a noticeable part of a second.

Of the back ends in OR-Tools, HiGHS is several times the quickest on these programs, in whole numbers or not. A program
is first split into its connected components, such as separate days, and its costs are scaled to about one. Under a
budget of work, a solve's cost is estimated from its size, and one that would not fit is not started.
"""

from __future__ import annotations

import atexit
import math
from collections.abc import Iterator
from threading import Thread
from typing import NamedTuple

import numpy as np
from ortools.linear_solver.python import model_builder_helper as ortools
from scipy.sparse import csr_matrix

from slotstream.solver.arrays import Flags, Floats, Ints
from slotstream.solver.budget import Meter
from slotstream.solver.optimizer.linear.program import Expression, Program
from slotstream.solver.optimizer.linear.quiet import muted

_PIECE_COLUMNS = 4000
_MOST_COLUMNS = 1_500_000
_WORK_PER_SOLVE, _WORK_PER_COLUMN, _WORK_PER_COLUMN_BUILT = 0.002, 1e-5, 1.5e-6
_LINEAR_SHARE, _WHOLE_NUMBER_SHARE = 0.95, 0.8
_GRACE_SECONDS = 3
_SETTINGS = "output_flag=false"


class IntegerSearch(NamedTuple):
    """Asks for whole numbers, within `gap` of the optimum, from a search of at most `nodes` nodes."""

    nodes: int
    gap: float


class ProgramSolution(NamedTuple):
    """The best solution found, and a value that none beats. A program with no solution has no `values`."""

    values: Floats | None
    bound: float


class _Piece(NamedTuple):
    at_most: Floats
    whole: Flags
    costs: Floats
    row_least: Floats
    row_most: Floats
    matrix: csr_matrix


def affordable_columns(meter: Meter) -> float:
    """The size above which a program is not worth building."""
    return min(_MOST_COLUMNS, meter.left / _WORK_PER_COLUMN)


def solve_program(
    program: Program, objective: Expression, meter: Meter, exactly: IntegerSearch | None = None
) -> ProgramSolution | None:
    """Minimise the objective. None if the budget gave out first."""
    meter.charge(_WORK_PER_COLUMN_BUILT * program.column_count)
    at_most, whole = program.columns()
    row_least, row_most = program.rows()
    rows, columns, weights = program.entries()
    kept = (weights != 0) & (at_most[columns] > 0)
    matrix = csr_matrix((weights[kept], (rows[kept], columns[kept])), (program.row_count, program.column_count), float)
    costs = np.bincount(objective.columns, objective.weights, program.column_count).astype(float)
    # The solver's tolerances are absolute, and suit costs of about one.
    sizes = np.sort(np.abs(costs[costs != 0]))
    scale = float(min(sizes[len(sizes) // 2], 100 * sizes[0])) if len(sizes) else 1.0
    pieces = list(_pieces(matrix))
    if not meter.by_clock:
        work = sum(_estimate_work(len(in_columns), exactly) for _, in_columns in pieces)
        if work > meter.left:
            return None
        meter.charge(work)
    if exactly:
        exactly = exactly._replace(gap=exactly.gap / scale / len(pieces))
    values, bound = np.zeros(program.column_count), 0.0
    for in_rows, in_columns in pieces:
        own = (at_most[in_columns], whole[in_columns], costs[in_columns] / scale)
        piece = _Piece(*own, row_least[in_rows], row_most[in_rows], matrix[in_rows][:, in_columns])
        answer = _solve_piece(piece, meter, exactly)
        if answer is None or answer.values is None:
            return answer
        values[in_columns] = answer.values
        bound += answer.bound
    return ProgramSolution(values, objective.constant + scale * bound)


def _estimate_work(columns: int, exactly: IntegerSearch | None) -> float:
    linear = _WORK_PER_SOLVE + _WORK_PER_COLUMN * columns * (1 + columns / 100_000)
    return linear * (1 + columns / 120) * (1 + exactly.nodes / 1000) if exactly else linear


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


def _solve_piece(piece: _Piece, meter: Meter, exactly: IntegerSearch | None) -> ProgramSolution | None:
    if meter.by_clock and meter.left <= 0:
        return None
    model = ortools.ModelBuilderHelper()
    arrays = (0 * piece.costs, piece.at_most, piece.costs, piece.row_least, piece.row_most)
    model.fill_model_from_sparse_data(*arrays, piece.matrix)  # type: ignore[arg-type]  # Its stub misstates arrays.
    solver, settings = ortools.ModelSolverHelper("highs" if exactly else "highs_lp"), _SETTINGS
    if exactly:
        for column in np.flatnonzero(piece.whole).tolist():
            model.set_var_integrality(column, True)
        settings += f",mip_rel_gap=0,mip_abs_gap={exactly.gap},mip_max_nodes={exactly.nodes}"
    solver.set_solver_specific_parameters(settings)
    if not meter.by_clock:
        _solve_quietly(solver, model)
    elif not _solve_in_time(solver, model, meter.left, _WHOLE_NUMBER_SHARE if exactly else _LINEAR_SHARE):
        return None
    if solver.status() == ortools.SolveStatus.INFEASIBLE:
        return ProgramSolution(None, math.inf)
    if solver.status() == ortools.SolveStatus.OPTIMAL:
        return ProgramSolution(
            np.asarray(solver.variable_values()), solver.objective_value() - (exactly.gap if exactly else 0)
        )
    # OR-Tools passes off the value of an unfinished HiGHS solve as its bound, so that must not be read.
    return (
        ProgramSolution(np.asarray(solver.variable_values()), -math.inf) if exactly and solver.has_solution() else None
    )


def _solve_quietly(solver: ortools.ModelSolverHelper, model: ortools.ModelBuilderHelper) -> None:
    with muted():
        solver.solve(model)


def _solve_in_time(
    solver: ortools.ModelSolverHelper, model: ortools.ModelBuilderHelper, seconds: float, share: float
) -> bool:
    """HiGHS can overrun its time limit, so it is told a share of the time, and left behind if it takes it all."""
    solver.set_time_limit_in_seconds(max(1e-3, seconds * share))
    solving = Thread(target=_solve_quietly, args=(solver, model), name="solving", daemon=True)
    solving.start()
    solving.join(max(0, seconds))
    if not solving.is_alive():
        return True
    # Ending the process under a running solver can crash it, but a solver that never returns must not hold it up.
    atexit.register(solving.join, _GRACE_SECONDS)
    return False
