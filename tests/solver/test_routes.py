"""Routes in a problem: releases, flying times and flights in the air, by every method."""

import pytest
from pydantic import ValidationError

from slotstream.schemas import Problem, Schedule
from slotstream.solver import check, evaluate, solve

METHODS = ["optimize", "rbs", "compression"]


def at(clock):
    return f"2026-03-01T{clock}:00Z"


def arrival(name, scheduled, block_minutes, left=None, **more):
    fields = {"id": name, "airline": name[:2], "kind": "arrival", "scheduled": at(scheduled), **more}
    return fields | {"block_minutes": block_minutes, "left_origin": left and at(left)}


def problem(*flights, per_hour=60, **more):
    return Problem(airport="OSL", flights=flights, capacity=[{"kind": "arrival", "per_hour": per_hour}], **more)


def clocks(schedule, field="time"):
    return {each.flight: f"{getattr(each, field):%H:%M}" for each in schedule.assignments if getattr(each, field)}


@pytest.mark.parametrize("method", METHODS)
def test_the_flight_in_the_air_lands_first_and_the_other_waits_at_its_origin(method):
    given = problem(arrival("QA1", "11:59", 60), arrival("QB2", "12:00", 300, left="07:00"), per_hour=2)
    schedule = solve(given, method=method)
    assert (clocks(schedule), clocks(schedule, "release")) == ({"QA1": "12:30", "QB2": "12:00"}, {"QA1": "11:20"})
    assert check(given, schedule) == []


@pytest.mark.parametrize("method", METHODS)
def test_a_flight_that_left_late_cannot_catch_up(method):
    (assignment,) = solve(problem(arrival("QA1", "12:00", 90, left="11:15")), method=method).assignments
    assert (f"{assignment.time:%H:%M}", assignment.reason, assignment.release) == ("12:45", "origin", None)


@pytest.mark.parametrize("method", METHODS)
def test_airborne_delay_is_measured_priced_and_told(method):
    flights = [arrival(f"QA{number}", f"12:0{number}", 100, left=f"10:2{number}") for number in range(3)]
    schedule = solve(problem(*flights, per_hour=2, airborne_weight=3), method=method)
    assert clocks(schedule) == {"QA0": "12:00", "QA1": "12:30", "QA2": "13:00"}
    assert (schedule.measures["airborne_delay"], schedule.objective) == (19 + 48, 29 + 58 + 2 * (19 + 48))
    assert [(alert.flight, alert.alert) for alert in schedule.alerts] == [("QA2", "long_hold")]


@pytest.mark.parametrize(("longest", "time"), [(45, "12:00"), (60, "13:00")])
def test_no_policy_keeps_a_flight_in_the_air_past_the_limit(longest, time):
    flights = arrival("QA1", "12:00", 60), arrival("QB2", "12:00", 300, left="07:00")
    assert clocks(solve(problem(*flights, per_hour=1, max_airborne_minutes=longest), "airline:QA"))["QB2"] == time


def test_the_checker_finds_a_flight_that_arrives_too_soon():
    given = problem(arrival("QA1", "12:00", 90, left="11:15"))
    (violation,) = evaluate(given, {"QA1": given.flights[0].scheduled}).violations
    assert (violation.rule, violation.flights) == ("flying_time", ["QA1"])


@pytest.mark.parametrize(
    ("release", "is_right"), [(None, False), ("11:19", False), ("11:20", True), ("11:30", True), ("11:31", False)]
)
def test_the_checker_judges_a_release(release, is_right):
    given = problem(arrival("QA1", "12:01", 60), per_hour=2)
    written = solve(given).model_dump()
    written["assignments"][0]["release"] = release and at(release)
    found = check(given, Schedule.model_validate(written))
    assert [each.rule for each in found] == ([] if is_right else ["release"])


def test_only_an_arrival_can_have_left_its_origin():
    with pytest.raises(ValidationError, match="`left_origin` is for an arrival"):
        problem(arrival("QA1", "12:00", 60, left="11:00", kind="departure"))
