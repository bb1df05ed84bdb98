from dataclasses import replace

import pytest

from slotstream.solver.baselines.compression import compress
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.checker import find_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import Situation
from tests.solver.cases import NOON, after_noon, arrival, busy_situation, departure, limit, rate, small_situation, turn

YEAR = 365 * 24 * 60
ONE_EACH = [arrival("A", 0), departure("D", 0)]
ARRIVAL, DEPARTURE = range(2)


def rationed(flights, connections=(), rules=(), **fields):
    return after_noon(ration_by_schedule(PlanningModel(Situation(flights, list(connections), list(rules), **fields))))


def test_flights_are_served_by_scheduled_time_then_id():
    flights = [arrival("C", 1, earliest=5), arrival("B", 2), arrival("A", 2)]
    assert rationed(flights, rules=[rate("arrival", 6)]) == [10, 30, 20]


def test_a_departure_is_served_after_an_arrival_that_is_scheduled_later():
    assert rationed([departure("D", 0), arrival("A", 5)], [turn(1, 0, 30)]) == [35, 5]


def test_a_departure_waits_up_to_its_hold_limit_and_no_longer():
    connections = [turn(0, 1, 20, hold=10)]
    assert rationed([arrival("A", 0, earliest=20), departure("D", 30)], connections) == [20, 40]
    assert rationed([arrival("A", 0, earliest=21), departure("D", 30)], connections) == [21, 30]


def test_the_present_lifts_a_slot_but_not_a_hold_limit():
    assert rationed([arrival("A", 0), departure("D", 0)], [turn(0, 1, 5, hold=10)], now=NOON + 8) == [8, 8]


def test_an_arrival_that_feeds_a_fixed_departure_goes_ahead_of_its_turn():
    flights = [arrival("A", 0), arrival("B", 0), departure("D", 30, fixed=30)]
    assert rationed(flights, [turn(1, 2, 25)], [rate("arrival", 6)]) == [10, 0, 30]


def test_a_flight_with_a_latest_time_goes_ahead_of_its_turn():
    assert rationed([arrival("A", 0), arrival("B", 0, latest=5)], rules=[rate("arrival", 6)]) == [10, 0]


def test_a_closure_without_end_leaves_an_arrival_and_its_departure_without_slots():
    flights = [arrival("A", 10), departure("D", 60), departure("E", 60)]
    connections = [turn(0, 1, 30), turn(0, 2, 30, hold=10)]
    assert rationed(flights, connections, [rate("arrival", 0, start=5)]) == [None, None, 60]


def test_a_long_closure_costs_no_memory():
    runway = PlanningModel(Situation(ONE_EACH, [], [rate("total", 0, start=0, end=YEAR)])).runway()
    assert runway.next_free(ARRIVAL, NOON) == NOON + YEAR
    assert sum(map(len, runway.rooms)) < 1000


def test_a_released_slot_is_free_again():
    runway = PlanningModel(Situation(ONE_EACH, [], [limit("total", 1, window=3)])).runway()
    runway.take(DEPARTURE, NOON)
    assert runway.next_free(ARRIVAL, NOON) == NOON + 3
    runway.release(DEPARTURE, NOON)
    assert runway.next_free(ARRIVAL, NOON) == NOON


@pytest.mark.parametrize("method", [ration_by_schedule, compress])
def test_with_no_deadlines_a_baseline_is_always_legal(method):
    for situation in [busy_situation(0), *map(small_situation, range(150))]:
        flights = [each._replace(latest=None) for each in situation.flights]
        connections = [
            connection for connection in situation.connections if flights[connection.departure].fixed is None
        ]
        easy = replace(situation, flights=flights, connections=connections)
        assert find_violations(easy, method(PlanningModel(easy))) == []


def test_compression_gives_a_freed_slot_to_its_owner_first():
    flights = [
        arrival("A1", 0, earliest=20),
        arrival("B1", 0, airline="BB"),
        arrival("B2", 0, airline="BB"),
        arrival("A2", 0),
    ]
    flights = [each._replace(id=str(number)) for number, each in enumerate(flights)]
    situation = Situation(flights, [], [rate("arrival", 6)])
    assert after_noon(ration_by_schedule(PlanningModel(situation))) == [20, 0, 10, 30]
    assert after_noon(compress(PlanningModel(situation))) == [30, 10, 20, 0]


def test_an_owner_that_cannot_use_its_slot_gets_the_one_that_the_taker_frees():
    flights = [arrival("1", 0, earliest=10), arrival("2", 0, airline="BB"), arrival("3", 0, airline="BB")]
    assert after_noon(compress(PlanningModel(Situation(flights, [], [rate("arrival", 6)])))) == [10, 0, 20]
