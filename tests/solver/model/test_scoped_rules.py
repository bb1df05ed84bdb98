"""Rules for part of the traffic, and programmes, hold in every solver."""

from dataclasses import replace

import numpy as np
import pytest

from slotstream.schemas.settings import Preferences
from slotstream.solver import named_policy
from slotstream.solver.arrays import NEVER
from slotstream.solver.baselines.compression import compress
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.checker import find_violations
from slotstream.solver.live.replan import replan
from slotstream.solver.live.request import ReplanRequest
from slotstream.solver.live.supply import Scopes
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.goals import default_goal
from slotstream.solver.situation import Situation, SolverRule, SolverScope
from slotstream.solver.trading import clearing
from slotstream.solver.trading.suggestions import suggest
from slotstream.solver.trading.time_windows import TradablePlan
from tests.seeds import seeds
from tests.solver.brute_force import default_objective
from tests.solver.cases import (
    NOON,
    after_noon,
    arrival,
    busy_situation,
    rate,
    solved,
    with_ground_stops,
    with_scoped_rules,
)
from tests.solver.test_annealing import annealed
from tests.solver.trading.markets import flight, offer, queue, random_market


def airline_rule(kind, window_minutes, most, airline):
    return SolverRule(kind, window_minutes, most, None, None, None, SolverScope(airlines=(airline,)))


def test_the_model_has_room_for_a_flight_just_where_the_checker_allows_it():
    refused = 0
    for seed in range(60):
        busy = replace(busy_situation(seed, count=12), connections=[], slot_minutes=1 + seed % 3, rules=[])
        busy = replace(busy, rules=[rate("total", 38)._replace(window_minutes=busy.slot_minutes)][: seed % 2])
        situation = with_ground_stops(with_scoped_rules(busy, seed, most_slots=12), seed)
        model = PlanningModel(situation)
        times = ration_by_schedule(model)
        last = seed % len(times)
        runway, first = model.runway([*times[:last], None, *times[last + 1 :]]), int(model.soonest[last])
        for slot in range(first + -first % model.step, min(first + 24, NEVER), model.step):
            found = find_violations(situation, [*times[:last], slot, *times[last + 1 :]])
            assert runway.fits(last, slot) == all(each.rule == "no_capacity" for each in found), (seed, slot)
            refused += not runway.fits(last, slot)
    assert refused > 200


@pytest.mark.parametrize("seed", seeds(3, quick=1))
def test_the_baselines_and_annealing_keep_it(seed):
    model = PlanningModel(with_scoped_rules(busy_situation(seed), seed, most_slots=12))
    rationed, goal = ration_by_schedule(model), default_goal(model)
    assert find_violations(model.situation, ration_by_schedule(PlanningModel(busy_situation(seed))))
    assert find_violations(model.situation, rationed) == find_violations(model.situation, compress(model)) == []
    assert goal.value(model, annealed(model, rationed, goal)) < goal.value(model, np.array(rationed))


def request_after_the_rule_comes(seed, policy=None):
    before = busy_situation(seed, count=40)
    published = ration_by_schedule(PlanningModel(before))
    flights = [each._replace(published=slot) for each, slot in zip(before.flights, published, strict=True)]
    situation = with_scoped_rules(replace(before, flights=flights), seed, most_slots=12)
    return ReplanRequest(situation, policy, [0] * len(flights), 0, 30, [], [], [], reopen_all=True)


@pytest.mark.parametrize("batch", seeds(2, quick=1))
def test_live_planning_keeps_it_and_does_better_than_a_repair(batch):
    improved = 0
    for seed in range(20 * batch, 20 * (batch + 1)):
        request = request_after_the_rule_comes(seed)
        plan, repaired = replan(request).times, replan(request, quick=True).times
        assert find_violations(request.situation, plan) == find_violations(request.situation, repaired) == [], seed
        improved += default_objective(request.situation, plan) < default_objective(request.situation, repaired)
    assert improved > 4


def test_a_live_policy_of_the_airports_own_keeps_it():
    request = request_after_the_rule_comes(1, named_policy("passengers"))
    plan = replan(request)
    assert (find_violations(request.situation, plan.times), plan.warnings) == ([], [])


def test_other_airlines_take_the_slots_that_it_keeps_an_airline_from():
    flights = [
        arrival("A1", 0, published=0),
        arrival("A2", 0, published=10),
        arrival("B", 0, airline="BB", published=20),
    ]
    situation = Situation(flights, [], [rate("arrival", 6), airline_rule("arrival", 20, 1, "AA")])
    request = ReplanRequest(situation, None, [0] * 3, 0, 30, [], [], [], reopen_all=True)
    assert after_noon(replan(request).times) == after_noon(solved(situation).times) == [0, 20, 10]


def test_a_resource_that_cuts_across_others_gives_out_no_more_than_it_has():
    flights = busy_situation(0, count=40).flights
    model = PlanningModel(Situation(flights, [], [rate("arrival", 300), airline_rule("total", 1, 3, "BB")]))
    supply = Scopes(model).supply(np.array(ration_by_schedule(model)), NOON, NOON + 100)
    own = [number for number, sample in enumerate(model.capacity.samples) if flights[sample].airline == "BB"]
    assert len(own) == 2
    assert set(supply.room[own].sum(axis=0).tolist()) == {3}


def market_under_the_rule(seed, flights, offers):
    market = random_market(seed, flights, offers)
    # The limit is what the plan already uses, so the plan is legal and the rule is tight.
    for most in range(1, flights + 1):
        rule = airline_rule("total", 3 * market.situation.slot_minutes, most, "A")
        situation = replace(market.situation, rules=[*market.situation.rules, rule])
        if not find_violations(situation, market.times):
            return market._replace(situation=situation)
    raise AssertionError("no limit admits the plan")


@pytest.mark.parametrize("batch", seeds(2, quick=1))
def test_a_small_market_clears_under_it_as_well_as_brute_force(batch):
    for seed in range(40 * batch, 40 * (batch + 1)):
        market = market_under_the_rule(seed, flights=5, offers=4)
        cleared = market.clear()
        assert market.allows(cleared.times), seed
        assert market.score(*cleared)[:3] == market.best_score()[:3], seed


@pytest.mark.parametrize("is_large", [False, True])
def test_an_offer_that_needs_a_slot_which_it_forbids_stays_open(is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(clearing, "slot_options", lambda *_: None)
    free, _ = queue(flight("A1", fixed=0), flight("A2"), flight("A3"))
    ruled = replace(free, rules=[*free.rules, airline_rule("departure", 20, 1, "A")])
    times, offers = [0, 30, 60], [offer(free, "A2", 10, "A3", 70)]
    assert clearing.clear(PlanningModel(free), times, offers) == ([0, 10, 60], [0])
    assert clearing.clear(PlanningModel(ruled), times, offers) == (times, [])


def test_a_large_market_and_its_suggestions_keep_it(monkeypatch):
    monkeypatch.setattr(clearing, "slot_options", lambda *_: None)
    accepted = 0
    for seed in range(15):
        market = market_under_the_rule(seed, flights=60, offers=30)
        suggested = [
            each.offer
            for code in "ABC"
            for each in suggest(TradablePlan(market.model, market.times), code, Preferences())
        ]
        market = market._replace(offers=market.offers + suggested)
        cleared = market.clear()
        assert market.allows(cleared.times) and market.consents(*cleared), seed
        accepted += len(cleared.accepted)
    assert accepted > 100
