import pytest

from slotstream.solver.checker import find_violations, missed_connections
from slotstream.solver.situation import Situation
from tests.solver.cases import NOON, arrival, departure, limit, rate, turn

PAIR = [arrival("A", 0), departure("D", 30)]
TWO_ARRIVALS = [arrival("A", 0), arrival("B", 0)]


@pytest.mark.parametrize(
    ("situation", "minutes", "broken"),
    [
        (Situation([arrival("A", 0, earliest=5)], [], []), [4], ["earliest"]),
        (Situation([arrival("A", 0, earliest=-5)], [], []), [-5], []),
        (Situation([arrival("A", 0)], [], [], now=NOON + 3), [2], ["earliest"]),
        (Situation([arrival("A", 0, latest=5)], [], []), [6], ["latest"]),
        (Situation([arrival("A", 0, latest=5, fixed=9)], [], []), [9], []),
        (Situation([arrival("A", 0, fixed=9)], [], []), [8], ["fixed"]),
        (Situation([arrival("A", 0)], [], [], slot_minutes=5), [7], ["slot_grid"]),
        (Situation([arrival("A", 0)], [], []), [None], ["no_capacity"]),
        (Situation(PAIR, [turn(0, 1, 30)], []), [1, 30], ["connection"]),
        (Situation(PAIR, [turn(0, 1, 30, hold=10)], []), [10, 30], ["connection"]),
        (Situation(PAIR, [turn(0, 1, 30, hold=10)], []), [11, 30], []),
        (Situation([PAIR[0], departure("D", 30, fixed=29)], [turn(0, 1, 30)], []), [0, 29], []),
        (Situation([PAIR[0], departure("D", 30, fixed=30)], [turn(0, 1, 30)], []), [1, 30], ["connection"]),
        (Situation(TWO_ARRIVALS, [], [rate("arrival", 6)]), [0, 11], ["capacity"]),
        (Situation(TWO_ARRIVALS, [], [rate("arrival", 6), rate("arrival", 60, start=11)]), [0, 11], []),
        (Situation(TWO_ARRIVALS, [], [rate("departure", 0)]), [0, 0], []),
        (Situation(PAIR, [], [limit("total", 1, window=2)]), [29, 30], ["capacity"]),
        (Situation(PAIR, [], [limit("total", 1, window=2, end=29)]), [29, 30], []),
        (Situation([arrival("A", 0, fixed=0), arrival("B", 0, fixed=0)], [], [limit("total", 1)]), [0, 0], []),
        (Situation([arrival("A", 0, fixed=0), arrival("B", 0)], [], [limit("total", 1)]), [0, 0], ["capacity"]),
    ],
)
def test_each_rule_is_judged_at_its_edge(situation, minutes, broken):
    times = [None if minute is None else NOON + minute for minute in minutes]
    assert [violation.rule for violation in find_violations(situation, times)] == broken


def test_a_connection_is_missed_only_when_its_departure_leaves_without_it():
    situation = Situation(PAIR, [turn(0, 1, 30, hold=0)], [])
    outcomes = [missed_connections(situation, times) for times in ([5, 35], [6, 35], [None, 35], [5, None])]
    assert outcomes == [[], [0], [0], []]
