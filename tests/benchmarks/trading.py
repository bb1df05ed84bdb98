"""Gains from trading on the two storms, and the speed of suggesting and clearing.

SLOTSTREAM_DATA=... python -m tests.benchmarks.trading
"""

import random
import time
from dataclasses import replace

from slotstream.schemas.problem import Problem
from slotstream.schemas.settings import Preferences
from slotstream.services.reports.trades import trade
from slotstream.services.tabular.files import read_model
from slotstream.solver import check, solve
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.checker import find_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import FlightWindow, situation_of
from slotstream.solver.trading.clearing import clear
from slotstream.solver.trading.offers import SolverOffer
from slotstream.solver.trading.suggestions import suggest
from tests.data import data_path


def timed(call, *arguments, **options):
    started = time.process_time()
    return call(*arguments, **options), time.process_time() - started


def report_gains(name, problem, retrade):
    report, seconds = timed(trade, problem, solve(problem, method="rbs"), {}, 10, retrade=retrade)
    assert not check(problem, report)
    assert all(each.saved_minutes >= 0 for each in report.gains.values())
    print(f"{name}: {report.total.accepted} of {report.total.offers} offers accepted in {seconds:.1f} s of CPU")
    for airline, gain in [*report.gains.items(), ("all", report.total)]:
        share = gain.saved_share or 0
        print(f"  {airline:4} saves {gain.saved_minutes:9,} of {gain.queue_minutes:9,} passenger-minutes, {share:.1%}")


def random_offers(situation, times, count, seed, most_up, most_down):
    """Offers on queued flights that compete for slots, so that only some can be met."""
    draw, flights = random.Random(seed), situation.flights
    unqueued = ration_by_schedule(PlanningModel(replace(situation, rules=[])))
    queued = [at for at, flight in enumerate(flights) if times[at] - max(unqueued[at], flight.scheduled) >= 10]
    offers = []
    while len(offers) < count:
        up, down = draw.sample(queued, 2)
        if flights[up].airline == flights[down].airline and abs(times[up] - times[down]) < 90:
            sooner = times[up] - draw.randint(5, min(most_up, times[up] - unqueued[up]))
            later = times[down] + draw.randint(5, most_down)
            offers.append(
                SolverOffer(flights[up].airline, FlightWindow(up, None, sooner), FlightWindow(down, None, later))
            )
    return offers


def report_speed(name, problem):
    situation = situation_of(problem)
    model = PlanningModel(situation)
    times, suggested, seconds = ration_by_schedule(model), [], []
    for airline in sorted({flight.airline for flight in situation.flights}):
        found, spent = timed(suggest, model, times, airline, Preferences())
        suggested += [each.offer for each in found]
        seconds.append(spent * 1000)
    print(f"{name}: suggesting takes {min(seconds):.0f} to {max(seconds):.0f} ms of CPU for an airline")
    books = {"suggested": suggested[:200], "hopeless": random_offers(situation, times, 3, 1, 999, 6)}
    for seed, (up, down) in enumerate([(15, 60), (30, 60), (40, 120), (999, 40)]):
        books[f"random, up {up} and down {down} min"] = random_offers(situation, times, 200, seed, up, down)
    for kind, offers in books.items():
        cleared, spent = timed(clear, model, times, offers)
        assert not find_violations(situation, cleared.times)
        print(f"  {len(cleared.accepted):3} of {len(offers):3} offers accepted in {spent:.2f} s of CPU ({kind})")


if __name__ == "__main__":
    problems = {name: read_model(data_path("problems", f"{name}.json"), Problem) for name in ("msp-storm", "atl-storm")}
    for name, problem in problems.items():
        report_gains(name, problem, retrade=False)
        report_gains(f"{name} with --retrade", problem, retrade=True)
    report_speed("atl-storm", problems["atl-storm"])
    report_speed("msp-storm", problems["msp-storm"])
