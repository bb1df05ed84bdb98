"""One-off solves: ours beside ration-by-schedule and, on request, the paper's model as written.

    SLOTSTREAM_DATA=... python -m tests.benchmarks.solving [NAME ...] [--seconds 0.2,1,10] [--paper msp-midday]
    SLOTSTREAM_DATA=... python -m tests.benchmarks.solving atl-day --days 10

A NAME is a file in the data's `problems` folder, without `.json`, or the path of any problem. The paper's model takes
minutes on each back end.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

from rich.console import Console
from rich.table import Table

from slotstream.schemas.problem import Problem
from slotstream.solver import check, solve
from tests.benchmarks.paper_model import SETTINGS


def path_of(name):
    return Path(name) if name.endswith(".json") else Path(os.environ["SLOTSTREAM_DATA"], "problems", f"{name}.json")


def ours(problem, **options):
    cpu = time.process_time()
    schedule = solve(problem, **options)
    figures = schedule.model_dump(include={"status", "objective", "bound", "seconds"})
    return figures | {"cpu_seconds": time.process_time() - cpu, "faults": len(check(problem, schedule))}


def papers(path, backend, options):
    command = [
        sys.executable,
        "-m",
        "tests.benchmarks.paper_model",
        path,
        backend,
        options.paper_seconds,
        options.gigabytes,
    ]
    try:
        ran = subprocess.run(list(map(str, command)), capture_output=True, timeout=1.5 * options.paper_seconds + 60)
    except subprocess.TimeoutExpired:
        return {"status": "overran its time"}
    return {"status": "ran out of memory or failed"} if ran.returncode else json.loads(ran.stdout.splitlines()[-1])


def runs_of(path, options):
    problem = Problem.model_validate_json(path.read_bytes())
    runs = {"ration-by-schedule": ours(problem, method="rbs")}
    runs |= {f"ours, {seconds} s": ours(problem, seconds=float(seconds)) for seconds in options.seconds.split(",")}
    if path.stem in options.paper:
        proof = list(runs.values())[-1]
        for backend in options.backends.split(","):
            run = runs[f"paper, {backend}"] = papers(path, backend, options)
            if proof["status"] == "optimal" and "seconds" in run:
                run["note"] = (
                    f"{'' if run['status'] == 'optimal' else 'over '}{run['seconds'] / proof['seconds']:.0f} times ours"
                )
    return runs


def repeated(problem, days):
    """The problem's flights again for each day, under other names."""

    def on_day(item, day):
        own = {key: value + timedelta(days=day) for key, value in item if isinstance(value, datetime)}
        own |= {key: f"{value}-{day}" for key, value in item if key in ("id", "arrival", "departure")}
        return item.model_copy(update=own)

    lists = {name: getattr(problem, name) for name in ("flights", "connections", "capacity")}
    return problem.model_copy(
        update={name: [on_day(each, day) for each in items for day in range(days)] for name, items in lists.items()}
    )


def growth(path, days):
    """The figures for so many days, with the memory that they add to a process that has solved before."""
    problem = Problem.model_validate_json(path.read_bytes())
    solve(problem.model_copy(update={"flights": problem.flights[:500], "connections": []}), seconds=60)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures = ours(repeated(problem, days), seconds=60)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return figures | {"note": f"peak {peak // 1024} MB, of which {(peak - before) // 1024} MB for this solve"}


def growth_runs(path, options):
    runs = {}
    for days in (1, options.days):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            runs[f"ours, {days} day(s)"] = fresh.submit(growth, path, days).result()
    return runs


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seconds", default="0.2,10", help="our time limits, separated by commas")
    parser.add_argument("--paper", nargs="*", default=[], help="the problems to give to the paper's model too")
    parser.add_argument("--backends", default=",".join(SETTINGS))
    parser.add_argument("--paper-seconds", type=float, default=240)
    parser.add_argument("--gigabytes", type=float, default=8, help="the memory cap on the paper's model")
    parser.add_argument("--days", type=int, help="solve one day, and then this many such days in one problem")
    options = parser.parse_args()
    paths = [path_of(name) for name in options.names] or sorted(path_of("any").parent.glob("*.json"))

    columns = ("status", "objective", "bound", "seconds", "cpu_seconds", "faults", "note")
    table = Table("problem", "method", *columns, box=None)
    for path in paths:
        print(f"Solving {path.stem}", file=sys.stderr)
        for method, run in (growth_runs if options.days else runs_of)(path, options).items():
            cells = (run.get(column, "") for column in columns)
            table.add_row(
                path.stem, method, *(f"{round(c, 3):.10g}" if isinstance(c, float) else str(c) for c in cells)
            )
    Console(width=160).print(table)


if __name__ == "__main__":
    main()
