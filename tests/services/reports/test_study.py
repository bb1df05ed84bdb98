import json
from datetime import timedelta
from pathlib import Path

import pytest

from slotstream.schemas import Policy, Problem, Schedule
from slotstream.services.reports.study import paper_experiments, with_unavoidable
from slotstream.solver import check


@pytest.mark.parametrize(
    ("late", "percent", "unavoidable"), [(10, 100, 10), (10, 70, 7), (11, 70, 8), (10, 30, 3), (10, 0, 0), (-4, 30, -4)]
)
def test_a_share_of_each_delay_is_unavoidable_rounded_up_and_an_early_flight_stays_early(
    problem, late, percent, unavoidable
):
    due = Problem.model_validate(problem).flights[0].scheduled
    problem["flights"][0]["actual"] = due + timedelta(minutes=late)
    assert with_unavoidable(Problem.model_validate(problem), percent).flights[0].earliest - due == timedelta(
        minutes=unavoidable
    )


def test_the_two_largest_airlines_lead_the_collaborative_scenarios_and_the_rest_are_pooled(problem):
    problem["flights"][0]["airline"] = "AA"
    policies = {trial.name: trial.policy for trial in paper_experiments(Problem.model_validate(problem))}
    stages = [
        (stage.minimize[0].measure, stage.minimize[0].airline, stage.slack) for stage in policies["S3-1.4"].stages
    ]
    assert stages == [("max_delay", "XB", 1.4), ("max_delay", "XA", 1.4), ("delay_deviation", None, 1)]
    assert {policy.pool_all_but for policy in policies.values()} == {2}


def test_the_study_saves_every_run_so_that_it_can_be_checked_and_repeated(slotstream):
    ran = slotstream("study", "problem.json", "--shares", "30", "--seconds", "0.3", "--out", "runs")
    (case,) = ran.json["cases"]
    names = [run["name"] for run in case["runs"]]
    assert names[:6] == ["realised", "rbs", "compression", "average_delay", "max_delay", "delay_deviation"]
    assert names[6:] == [f"O{n}" for n in range(1, 14)] + [f"S{n}-{slack}" for slack in (1.1, 1.4) for n in (1, 2, 3)]

    folder = Path("runs/unavoidable-30")
    derived = Problem.model_validate_json((folder / "problem.json").read_bytes())
    for run in case["runs"][1:]:
        schedule = Schedule.model_validate_json((folder / f"{run['name']}.schedule.json").read_bytes())
        policy = Policy.model_validate_json((folder / f"{run['name']}.policy.json").read_bytes())
        assert not check(derived, schedule)
        assert schedule.measures == run["measures"]
        assert len(run["stages"]) == len(policy.stages)
    assert json.loads(Path("runs/report.json").read_bytes()) == ran.json
    assert "MSP: rescheduling study" in Path("runs/report.html").read_text(encoding="utf-8")

    again = slotstream("solve", folder / "problem.json", "--policy", folder / "O3.policy.json").json
    assert [stage["value"] for stage in again["stages"]] == pytest.approx([30, 14.375, 0.625])


def test_less_unavoidable_delay_leaves_less_delay(slotstream):
    cases = slotstream("study", "problem.json", "--only", "average_delay").json["cases"]
    least = [case["runs"][-1]["measures"]["average_delay"] for case in cases]
    assert len(least) == 4
    assert least == sorted(least, reverse=True)
    assert least[0] > least[-1]


def test_a_problem_without_actual_times_is_sent_to_compare(slotstream, problem):
    for flight in problem["flights"]:
        del flight["actual"]
    ran = slotstream("study", "problem.json")
    assert ran.status == 2
    assert "slotstream compare" in ran.err
    assert not Path("study").exists()


def test_the_study_does_not_write_over_its_input(slotstream):
    slotstream("study", "problem.json", "--shares", "0", "--only", "rbs")
    assert "write over its input" in slotstream("study", "study/unavoidable-0/problem.json").err
