import json
import runpy
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import pytest
from pydantic import ValidationError

from slotstream.schemas.base import time_of
from slotstream.schemas.errors import InputError
from slotstream.schemas.policy import Policy
from slotstream.schemas.problem import Problem
from slotstream.solver import Tally, check, evaluate, named_policy, solve
from slotstream.solver.policies import policy_warnings
from tests.data import data_path
from tests.solver.cases import NOON, minimizing

PATIENCE_SECONDS = 300
"""These solves end with a proof long before this, however busy the machine is."""
gates = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "gates.py"))["gates"]


def row(name, kind, minute, airline="AA"):
    return {"id": name, "airline": airline, "kind": kind, "scheduled": time_of(NOON + minute)}


TWO_TURNS = Problem(
    airport="XXX",
    flights=[row("A1", "arrival", 0), row("D1", "departure", 30), row("A2", "arrival", 10), row("D2", "departure", 60)],
    connections=[{"kind": "aircraft", "arrival": f"A{n}", "departure": f"D{n}", "minutes": 30} for n in (1, 2)],
)


def delays(schedule):
    return [each.delay_minutes for each in schedule.assignments]


def test_a_private_rule_holds_an_arrival_until_its_gate_is_free():
    schedule = solve(TWO_TURNS, rules=[gates("AA", 1)], seconds=PATIENCE_SECONDS)
    assert (delays(schedule), schedule.status) == ([0, 0, 20, 0], "optimal")


def test_a_private_rule_that_cannot_be_kept_is_named():
    def impossible(problem):
        yield Tally("before dawn", [("A1", time_of(NOON - 5), -1)], at_most=-1)

    schedule = solve(TWO_TURNS, rules=[impossible], seconds=PATIENCE_SECONDS)
    assert (schedule.status, schedule.violations[0].rule) == ("relaxed", "before dawn")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "airline:AB"}, r"stages\[0\].minimize\[0\].airline: no flight belongs to 'AB'. Use one of: AA"),
        ({"policy": Policy(latest={"A9": time_of(NOON)})}, "no flight has the id 'A9'"),
        ({"policy": "autority"}, "Did you mean 'authority'"),
        ({"method": "rsb"}, "Did you mean 'rbs'"),
        ({"seconds": float("nan")}, "Give a number above zero"),
        ({"rules": [lambda problem: [Tally("tugs", [("A9", time_of(NOON), 1)], 1)]]}, "rule 'tugs': no flight"),
    ],
)
def test_a_mistake_is_told_with_its_place_and_remedy(options, message):
    with pytest.raises(InputError, match=message):
        solve(TWO_TURNS, **options)


def test_an_unknown_measure_is_refused_with_the_nearest_name():
    with pytest.raises(ValidationError, match="Did you mean 'max_delay'"):
        minimizing("maxdelay")


def test_only_deviation_without_a_guard_gets_a_warning():
    assert policy_warnings(minimizing("max_delay", "delay_deviation", "average_delay"))
    assert not policy_warnings(minimizing("average_delay", "delay_deviation"))
    assert not policy_warnings(minimizing("delay_deviation", limits=[{"measure": "total_delay", "at_most": 9}]))
    assert not any(policy_warnings(named_policy(name)) for name in ("authority", "passengers", "airline:AA"))


def test_given_times_are_measured_and_checked():
    times = {flight.id: flight.scheduled for flight in TWO_TURNS.flights} | {"A1": time_of(NOON + 8)}
    schedule = evaluate(TWO_TURNS, times)
    assert schedule.measures["total_delay"] == 8
    assert [(each.rule, each.flights) for each in check(TWO_TURNS, schedule)] == [("connection", ["A1", "D1"])]
    assert "gave way: D1 leaves less than 30 min after A1" in str(schedule)


@pytest.mark.parametrize("pooled", [False, True])
def test_the_papers_airlines_give_its_average_and_deviation(pooled):
    """Its Delta, SkyWest and the rest: 148, 78 and 78 flights that average 4.74, 8.60 and 7.09 minutes."""
    flights, times = [], {}
    for airline, count, average in (("DL", 148, 4.74), ("OO", 78, 8.60), ("XX", 78, 7.09)):
        for number in range(count):
            code = f"X{number % 5}" if pooled and airline == "XX" else airline
            flights.append(row(f"{airline}{number}", "arrival", 0, code))
            times[f"{airline}{number}"] = time_of(NOON) + timedelta(minutes=0 if number else round(count * average))
    measures = evaluate(Problem(airport="MSP", flights=flights), times, Policy(pool_all_but=2)).measures
    assert measures["average_delay"] == pytest.approx(6.33, abs=0.01)
    assert measures["delay_deviation"] == pytest.approx(3.03, abs=0.01)


def test_importing_the_solver_loads_no_slow_library():
    code = "import sys, slotstream.solver; print([n for n in ('ortools', 'scipy', 'numba') if n in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize(("name", "optimum"), [("msp-midday", 1647), ("dfw-winter", 35117), ("atl-day", 10517)])
def test_real_days_are_proven_optimal_and_nothing_is_printed(name, optimum, capfd):
    schedule = solve(
        Problem.model_validate_json(data_path("problems", f"{name}.json").read_bytes()), seconds=PATIENCE_SECONDS
    )
    assert (schedule.status, schedule.objective) == ("optimal", optimum)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("method", ["optimize", "rbs", "compression"])
@pytest.mark.parametrize("name", ["dtw-midday", "msp-storm", "atl-storm"])
def test_the_referee_accepts_schedules_of_real_storms(name, method):
    judge = runpy.run_path(str(data_path("tools", "referee.py")))["judge"]
    text = data_path("problems", f"{name}.json").read_text()
    schedule = solve(Problem.model_validate_json(text), method=method, seconds=1)
    verdict = judge(json.loads(text), schedule.model_dump(mode="json"))
    assert verdict["faults"] == []
    assert verdict["measures"] == pytest.approx({key: schedule.measures[key] for key in verdict["measures"]})
