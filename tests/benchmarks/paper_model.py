"""The paper's model as written, equations (3) to (13), with a binary for every flight and slot.

    python -m tests.benchmarks.paper_model PROBLEM.json BACKEND SECONDS GIGABYTES

It runs in a process of its own because it can take gigabytes, and prints how it ended as JSON.
"""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np
from ortools.linear_solver.python import model_builder_helper as ortools
from scipy.sparse import csr_matrix

from slotstream.schemas.problem import Problem
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.model.capacity import UNLIMITED
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.linear.program import Program
from slotstream.solver.situation import situation_of

SETTINGS = {"scip": "limits/gap=0", "highs": "output_flag=false,mip_rel_gap=0", "sat": "num_workers:2"}


def build(situation):
    """The program and its columns of delay. The slots end with the last that ration-by-schedule needs."""
    flights, step = situation.flights, situation.slot_minutes
    start = min(min(flight.earliest, flight.scheduled) for flight in flights) // step * step
    slots = np.arange(start, max(ration_by_schedule(PlanningModel(situation))) + 1, step)
    clock, count, program = slots - start, len(flights), Program()
    chosen = program.add_columns(count * len(slots), at_most=1, whole=True).reshape(count, -1)
    late, early = (program.add_columns(count, at_most=clock[-1], whole=True) for _ in range(2))

    def put_times(rows, who, sign=1):
        program.put(rows.repeat(len(slots)), chosen[who].ravel(), np.tile(sign * clock, len(rows)))

    program.put(program.add_rows(count, 1, 1).repeat(len(slots)), chosen.ravel())  # (3), (4)
    for series in PlanningModel(situation).capacity.resources:  # (5) to (7)
        who = np.flatnonzero(series.users)
        rows = program.add_rows(len(slots), at_most=np.minimum(series.limits(slots), UNLIMITED))
        for ahead in range(len(series.offsets)):
            program.put(np.tile(rows[: len(slots) - ahead], len(who)), chosen[who, ahead:].ravel())
    rows = program.add_rows(
        len(situation.connections), at_least=[each.minutes for each in situation.connections]
    )  # (8), (9)
    put_times(rows, [connection.departure for connection in situation.connections])
    put_times(rows, [connection.arrival for connection in situation.connections], -1)
    everyone = np.arange(count)
    put_times(program.add_rows(count, at_least=[flight.earliest - start for flight in flights]), everyone)  # (10), (11)
    scheduled = [flight.scheduled - start for flight in flights]
    rows = program.add_rows(count, scheduled, scheduled)  # (12), (13)
    put_times(rows, everyone)
    program.put(rows, late, -1)
    program.put(rows, early)
    return program, late


def solve(situation, backend, seconds):
    """The time counts the solver alone, not the building of the model."""
    program, late = build(situation)
    (at_most, _), (rows, columns, weights) = program.columns(), program.entries()
    costs = np.bincount(late, minlength=program.column_count).astype(float)
    matrix = csr_matrix((weights, (rows, columns)), (program.row_count, program.column_count), float)
    model = ortools.ModelBuilderHelper()
    model.fill_model_from_sparse_data(0 * costs, at_most.astype(float), costs, *program.rows(), matrix)
    for column in range(program.column_count):
        model.set_var_integrality(column, True)
    solver = ortools.ModelSolverHelper(backend)
    solver.set_solver_specific_parameters(SETTINGS[backend])
    solver.set_time_limit_in_seconds(seconds)
    started, cpu = time.perf_counter(), time.process_time()
    solver.solve(model)
    return {
        "status": solver.status().name.lower(),
        "objective": round(solver.objective_value()) if solver.has_solution() else None,
        "seconds": time.perf_counter() - started,
        "cpu_seconds": time.process_time() - cpu,
    }


if __name__ == "__main__":
    path, backend, seconds, gigabytes = sys.argv[1:]
    resource.setrlimit(resource.RLIMIT_AS, (int(float(gigabytes) * 2**30),) * 2)
    print(
        json.dumps(solve(situation_of(Problem.model_validate_json(Path(path).read_bytes())), backend, float(seconds)))
    )
