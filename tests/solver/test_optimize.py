"""What the optimiser does besides reaching the optimum: ties, contradictions, limits and budgets."""

from dataclasses import replace

import pytest

from slotstream.schemas.base import time_of
from slotstream.schemas.policy import Limit, Policy, Stage, Term
from slotstream.solver import named_policy
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.budget import Budget
from slotstream.solver.checker import find_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.optimize import optimize
from slotstream.solver.reasons import explain
from slotstream.solver.scoring import Scorecard
from slotstream.solver.situation import Situation
from tests.solver.cases import (
    NOON,
    after_noon,
    arrival,
    busy_situation,
    departure,
    limit,
    minimizing,
    rate,
    solved,
    turn,
)

EVERY_TEN = [rate("arrival", 6)]
YEAR = 365 * 24 * 60


def gave_way(outcome):
    return [(violation.rule, violation.flights) for violation in outcome.violations]


def test_the_arrival_that_frees_a_departure_lands_first():
    outcome = solved(Situation([arrival("A", 0), arrival("B", 0), departure("D", 30)], [turn(1, 2, 30)], EVERY_TEN))
    assert (after_noon(outcome.times), outcome.status, outcome.bound) == ([10, 0, 30], "optimal", 10)


def test_ties_go_by_scheduled_time_then_id():
    flights = [arrival("C", -5, earliest=0), arrival("B", -3, earliest=0), arrival("A", -3, earliest=0)]
    start = [NOON + 20, NOON, NOON + 10]
    assert after_noon(solved(Situation(flights, [], EVERY_TEN), start=start).times) == [0, 20, 10]


def test_a_flight_is_early_only_to_make_room():
    flights = [arrival("A", 0, earliest=-40), arrival("B", 0, earliest=-40), arrival("C", 60, earliest=20)]
    assert after_noon(solved(Situation(flights, [], EVERY_TEN)).times) == [-10, 0, 60]


@pytest.mark.parametrize("policy", [minimizing("max_delay"), named_policy("airline:BB")])
def test_no_flight_waits_for_nothing_when_the_policy_ignores_it(policy):
    situation = busy_situation(1, count=60)
    times = optimize(PlanningModel(situation), policy, Budget(work=0.5)).times
    assert find_violations(situation, times) == []
    assert "policy" not in {reason for reason, _ in explain(PlanningModel(situation), times)}


def test_stranding_passengers_never_pays():
    flights = [arrival("A", 0, earliest=10), departure("D", 30)]
    outcome = solved(Situation(flights, [turn(0, 1, 30, hold=10)], []))
    assert (after_noon(outcome.times), outcome.objective) == ([10, 40], 20)


def test_an_empty_airport_is_optimal_under_any_policy():
    outcome = solved(Situation([], [], EVERY_TEN), named_policy("authority"))
    assert (outcome.times, outcome.status, outcome.objective) == ([], "optimal", 0)


def test_flights_a_year_apart_are_solved_as_two_days():
    flights = [arrival(f"A{day}{n}", day * YEAR) for day in (0, 1) for n in range(3)]
    outcome = solved(Situation(flights, [], EVERY_TEN))
    assert (outcome.status, outcome.objective) == ("optimal", 60)


def test_of_two_latest_times_that_contradict_only_one_gives_way():
    outcome = solved(
        Situation([arrival("A", 0, latest=5), arrival("B", 0, latest=5), arrival("C", 0, latest=10)], [], EVERY_TEN)
    )
    assert (outcome.status, after_noon(outcome.times)) == ("relaxed", [0, 20, 10])
    assert gave_way(outcome) == [("latest", ["B"])]


def test_a_latest_time_gives_way_before_a_connection_does():
    flights = [arrival("A", 0, latest=0), arrival("B", 0), departure("D", 30, fixed=30)]
    assert gave_way(solved(Situation(flights, [turn(1, 2, 30)], EVERY_TEN))) == [("latest", ["A"])]


def test_a_connection_to_a_fixed_departure_gives_way_before_capacity_does():
    flights = [arrival("A", 1), departure("D", 35, fixed=35)]
    outcome = solved(Situation(flights, [turn(0, 1, 30)], EVERY_TEN))
    assert (after_noon(outcome.times), gave_way(outcome)) == ([10, 35], [("connection", ["A", "D"])])


def test_a_closure_without_end_strands_as_few_flights_as_it_can():
    flights = [arrival("A", 0), arrival("B", 0), arrival("C", 500), departure("D", 600), departure("E", 40)]
    rules = [*EVERY_TEN, rate("arrival", 0, start=15)]
    outcome = solved(Situation(flights, [turn(2, 3, 30)], rules))
    assert (after_noon(outcome.times), gave_way(outcome)) == ([0, 10, None, None, 40], [("no_capacity", ["C", "D"])])


def test_a_runway_that_was_never_open_gives_no_slots():
    outcome = solved(Situation([arrival("A", 0), departure("D", 5, fixed=5)], [], [limit("total", 0, window=3)]))
    assert (after_noon(outcome.times), outcome.status) == ([None, 5], "relaxed")


def test_a_policy_can_set_its_own_latest_times():
    policy = Policy(latest={"B": time_of(NOON + 5)})
    assert after_noon(solved(Situation([arrival("A", 0), arrival("B", 0)], [], EVERY_TEN), policy).times) == [10, 0]


def test_a_limit_that_cannot_be_met_is_named_with_the_value_that_can():
    flights = [arrival("A", 0), arrival("B", 0, airline="BB"), arrival("C", 0, airline="BB")]
    limits = [Limit(measure="total_delay", at_most=99), Limit(measure="max_delay", airline="BB", at_most=5)]
    outcome = solved(Situation(flights, [], EVERY_TEN), Policy(limits=limits))
    assert (outcome.status, after_noon(outcome.times)) == ("relaxed", [20, 0, 10])
    assert "limits[1], max_delay of BB at most 5, cannot be met" in outcome.violations[0].message
    assert "Raise `at_most` to 10," in outcome.violations[0].message


def test_deviation_alone_delays_the_punctual_and_says_so():
    situation = Situation([arrival("A", 0, earliest=30), arrival("B", 0, airline="BB")], [], [])
    alone, guarded = solved(situation, minimizing("delay_deviation")), solved(situation, named_policy("authority"))
    assert after_noon(alone.times) == [30, 30]
    assert "no guard" in alone.warnings[0]
    assert (after_noon(guarded.times), guarded.warnings) == ([30, 1], [])


def test_a_term_for_an_airline_with_no_flights_is_zero():
    outcome = solved(Situation([arrival("A", 0, earliest=3)], [], []), named_policy("airline:ZZ"))
    assert (outcome.objective, outcome.status) == (0, "optimal")


def test_a_price_on_change_keeps_the_published_order():
    flights = [arrival("A", 0, published=10), arrival("B", 0, published=0)]
    steady = Policy(stages=[Stage(minimize=[Term(measure="total_delay"), Term(measure="change_cost")])])
    assert after_noon(solved(Situation(flights, [], EVERY_TEN), steady).times) == [10, 0]


def test_a_budget_of_work_repeats_exactly_and_more_of_it_does_no_worse():
    situation = busy_situation(4)
    little, again, more = (optimize(PlanningModel(situation), None, Budget(work=work)) for work in (0.05, 0.05, 0.5))
    assert little == again
    assert little.bound <= more.bound <= more.objective <= little.objective
    assert (
        more.objective
        < Scorecard.of(situation, ration_by_schedule(PlanningModel(situation))).measure()[0]["total_delay"]
    )


def test_with_no_budget_the_schedule_is_still_legal():
    situation = replace(busy_situation(3), now=NOON + 10)
    outcome = optimize(PlanningModel(situation), named_policy("authority"), Budget(seconds=0))
    assert find_violations(situation, outcome.times) == []
