"""What the commands show of causes, windows, ground stops and flights without a slot."""

import csv
from pathlib import Path

import pytest

from slotstream.schemas import Policy, Problem
from slotstream.services.reports.charts import front_chart
from slotstream.services.reports.report import PAPER_MEASURES, Experiment, case_of, report_of
from slotstream.services.reports.traffic import traffic_of
from slotstream.services.reports.wording import figures, notes
from slotstream.solver import evaluate, solve
from tests.services.reports.test_routes import arrival, at, words_by_line


def departure(name, due, **more):
    return {"id": name, "airline": name[:2], "kind": "departure", "scheduled": at(due), **more}


@pytest.fixture
def day(problem, monkeypatch):
    """XA2 waits 47 minutes for its aircraft and 3 for the runway. XB1 has a window, and XB2 one that it cannot meet."""
    monkeypatch.setattr("slotstream.services.cli.console.out.width", 160)
    problem |= {
        "slot_minutes": 1,
        "connections": [{"kind": "aircraft", "arrival": "XA1", "departure": "XA2", "minutes": 40}],
        "capacity": [{"kind": "departure", "per_hour": 6}],
        "flights": [
            arrival("XA1", "09:00", None, earliest=at("10:07")),
            departure("XA2", "10:00"),
            departure("XB1", "11:00", not_before=at("11:30")),
            departure("XB2", "12:00", earliest=at("12:20"), not_after=at("12:10")),
        ],
    }


@pytest.fixture
def stopped(day, problem):
    """XC1 is held at its origin until further notice."""
    problem["flights"].append(arrival("XC1", "11:00", 60, origin="ORD"))
    problem["ground_stops"] = [{"start": at("09:00"), "only": {"origins": ["ORD"]}}]


@pytest.mark.usefixtures("day")
def test_a_table_leads_with_the_largest_cause_and_gives_the_minutes_of_each(slotstream):
    lines = words_by_line(slotstream("solve", "problem.json", "--format", "table").out)

    assert "XA2 XA dep 10:00 10:50 50 aircraft from XA1: 47, runway full: 3" in lines
    assert "XB1 XB dep 11:00 11:30 30 imposed window" in lines
    assert "XB2 XB dep 12:00 12:20 20 as soon as ready (window missed)" in lines
    assert "Minutes of delay by cause: own 87, connection 47, queue 33." in lines


@pytest.mark.usefixtures("day")
def test_a_saved_plan_ends_in_the_causes_and_reads_back_without_them(slotstream):
    slotstream("solve", "problem.json", "--out", "plan.csv")
    rows = {row["Flight"]: row for row in csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines())}

    assert list(rows["XA2"].values())[-6:] == ["connection", "0", "0", "47", "0", "3"]
    assert rows["XB2"]["Alerts"] == "window_missed"
    flights = slotstream("import", "plan.csv").json["flights"]
    assert [(each["id"], each.get("origin")) for each in flights] == [(name, None) for name in rows]


@pytest.mark.usefixtures("stopped")
def test_a_comparison_gives_each_runs_causes_and_flights_without_a_slot(slotstream):
    ran = slotstream(
        "compare",
        "problem.json",
        "--minimize",
        "total_delay",
        "--front",
        "total_delay,max_delay",
        "--out",
        "report.html",
    )
    (case,) = ran.json["cases"]

    assert list(case["runs"][0]["causes"].items()) == [("own", 87), ("connection", 47), ("queue", 33)]
    assert "1 flight without a slot" in ran.err
    page = Path("report.html").read_text()
    assert all(words in page for words in ("Without a slot<", "Delay by cause<", "Capacity leaves out ground stops"))
    table = slotstream("compare", "problem.json", "--minimize", "total_delay", "--format", "table").out
    assert "rbs own 87 47 33" in words_by_line(table)


@pytest.mark.usefixtures("stopped")
def test_solve_and_trade_say_how_many_flights_have_no_slot(slotstream):
    solved = slotstream("solve", "problem.json", "--format", "table")

    assert "XC1 XC arr 11:00 — no slot: ground stop" in words_by_line(solved.out)
    assert "5 flights, 1 without a slot, at least 167 min of delay" in solved.err
    assert "1 flight without a slot" in slotstream("trade", "problem.json").err


@pytest.mark.usefixtures("day")
def test_a_plan_that_drops_a_flight_is_never_the_best_and_beats_none(problem):
    del problem["flights"][-1]
    given = Problem.model_validate(problem)
    whole = solve(given)
    short = evaluate(given, {row.flight: None if row.flight == "XA2" else row.time for row in whole.assignments})
    results = [
        (Experiment(name, "Policies", "", Policy()), schedule.model_copy(update={"status": "feasible"}))
        for name, schedule in (("whole", whole), ("short", short))
    ]

    case = case_of("MSP", given, results, ["average_delay"])

    assert short.measures["average_delay"] < whole.measures["average_delay"]
    assert case.runs[0].dominated_by is None
    assert not any(is_best for _, is_best in figures(case.runs, case.runs[1], ["average_delay"]))
    assert "short: 1 flight without a slot, whose delay is still to be added." in notes(case.runs)
    report = report_of("comparison", given, [case], PAPER_MEASURES, ("average_delay", "max_delay"))
    assert [trace.name for trace in front_chart(report, case).data] == ["Pareto front", "whole"]


@pytest.mark.usefixtures("stopped")
def test_traffic_counts_a_programmes_rate_and_no_rule_for_part_of_the_traffic(problem):
    problem["capacity"] = [
        {"kind": "departure", "per_hour": 8, "program": "fog"},
        {"kind": "departure", "per_hour": 40},
        {"kind": "total", "per_hour": 4, "only": {"airlines": ["XB"]}},
    ]

    traffic = traffic_of(Problem.model_validate(problem), {})

    assert traffic.period_minutes == 15
    assert {load.kind: (sum(load.demand), set(load.capacity)) for load in traffic.loads} == {
        "arrival": (2, {None}),
        "departure": (3, {2}),
    }
