"""How near each stage of the study comes to its bound, how long the runs take, and whether the referee passes them.

SLOTSTREAM_DATA=... python -m tests.benchmarks.study [PROBLEM_NAME] [FOLDER]
"""

import json
import runpy
import statistics
import sys
import tempfile
from pathlib import Path

from slotstream.schemas.problem import Problem
from slotstream.services.cli.console import progress_bar
from slotstream.services.reports.study import SHARES, paper_experiments, run_study
from slotstream.services.tabular.files import read_model
from tests.data import data_path


def main(name, folder):
    problem = read_model(data_path("problems", f"{name}.json"), Problem)
    trials = [trial for trial in paper_experiments(problem) if trial.method == "optimize"]
    with progress_bar() as progress:
        task = progress.add_task(name, total=len(trials) * len(SHARES))
        report = run_study(problem, trials, SHARES, 10, folder, lambda _: progress.advance(task))

    stages = far = 0
    for case in report.cases:
        for run in case.runs:
            for number, stage in enumerate(run.stages, 1):
                stages += 1
                if stage.value - stage.bound > max(0.01 * abs(stage.value), 0.01) + 1e-9:
                    far += 1
                    print(f"{case.name}, {run.name}, stage {number}: {stage.value:.4f}, bound {stage.bound:.4f}")
    seconds = [run.seconds for case in report.cases for run in case.runs]
    print(f"{stages - far} of {stages} stages end within 1 % or 0.01 of their bound")
    print(f"{len(seconds)} runs: median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s")

    judge = runpy.run_path(str(data_path("tools", "referee.py")))["judge"]
    verdicts = [
        judge(json.loads(path.with_name("problem.json").read_bytes()), json.loads(path.read_bytes()))
        for path in folder.glob("*/*.schedule.json")
    ]
    print(f"{sum(not each['faults'] for each in verdicts)} of {len(verdicts)} schedules pass the referee")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1] if len(sys.argv) > 1 else "msp-midday", Path(sys.argv[2] if len(sys.argv) > 2 else scratch))
