import csv
import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from slotstream.schemas import Problem, Schedule
from slotstream.solver import check


def test_a_pipe_gets_the_schedule_as_json_and_nothing_else(slotstream, problem):
    ran = slotstream("solve", "problem.json")
    schedule = Schedule.model_validate_json(ran.out)
    assert (ran.status, schedule.status, schedule.objective) == (0, "optimal", 145)
    assert not check(Problem.model_validate(problem), schedule)
    assert ran.err.startswith("Optimal in")


def test_a_terminal_gets_a_table_in_the_airports_local_time(slotstream, monkeypatch):
    monkeypatch.setattr("slotstream.services.cli.analysis.wants_table", lambda: True)
    lines = slotstream("solve", "problem.json").out.splitlines()
    assert "America/Chicago" in lines[0]
    assert "XA100 XA arr 09:00 09:40 40 as soon as ready" in [" ".join(line.split()) for line in lines]


def test_a_slot_past_midnight_is_marked_with_its_day(slotstream, problem):
    problem["flights"][-1]["earliest"] = "2026-03-02T00:10:00-06:00"
    assert "00:10+1" in slotstream("solve", "problem.json", "--format", "table").out


def test_a_flights_name_cannot_steer_the_terminal(slotstream, problem):
    problem["flights"].append({**problem["flights"][0], "id": "\x1b[2J[red]"})
    shown = slotstream("solve", "problem.json", "--format", "table").out
    assert "\\x1b[2J[red]" in shown
    assert "\x1b" not in shown


def test_a_measure_a_named_policy_and_a_policy_file_each_set_the_aim(slotstream):
    Path("policy.json").write_text(json.dumps({"stages": [{"minimize": [{"measure": "max_delay", "airline": "XB"}]}]}))
    by_file = slotstream("solve", "problem.json", "--policy", "policy.json").json
    assert by_file["objective"] == by_file["airlines"]["XB"]["max_delay"]
    by_name = slotstream("solve", "problem.json", "--policy", "airline:XA").json
    assert by_name["stages"][0]["stakeholder"] == "XA"
    by_measure = slotstream("solve", "problem.json", "--minimize", "max_delay").json
    assert by_measure["objective"] == by_measure["measures"]["max_delay"] == 40


def test_a_relaxed_schedule_is_still_printed_and_exits_with_3(slotstream, problem):
    problem["flights"][5]["latest"] = "2026-03-01T09:50:00-06:00"
    ran = slotstream("solve", "problem.json")
    assert (ran.status, ran.json["status"]) == (3, "relaxed")
    assert "relaxed: XA101" in ran.err


def test_an_unguarded_deviation_gets_a_warning(slotstream):
    assert "no guard" in slotstream("solve", "problem.json", "--minimize", "delay_deviation", "--seconds", "0.2").err


def test_a_spreadsheet_goes_in_and_comes_out(slotstream):
    Path("in.csv").write_text("Flight,Direction,Scheduled\nXA1,arrival,09:00\nXA2,arrival,09:00\n")
    given = "solve", "in.csv", "--airport", "MSP", "--date", "2026-03-01", "--capacity", "6", "--method", "rbs"
    assert slotstream(*given, "--out", "out.csv").status == slotstream(*given, "--out", "out.xlsx").status == 0
    rows = csv.DictReader(Path("out.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [row["Slot"] for row in rows] == ["2026-03-01 09:00", "2026-03-01 09:10"]
    assert openpyxl.load_workbook("out.xlsx")["Schedule"].max_row == 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve missing.json", "missing.json"),
        ("solve problem.json --minimize max_dealy", "Did you mean 'max_delay'"),
        ("solve problem.json --policy autority", "Did you mean 'authority'"),
        ("solve problem.json --policy missing.json", "missing.json"),
        ("solve problem.json --policy airline:ZZ", "no flight belongs to 'ZZ'"),
        ("solve problem.json --policy authority --minimize max_delay", "Give one of them"),
        ("solve problem.json --seconds nan", "--seconds"),
        ("solve problem.json --out plan.pdf", ".json, .csv, .xlsx"),
        ("solve problem.json --out nowhere/plan.csv", "no folder"),
        ("solve problem.json --out problem.json", "is an input"),
        ("compare problem.json --front max_delay", "two different measures"),
        ("compare problem.json --policy airline:ZZ", "no flight belongs to 'ZZ'"),
        ("study problem.json --shares 0.7", "whole percentage"),
        ("study problem.json --only O14", "no run 'O14'"),
        ("trade problem.json --preferences XA", "DL=dl.json"),
    ],
)
def test_bad_input_gets_one_message_and_exits_with_2(slotstream, arguments, words):
    ran = slotstream(*arguments.split())
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert words in ran.err


@pytest.mark.parametrize("command", ["solve", "compare --out report.html", "trade"])
def test_a_day_without_flights_is_no_error(slotstream, problem, command):
    problem.update(flights=[], connections=[])
    assert slotstream(*command.split(), "problem.json", "--format", "table").status == 0


def test_the_command_line_starts_without_the_solver_or_the_plots():
    code = "import sys, slotstream.services.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"ortools", "plotly", "scipy", "numba"} & set(loaded)
