"""Offline replay of real flights, judged by referees that share no code with the project."""

import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from slotstream.services.cli.replay import commands
from tests.data import data_path
from tests.servers.processes import SOLVER_BUG

BIN = Path(sys.executable).parent


def run(*command, **variables):
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"} | variables
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=environment)
    assert result.returncode == 0, result.stdout + result.stderr
    assert SOLVER_BUG not in result.stderr
    return result.stdout


def judged_replay(recording, referee, folder):
    """The referee's measures. It exits with an error if it finds a fault."""
    run(BIN / "slotstream", "replay", recording, "--out", folder)
    revisions = folder / "slotstream.schedule.authority.jsonl"
    return json.loads(run(sys.executable, data_path("tools", referee), recording, revisions))["measures"]


def test_a_stormy_day_replays_legally_and_steadily(tmp_path):
    measures = judged_replay(data_path("streams", "msp-storm.jsonl"), "stream_referee.py", tmp_path)
    # Ration-by-schedule, rerun at every event, ends at 17,048 minutes after 2,061 changes.
    assert measures["total_delay"] < 17_048
    assert measures["changes"] <= 2_061 / 3


@pytest.mark.parametrize(
    ("name", "rationed_delay", "rationed_changes"),
    [
        ("slc-quarters", 7_242, 2_066),
        pytest.param("dtw-quarters", 10_946, 3_450, marks=pytest.mark.slow),
        pytest.param("msp-one-runway", 16_287, 5_184, marks=pytest.mark.slow),
    ],
)
def test_under_limits_on_windows_a_day_ends_as_well_as_by_rationing(name, rationed_delay, rationed_changes, tmp_path):
    measures = judged_replay(data_path("streams", "windows", f"{name}.jsonl.gz"), "stream_referee.py", tmp_path)
    assert measures["total_delay"] <= 1.005 * rationed_delay
    assert measures["changes"] <= 0.4 * rationed_changes


@pytest.mark.parametrize(
    ("folder", "one"),
    [(".", "trade-pair"), ("routes", "hold-lifted"), ("day", "ground-stop"), ("windows", "no-idle-slot")],
)
def test_every_scenario_in_a_folder_holds(folder, one, tmp_path, monkeypatch):
    """The referee would start the command for each, which takes longer than the scenario."""
    monkeypatch.syspath_prepend(data_path("tools"))
    differences, faults = runpy.run_path(str(data_path("tools", "check_scenarios.py")))["differences"], {}
    for recording in sorted(data_path("scenarios", folder).glob("*.jsonl")):
        out, expected = tmp_path / recording.stem, json.loads(recording.with_suffix(".expected.json").read_text())
        assert CliRunner().invoke(commands, [str(recording), "--out", str(out)], catch_exceptions=False).exit_code == 0
        faults[recording.stem] = list(differences(out, expected))
    assert one in faults
    assert {name: found for name, found in faults.items() if found} == {}


def test_linked_airports_fly_two_storms_for_less_than_one_planner_that_rations_them_all(tmp_path):
    measures = judged_replay(data_path("streams", "network", "two-storms.jsonl.gz"), "network_referee.py", tmp_path)
    # That planner, rerun at every event, ends at a cost of 135,848 after 10,845 changes.
    assert measures["cost"] < 135_848
    assert measures["changes"] <= 10_845 / 2
    assert measures["longest_hold"] <= 60
