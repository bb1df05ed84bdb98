import json
from pathlib import Path

import pytest

from slotstream.schemas import Problem, Schedule
from slotstream.services.replay.generator import stormy_problem
from slotstream.services.reports.trades import trade
from slotstream.services.tabular.files import read_model
from slotstream.solver import check, solve
from tests.data import data_path


def test_trade_shows_each_airlines_gain_and_ends_with_a_legal_schedule(slotstream, problem):
    ran = slotstream("trade", "problem.json")
    assert {name: each["gain"] for name, each in ran.json["gains"].items()} == {"XA": 1040, "XB": 0}
    assert not check(Problem.model_validate(problem), Schedule.model_validate(ran.json))
    assert {row["flight"] for row in ran.json["assignments"] if row["reason"] == "trade"} == {"XA101", "XA103"}
    assert "1,040" in slotstream("trade", "problem.json", "--format", "table").out


def test_an_airlines_values_decide_its_offers(slotstream):
    Path("xa.json").write_text(json.dumps({"values": {"XA101": 1000}}))
    assert slotstream("trade", "problem.json", "--preferences", "XA=xa.json").json["offers"] == []


def test_values_for_another_airlines_flight_are_refused(slotstream):
    Path("xa.json").write_text(json.dumps({"values": {"XB20": 1}}))
    ran = slotstream("trade", "problem.json", "--preferences", "XA=xa.json")
    assert ran.status == 2
    assert "has no flight 'XB20'" in ran.err


@pytest.mark.parametrize("name", ["generated", "msp-storm"])
def test_in_a_storm_every_deal_holds_to_the_end_and_no_airline_is_worse_off(name):
    problem = stormy_problem() if name == "generated" else read_model(data_path("problems", f"{name}.json"), Problem)
    plan = solve(problem, method="rbs")
    report = trade(problem, plan, {}, rounds=10)
    assert not check(problem, report)
    assert all(each.gain >= 0 for each in report.gains.values())
    assert report.total.saved_minutes > 0

    before, after = ({row.flight: row.time for row in each.assignments} for each in (plan, report))
    deals = [offer for offer in report.offers if offer.accepted]
    assert all(after[window.flight] <= window.not_after for deal in deals for window in (deal.up, deal.down))
    assert {name for name in after if after[name] > before[name]} <= {deal.down.flight for deal in deals}
    assert trade(problem, plan, {}, rounds=10, retrade=True).total.saved_minutes > report.total.saved_minutes
