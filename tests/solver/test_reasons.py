import pytest

from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.checker import find_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.reasons import explain
from slotstream.solver.situation import Situation
from tests.solver.cases import NOON, arrival, busy_situation, departure, limit, rate, turn


def test_each_flight_is_told_what_holds_it():
    told = {
        arrival("on time", 0): (0, "scheduled", None),
        arrival("queued", 0): (10, "capacity", None),
        arrival("late", 0, earliest=20): (20, "earliest", None),
        arrival("ahead", 35, earliest=25): (30, "early", None),
        arrival("left alone", 40, published=50): (50, "steady", None),
        arrival("held back", 60): (70, "policy", None),
        arrival("told", 0, fixed=83): (83, "fixed", None),
        arrival("shut out", 200): (None, "no_capacity", None),
        departure("turning", 30): (50, "aircraft", 2),
        departure("holding", 30): (35, "passenger", 1),
        departure("stranded", 230): (None, "no_capacity", 7),
    }
    connections = [turn(2, 8, 30), turn(1, 8, 40, hold=60), turn(1, 9, 25, hold=10), turn(7, 10, 30)]
    situation = Situation(list(told), connections, [rate("arrival", 6), rate("arrival", 0, start=100)])
    times = [None if minute is None else NOON + minute for minute, _, _ in told.values()]
    assert explain(PlanningModel(situation), times) == [(reason, awaited) for _, reason, awaited in told.values()]


def test_a_flight_does_not_blame_a_window_that_only_it_fills():
    situation = Situation([arrival("A", 0)], [], [limit("total", 1, window=5)])
    assert explain(PlanningModel(situation), [NOON + 2]) == [("policy", None)]


@pytest.mark.parametrize("seed", range(2))
def test_a_flight_that_blames_capacity_has_no_legal_slot_sooner(seed):
    situation = busy_situation(seed, count=40)
    times = ration_by_schedule(PlanningModel(situation))
    blaming = [
        index for index, (reason, _) in enumerate(explain(PlanningModel(situation), times)) if reason == "capacity"
    ]
    assert blaming
    for index in blaming:
        for slot in range(situation.flights[index].scheduled, times[index]):
            assert find_violations(situation, [*times[:index], slot, *times[index + 1 :]])
