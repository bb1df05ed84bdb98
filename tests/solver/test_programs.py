"""Programmes, ground stops, windows and exemptions in a problem, under each method."""

import pytest

from slotstream.schemas import Problem
from slotstream.solver import check, evaluate, solve

METHODS = ["optimize", "rbs", "compression"]


def at(clock):
    return f"2026-05-01T{clock}Z"


def flight(name, kind="departure", **more):
    return {"id": name, "airline": name[:2], "kind": kind, "scheduled": at("12:00"), **more}


def clocks(schedule, field="time"):
    return {each.flight: f"{moment:%H:%M}" for each in schedule.assignments if (moment := getattr(each, field))}


@pytest.mark.parametrize("method", METHODS)
def test_the_exempt_go_first_and_windows_are_met_at_a_programmes_rate(method):
    flights = [
        flight("QA1"),
        flight("QA2"),
        flight("QB1", exempt=True),
        flight("QB2", not_before=at("12:05"), not_after=at("12:20")),
    ]
    rules = [{"kind": "departure", "per_hour": 4, "program": "wind"}, {"kind": "departure", "per_hour": 7}]
    problem = Problem(airport="OSL", flights=flights, capacity=rules)
    schedule = solve(problem, method=method)
    assert clocks(schedule) == {"QB1": "12:00", "QB2": "12:15", "QA1": "12:30", "QA2": "12:45"}
    assert (check(problem, schedule), schedule.alerts) == ([], [])


@pytest.mark.parametrize("method", METHODS)
def test_a_window_that_cannot_be_met_is_told_and_its_flight_goes_as_soon_as_it_can(method):
    flights = [flight("QA1"), flight("QA2"), flight("QB1", earliest=at("12:10"), not_after=at("12:05"))]
    problem = Problem(airport="OSL", flights=flights, capacity=[{"kind": "departure", "per_hour": 4}])
    schedule = solve(problem, method=method)
    assert (clocks(schedule)["QB1"], schedule.status) == ("12:15", "relaxed")
    assert [each.alert for each in schedule.alerts] == ["window_missed"]
    assert check(problem, schedule) == schedule.violations
    assert schedule.assignments[2].causes == {"own": 10, "queue": 5}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("end", "last"), [({"end": at("12:00")}, {"QA3": "13:00"}), ({}, {})])
def test_a_ground_stop_holds_what_cannot_leave_before_it(method, end, last):
    flights = [flight(f"QA{number}", "arrival", block_minutes=60) for number in (1, 2, 3)]
    limits = {"capacity": [{"kind": "arrival", "per_hour": 4}], "ground_stops": [{"start": at("11:10"), **end}]}
    problem = Problem(airport="OSL", flights=flights, **limits)
    schedule = solve(problem, method=method)
    assert sorted(clocks(schedule).values()) == ["12:00", "12:15", *last.values()]
    assert sorted(clocks(schedule, "release").values()) == ["11:05", "12:00"][: 1 + len(last)]
    assert [each.rule for each in check(problem, schedule)] == ["no_capacity"][len(last) :]
    assert schedule.measures["without_slot"] == 1 - len(last)


@pytest.mark.parametrize(
    ("more", "limits", "rule"),
    [
        ({"not_before": at("12:01")}, {}, "not_before"),
        ({"not_after": at("11:59")}, {}, "window"),
        (
            {"block_minutes": 60},
            {"ground_stops": [{"start": at("10:30"), "only": {"airlines": ["qa"]}}]},
            "ground_stop",
        ),
        ({}, {"capacity": [{"kind": "arrival", "per_hour": 30, "only": {"destinations": ["OSL"]}}]}, "capacity"),
    ],
)
def test_the_checker_names_each_rule(more, limits, rule):
    problem = Problem(airport="OSL", flights=[flight("QA1", "arrival", **more), flight("QB1", "arrival")], **limits)
    on_schedule = evaluate(problem, {each.id: each.scheduled for each in problem.flights})
    assert [each.rule for each in on_schedule.violations] == [rule]
