"""Live planning under a policy of the airport's own, against the checker and against brute force."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from slotstream.schemas import Policy
from slotstream.schemas.base import time_of
from slotstream.solver import named_policy
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.checker import find_violations
from slotstream.solver.live.replan import replan
from slotstream.solver.live.request import ReplanRequest
from slotstream.solver.scoring import Scorecard
from slotstream.solver.situation import Situation
from tests.solver.cases import NOON, after_noon, arrival, departure, minimizing, rate, turn
from tests.solver.live.test_replan import disrupted


def planned(flights, policy, connections=(), rules=None):
    situation = Situation(flights, list(connections), rules or [rate("departure", 6)])
    return replan(ReplanRequest(situation, policy, [0] * len(flights), 0, 600, [], [], [], reopen_all=True))


def measured(flights, times, measure, airline=None):
    overall, airlines = Scorecard.of(Situation(flights, [], []), times).measure()
    return (airlines[airline] if airline else overall)[measure]


def mixed_queue(rng):
    return [
        departure(f"F{number}", minute, airline="AB"[number % 2], people=rng.randrange(50, 300, 25))
        for number, minute in enumerate(sorted(rng.sample(range(-30, 1), 5)))
    ]


@pytest.mark.parametrize(
    ("measure", "airline"),
    [("average_passenger_delay", None), ("average_delay", "B"), ("max_passenger_delay", None), ("delay_cost", None)],
)
def test_one_stage_ends_within_five_per_cent_of_the_best_order(measure, airline):
    orders = [list(each) for each in itertools.permutations(range(NOON, NOON + 50, 10))]
    policy = Policy(stages=[{"minimize": [{"measure": measure, "airline": airline}]}])
    for seed in range(6):
        flights = [each._replace(earliest=NOON) for each in mixed_queue(random.Random(seed))]
        best = min(measured(flights, order, measure, airline) for order in orders)
        assert measured(flights, planned(flights, policy).times, measure, airline) <= 1.05 * best, seed


@pytest.mark.parametrize("name", ["authority", "passengers", "airline:QB"])
def test_every_plan_is_legal_and_no_policy_passes_the_overtake_limit(name):
    for seed in range(12):
        rng = random.Random(seed)
        request = disrupted(rng, 24)
        flights = [
            each._replace(airline=rng.choice(("QA", "QA", "QB", "QC")), passengers=rng.randrange(10, 400))
            for each in request.situation.flights
        ]
        request = replace(request, situation=replace(request.situation, flights=flights), policy=named_policy(name))
        times = replan(request).times
        assert find_violations(request.situation, times) == [], seed
        assert max(np.subtract(times, ration_by_schedule(request.model))) <= request.max_overtake_minutes, seed


def four_at_noon():
    return [departure(name, 0, airline=name[0]) for name in ("A1", "A2", "B1", "B2")]


def test_the_authority_evens_out_the_airlines_and_delays_no_one_just_for_that():
    flights = four_at_noon()
    times = planned(flights, named_policy("authority")).times
    assert sorted(after_noon(times)) == [0, 10, 20, 30]
    assert measured(flights, times, "delay_deviation") == 0


@pytest.mark.parametrize(("slack_absolute", "delay_of_b"), [(0, 5), (20, 25)])
def test_a_later_stage_takes_only_the_slack_that_an_earlier_one_leaves(slack_absolute, delay_of_b):
    first, second = ({"minimize": [{"measure": "average_delay", "airline": code}]} for code in "BA")
    flights, policy = four_at_noon(), Policy(stages=[first | {"slack_absolute": slack_absolute}, second])
    assert measured(flights, planned(flights, policy).times, "average_delay", "B") == delay_of_b


@pytest.mark.parametrize(("measure", "at_most"), [("average_delay", 10), ("max_delay", 10)])
def test_a_limit_that_can_be_met_holds_against_a_stage(measure, at_most):
    limits = [{"measure": measure, "airline": "B", "at_most": at_most}]
    flights = four_at_noon()
    plan = planned(flights, Policy(stages=named_policy("airline:A").stages, limits=limits))
    assert plan.violations == [] and measured(flights, plan.times, measure, "B") <= at_most


def test_a_policys_latest_time_is_met_or_named():
    met = planned(four_at_noon(), Policy(latest={"B2": time_of(NOON)}))
    assert (after_noon(met.times)[3], met.violations) == (0, [])
    missed = planned(four_at_noon(), Policy(latest={"B2": time_of(NOON - 5)}))
    assert [(each.rule, each.flights) for each in missed.violations] == [("latest", ["B2"])]


def test_a_policy_can_hold_a_departure_past_its_hold_limit_to_save_a_connection():
    flights, connections = [arrival("A", 0), departure("D", 10)], [turn(0, 1, 40, hold=5)]
    assert after_noon(planned(flights, None, connections).times) == [0, 10]
    assert after_noon(planned(flights, minimizing("missed_connections"), connections).times) == [0, 40]


def test_normalised_terms_weigh_by_their_weights_and_not_by_their_units():
    flights = [departure("A1", 0, airline="A", people=300), departure("B1", 0, airline="B", people=1)]
    flights += [departure(f"{code}0", -10, airline=code, people=1) for code in "AB"]
    flights = sorted((each._replace(earliest=NOON) for each in flights), key=lambda each: each.scheduled)
    terms = [{"measure": "delay_cost", "airline": "A"}, {"measure": "total_delay", "airline": "B", "weight": 10}]
    delays = [
        measured(flights, planned(flights, Policy(stages=[stage])).times, "total_delay", "B")
        for stage in ({"minimize": terms}, {"minimize": terms, "normalize": True})
    ]
    assert delays[1] == 20 < delays[0]
