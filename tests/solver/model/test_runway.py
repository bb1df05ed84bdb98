"""The runway's quick ways to find room, against the checker's verdict on each slot in turn."""

import random

import numpy as np
import pytest

from slotstream.solver.arrays import as_minutes
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.checker.capacity import capacity_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import Situation
from tests.solver.cases import NOON, arrival, departure, limit, rate


def queue_under_windows(seed):
    """Short windows and long ones, whose limits change and may close the runway for a while."""
    rng = random.Random(seed)
    rules = [rate("departure", rng.choice((12, 30, 45)))]
    for window in rng.sample((2, 3, 7, 15, 40), 2):
        kind, start = rng.choice(("total", "arrival", "departure")), rng.randrange(30)
        rules += [limit(kind, 1 + window // 5, window), limit(kind, rng.randrange(3), window, start, start + 17)]
    flights = [rng.choice((arrival, departure))(f"F{number}", rng.randrange(30)) for number in range(9)]
    return Situation(flights, [], rules)


@pytest.mark.parametrize("seed", range(12))
def test_the_first_sooner_slot_is_the_first_that_the_checker_allows(seed):
    situation = queue_under_windows(seed)
    model = PlanningModel(situation)
    times = ration_by_schedule(model)
    assert list(capacity_violations(situation, times)) == []

    runway, start = model.runway(times), NOON - 5
    may_advance = model.capacity.may_advance(model.everyone, np.full(len(times), start), as_minutes(times))
    for index, held in enumerate(times):
        trials = ([*times[:index], slot, *times[index + 1 :]] for slot in range(start, held))
        first = next((each[index] for each in trials if not any(capacity_violations(situation, each))), None)
        assert runway.sooner_slot(index, start, held) == first
        assert may_advance[index] or first is None


def test_the_flights_of_a_tight_queue_are_ruled_out_at_once():
    flights = [departure(f"F{number}", 0) for number in range(20)]
    model = PlanningModel(Situation(flights, [], [limit("departure", 3, 15)]))
    slots = as_minutes(ration_by_schedule(model))
    assert not model.capacity.may_advance(model.everyone, model.soonest, slots).any()
