import json
import subprocess
import sys
from pathlib import Path

import pytest

from slotstream.schemas import Problem, parse_event
from slotstream.services.cli.main import main

SHEET = Path(__file__).parents[3] / "examples" / "flights.csv"


def run_installed(*arguments, given):
    command = [Path(sys.executable).with_name("slotstream"), *arguments]
    return subprocess.run(command, input=given, capture_output=True, check=False)


@pytest.fixture
def run(monkeypatch, capfdbinary):
    """Runs the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["slotstream", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return subprocess.CompletedProcess(arguments, ending.value.code, *capfdbinary.readouterr())

    return run


def test_import_writes_data_to_standard_output_and_its_notes_to_standard_error():
    result = run_installed(
        "import", "-", "--airport", "msp", "--capacity", "total=30", given=SHEET.read_text().encode("utf-16")
    )

    problem = Problem.model_validate(json.loads(result.stdout))
    assert (problem.airport, len(problem.flights), problem.capacity[0].per_hour) == ("MSP", 8, 30)
    assert json.loads(result.stdout).keys() == {"airport", "slot_minutes", "flights", "connections", "capacity"}
    assert [line.split(b":")[0] for line in result.stderr.splitlines()] == [b"read", b"assumed", b"assumed", b"wrote"]


def test_bad_input_is_one_line_and_exit_status_2(run):
    result = run("import", SHEET)

    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (2, b"", 1)
    assert b"--airport" in result.stderr


def test_generate_writes_a_recording(run):
    result = run("generate", "--as", "events", "--flights", "11", "--airport", "LHR", "--date", "2027-01-05")

    events = [parse_event(line) for line in result.stdout.splitlines()]
    assert [(e.airport, e.scheduled.day) for e in events if e.type == "flight_scheduled"] == [("LHR", 5)] * 11


def test_generate_writes_a_hub_with_its_spokes(run):
    result = run("generate", "--as", "events", "--flights", "40", "--spokes", "2")

    assert {parse_event(line).airport for line in result.stdout.splitlines()} == {"MSP", "MKE", "OMA"}


def test_import_takes_several_airports_for_a_recording(run, tmp_path):
    sheet = tmp_path / "legs.csv"
    sheet.write_text("Flight,From,To,STD,STA\nXA1,ORD,MSP,2026-03-01 09:00,2026-03-01 10:30\n")

    result = run("import", sheet, "--airport", "MSP", "--airport", "ord", "--as", "events")

    assert {parse_event(line).airport for line in result.stdout.splitlines()} == {"MSP", "ORD"}


@pytest.mark.parametrize(
    "command",
    [
        ("import", SHEET, "--airport", "all"),
        ("import", SHEET, "--airport", "MSP", "--airport", "ORD"),
        ("solve", SHEET, "--airport", "all"),
        ("generate", "--spokes", "3"),
    ],
    ids=lambda command: f"{command[0]} {command[-1]}",
)
def test_several_airports_are_refused_for_a_problem(run, command):
    result = run(*command)

    (line,) = result.stderr.decode().splitlines()
    assert result.returncode == 2 and "a problem holds one" in line and "--as events" in line
