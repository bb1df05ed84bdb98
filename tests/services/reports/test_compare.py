import json
from pathlib import Path

from playwright.sync_api import expect

from slotstream.schemas import Problem
from slotstream.services.reports.traffic import traffic_of
from slotstream.solver import solve
from tests.services.web.browser import chromium


def runs_of(ran):
    return {run["name"]: run for run in ran.json["cases"][0]["runs"]}


def test_the_realised_day_the_baselines_and_the_usual_policies_stand_side_by_side(slotstream):
    runs = runs_of(slotstream("compare", "problem.json"))
    assert list(runs) == ["realised", "rbs", "compression", "least delay", "authority", "passengers", "airline:XA"]
    assert runs["realised"]["measures"]["total_delay"] == 145
    assert (
        runs["passengers"]["measures"]["average_passenger_delay"] < runs["rbs"]["measures"]["average_passenger_delay"]
    )


def test_a_run_is_beaten_only_by_an_unbeaten_plan_that_is_no_worse_in_any_measure(slotstream):
    ran = slotstream("compare", "problem.json")
    runs, measures = runs_of(ran), ran.json["measures"]
    beaten = [(run, runs[run["dominated_by"]]) for run in runs.values() if run["dominated_by"]]
    assert beaten
    for run, better in beaten:
        assert (better["dominated_by"], better["status"] == "relaxed") == (None, False)
        assert all(better["measures"][each] <= run["measures"][each] for each in measures)


def test_along_the_front_one_measure_rises_as_the_other_falls(slotstream, problem):
    first = problem["flights"][0]
    problem["connections"] = []
    problem["flights"] = [
        {**first, "id": f"XA{at}", "scheduled": f"2026-03-01T09:{8 * at:02}:00-06:00", "passengers": 50 * (at + 1)}
        for at in range(5)
    ]
    runs = runs_of(slotstream("compare", "problem.json", "--front", "average_passenger_delay,max_delay"))
    front = [run["measures"] for name, run in runs.items() if name.startswith("front")]
    across, up = ([each[name] for each in front] for name in ("average_passenger_delay", "max_delay"))
    assert len(front) == 5
    assert (across, up) == (sorted(across), sorted(up, reverse=True))
    assert up[0] > up[-1]


def test_every_row_is_measured_with_the_first_policys_prices(slotstream):
    prices = {"steps": [{"from_minutes": 1, "per_passenger": 0}], "operating": 1}
    Path("priced.json").write_text(json.dumps({"delay_cost": prices}))
    runs = runs_of(slotstream("compare", "problem.json", "--policy", "priced.json", "--minimize", "max_delay"))
    assert all(0 < run["measures"]["delay_cost"] <= 8 for run in runs.values())


def test_traffic_counts_every_flight_and_follows_a_closure(problem):
    closure = {
        "kind": "arrival",
        "per_hour": 0,
        "start": "2026-03-01T09:15:00-06:00",
        "end": "2026-03-01T09:30:00-06:00",
    }
    problem["capacity"] = [{"kind": "arrival", "limit": 2, "window_minutes": 5}, closure]
    day = Problem.model_validate(problem)
    arrivals, departures = traffic_of(day, {"rbs": solve(day, method="rbs")}).loads
    assert arrivals.capacity[:3] == [6, 0, 6]
    assert set(departures.capacity) == {None}
    assert sum(arrivals.demand) == sum(arrivals.served["rbs"]) == 4


def test_the_page_draws_its_charts_offline_and_users_text_stays_text(slotstream, problem):
    airline = problem["airport"] = "</script><b>$x%{y}"
    for flight in problem["flights"][:3]:
        flight["airline"] = airline
    assert slotstream("study", "problem.json", "--shares", "100,0", "--only", "S2-1.1", "--seconds", "0.2").status == 0

    with chromium() as browser:
        page = browser.new_page(offline=True)
        trouble = []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("requestfailed", lambda request: trouble.append(request.url))
        page.goto(Path("study/report.html").resolve().as_uri())
        page.get_by_role("button", name="0 % unavoidable", exact=True).click()
        shown = page.locator("article:visible")
        expect(shown.locator(".js-plotly-plot")).to_have_count(3, timeout=60_000)
        expect(shown.locator(".xtick", has_text=airline)).to_have_count(1, timeout=60_000)
        assert page.locator("h1").inner_text().startswith(airline)
        assert page.locator("b").count() == 0
        assert not trouble
