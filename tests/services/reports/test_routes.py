"""What the commands show of releases, alerts and airborne delay."""

import csv
from pathlib import Path

import pytest

from slotstream.schemas import Problem, Schedule
from slotstream.solver import check


def at(clock):
    return f"2026-03-01T{clock}:00-06:00"


def arrival(name, due, block_minutes, **more):
    return {
        "id": name,
        "airline": name[:2],
        "kind": "arrival",
        "scheduled": at(due),
        "block_minutes": block_minutes,
        **more,
    }


def words_by_line(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.fixture
def storm(problem):
    """The runway is closed until 11:00. XA1 is still at its origin, XB1 is in the air, and XB2 has left late."""
    problem |= {
        "slot_minutes": 1,
        "absorb_minutes": 5,
        "connections": [],
        "capacity": [{"kind": "arrival", "per_hour": 0, "end": at("11:00")}],
        "flights": [
            arrival("XA1", "10:00", 60, actual=at("11:10")),
            arrival("XB1", "09:30", 120, left_origin=at("07:30"), actual=at("11:00")),
            arrival("XB2", "11:00", 240, left_origin=at("07:20"), actual=at("11:20")),
        ],
    }


@pytest.mark.usefixtures("storm")
def test_solve_shows_releases_alerts_and_airborne_delay(slotstream):
    ran = slotstream("solve", "problem.json", "--format", "table")
    lines = words_by_line(ran.out)
    assert "XA1 XA arr 10:00 11:00 09:55 60 runway full" in lines
    assert "XB1 XB arr 09:30 11:00 90 runway full (long hold)" in lines
    assert "XB2 XB arr 11:00 11:20 20 late from origin" in lines
    assert next(line for line in lines if line.startswith("all")).endswith(" 85")
    assert "170 min of delay, 1 arrival held at the origin, 85 min of airborne delay." in " ".join(ran.err.split())
    assert "alert: XB1 is to wait 90 min in the air." in ran.err
    assert ran.status == 0


@pytest.mark.usefixtures("storm")
def test_a_saved_plan_ends_in_its_routes_releases_and_alerts_and_reads_back(slotstream, problem):
    problem["flights"][0] |= {"origin": "ORD", "destination": "MSP"}
    slotstream("solve", "problem.json", "--out", "plan.csv")
    header, *rows = csv.reader(Path("plan.csv").read_text("utf-8-sig").splitlines())
    assert header[12:18] == ["Time zone", "Origin", "Destination", "Block minutes", "Release", "Alerts"]
    assert rows[0][13:18] == ["ORD", "MSP", "60", "2026-03-01 09:55", ""]
    assert rows[1][13:18] == ["", "", "120", "", "long_hold"]
    flights = slotstream("import", "plan.csv").json["flights"]
    assert sorted(each["block_minutes"] for each in flights) == [60, 120, 240]


@pytest.mark.parametrize("command", ["solve", "compare", "trade"])
def test_a_problem_without_routes_shows_none_of_that(slotstream, command):
    ran = slotstream(command, "problem.json", "--format", "table", "--seconds", "0.2")
    assert not [word for word in ("release", "airborne", "alert", "origin") if word in (ran.out + ran.err).lower()]


@pytest.mark.usefixtures("storm")
def test_compare_counts_each_plans_releases_and_alerts_and_none_for_the_past(slotstream):
    ran = slotstream("compare", "problem.json", "--minimize", "total_delay", "--points", "2", "--out", "report.html")
    runs = {run["name"]: run for run in ran.json["cases"][0]["runs"]}
    assert "airborne_delay" in ran.json["measures"]
    assert (runs["rbs"]["releases"], runs["rbs"]["measures"]["airborne_delay"]) == (1, 85)
    assert [alert["flight"] for alert in runs["rbs"]["alerts"]] == ["XB1"]
    assert not {"releases", "alerts"} & runs["realised"].keys()
    page = Path("report.html").read_text()
    assert all(words in page for words in ("Airborne delay<", "Releases<", "Alerts<", "XB1 is to wait 90 min"))


@pytest.mark.usefixtures("storm")
def test_the_studys_problems_keep_their_routes_and_terms_of_holding(slotstream, problem):
    ran = slotstream("study", "problem.json", "--shares", "0", "--only", "max_delay")
    derived = Problem.model_validate_json(Path("study/unavoidable-0/problem.json").read_text())
    given = Problem.model_validate(problem)
    assert derived.absorb_minutes == 5
    assert [each.model_copy(update={"earliest": None}) for each in derived.flights] == given.flights
    assert ran.json["measures"][-1] == "airborne_delay"


@pytest.mark.usefixtures("storm")
def test_a_trade_moves_the_releases_with_the_slots(slotstream, problem):
    problem["capacity"] = [{"kind": "arrival", "per_hour": 2, "start": at("11:00")}, *problem["capacity"]]
    problem["flights"] = [arrival("XA1", "10:00", 60, passengers=10), arrival("XA2", "10:05", 90, passengers=300)]
    ran = slotstream("trade", "problem.json")
    rows = {
        row["flight"]: (row["reason"], row["time"][11:16], row["release"][11:16]) for row in ran.json["assignments"]
    }
    assert rows == {"XA1": ("trade", "17:30", "16:25"), "XA2": ("trade", "17:00", "15:25")}
    assert not check(Problem.model_validate(problem), Schedule.model_validate(ran.json))
    assert "2 arrivals held at the origin" in slotstream("trade", "problem.json", "--format", "table").out
