"""The shared model's windows, costs and traffic classes."""

import numpy as np
import pytest

from slotstream.schemas.policy import DelayCost, DelayStep, Policy
from slotstream.solver.arrays import NEVER, as_minutes
from slotstream.solver.measures import MEASURES
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import causes_of_ends, intersect
from slotstream.solver.situation import FlightWindow, Situation
from tests.solver.cases import NOON, arrival, departure, limit, rate, small_situation


def test_each_end_of_a_window_has_its_cause():
    expected = {
        arrival("fixed", 0, earliest=50, latest=60, fixed=20): (20, "fixed", 20, "fixed"),
        arrival("bounded", 0, earliest=30, latest=45): (30, "earliest", 45, "latest"),
        arrival("frozen", 0, latest=45, published=5): (5, "freeze", 5, "freeze"),
        arrival("kept out of the freeze", 0, latest=45, published=40): (11, "freeze", 45, "latest"),
        arrival("traded twice", 0, latest=45, published=40): (25, "deal", 41, "deal"),
    }
    deals = [FlightWindow(4, NOON + 25, NOON + 44)]
    model = PlanningModel(Situation(list(expected), [], []), frozen_until=NOON + 10, deals=deals)
    bounds = model.with_deals([FlightWindow(4, None, NOON + 41)]).bounds_around(model.facts.published)
    (first, last), (first_causes, last_causes) = intersect(bounds), causes_of_ends(bounds)
    assert list(zip(first - NOON, first_causes, last - NOON, last_causes, strict=True)) == list(expected.values())
    assert model.deals.last[4] == NOON + 44


@pytest.mark.parametrize("name", MEASURES)
def test_a_measures_valleys_hold_its_least_cost_in_any_window(name):
    policy = Policy(delay_cost=DelayCost(steps=[DelayStep(from_minutes=2, per_passenger=1)]))
    for seed in range(40):
        model = PlanningModel(small_situation(seed))
        cost, first = MEASURES[name].cost(model.facts, policy), np.full_like(model.soonest, NOON + seed % 9 - 3)
        every_minute = cost.at(model.everyone, first + np.arange(31)[:, None])
        assert cost.least(model.everyone, first, first + 30).tolist() == every_minute.min(axis=0).tolist()


def test_the_windows_over_some_slots_have_the_room_that_other_flights_leave():
    flights = [arrival("A", 0), departure("D", 0), departure("E", 0, fixed=1)]
    capacity = PlanningModel(Situation(flights, [], [rate("arrival", 60), limit("total", 3, window=2)])).capacity
    classes, slots = capacity.class_of[:2], np.array([NOON, NOON + 1])

    def rows(taken=None):
        entry, window, room, _ = capacity.windows_over(classes, slots, taken)
        return [(entry[window == number].tolist(), left) for number, left in enumerate(room.tolist())]

    assert rows() == [([0], 1), ([0], 3), ([0, 1], 2), ([1], 2)]
    assert rows(as_minutes([NOON, NEVER, NEVER])) == [([0], 0), ([0], 2), ([0, 1], 2), ([1], 3)]
