import time
from dataclasses import replace

import numpy as np
import pytest

from slotstream.schemas.base import time_of
from slotstream.schemas.policy import Policy, Term
from slotstream.solver import Tally
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.budget import Meter
from slotstream.solver.checker import find_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.goals import Ceiling, Goal, default_goal, goal_of, weighted_goal
from slotstream.solver.optimizer.linear.queue_model import Minimisation
from slotstream.solver.optimizer.private_rules import excess_by_rule
from slotstream.solver.optimizer.search.annealing import Annealer
from slotstream.solver.optimizer.search.annealing_arrays import AnnealingArrays
from slotstream.solver.optimizer.search.annealing_kernel import anneal
from slotstream.solver.optimizer.search.incumbent import Incumbent
from tests.solver.brute_force import small_case
from tests.solver.cases import NOON, busy_situation, turn


def annealed(model, start, goal, ceilings=(), rounds=4):
    """The best schedule after some rounds. They are the same rounds however busy the machine is."""
    best = Incumbent(Minimisation(model, model.windows(), goal, list(ceilings), default_goal(model)), np.array(start))
    annealer = Annealer(best, None, Meter(600, by_clock=True), seed=0)
    while annealer.is_running and annealer.rounds < rounds:
        time.sleep(0.002)
    slots = annealer.stop()
    assert find_violations(model.situation, slots.tolist()) == []
    return slots


def test_the_kernels_running_totals_stay_true_on_every_kind_of_rule():
    moved = 0
    for situation, schedules in map(small_case, range(40)):
        model = PlanningModel(situation)
        if not schedules or not model.free.any():
            continue
        start, windows = np.array(schedules[-1]), model.windows()
        terms = [Term(measure=name) for name in ("delay_deviation", "change_cost", "missed_connections")]
        tally = Tally("few", [(flight.id, time_of(NOON + 3), 1) for flight in situation.flights], at_most=1)
        other = weighted_goal(model, terms, Policy()) + Goal(((1.0, excess_by_rule(situation, [tally])["few"]),))
        arrays = AnnealingArrays(
            Minimisation(model, windows, default_goal(model), [Ceiling(other, 5)], Goal()), *windows
        )
        state = arrays.state(start)
        anneal(arrays.tables, state, start.copy(), np.inf, 5.0, 1.0, 20_000, 12345)
        assert tuple(state.minute.tolist()) in schedules
        afresh = arrays.state(state.minute)
        for name in ("room", "totals", "occupant_count", "overshoot"):
            assert getattr(state, name) == pytest.approx(getattr(afresh, name), abs=1e-6)
        moved += (state.minute != start).any()
    assert moved > 10


@pytest.fixture
def busy():
    situation = busy_situation(4)
    transfers = [turn(2 * number, 2 * number + 3, 25, hold=10) for number in range(0, 50, 2)]
    situation = replace(situation, connections=situation.connections + transfers)
    return PlanningModel(situation), np.array(ration_by_schedule(PlanningModel(situation)))


def test_it_beats_rationing_where_queues_are_long(busy):
    model, rationed = busy
    goal = default_goal(model)
    assert goal.value(model, annealed(model, rationed, goal)) < goal.value(model, rationed)


def test_it_evens_out_airlines_under_a_ceiling_on_delay(busy):
    model, rationed = busy
    delay, deviation = (goal_of(model, Term(measure=name), Policy()) for name in ("total_delay", "delay_deviation"))
    ceiling = Ceiling(delay, delay.value(model, rationed))
    slots = annealed(model, rationed, deviation, [ceiling])
    assert ceiling.holds(model, slots)
    assert deviation.value(model, slots) < deviation.value(model, rationed) / 10


def test_it_clears_tallies(busy):
    model, rationed = busy
    own = [flight.id for flight in model.situation.flights if flight.airline == "BB"]
    curfew = Tally("curfew", [(name, time_of(NOON + 40), 1) for name in own], at_most=0)
    goal = Goal(((1.0, excess_by_rule(model.situation, [curfew])["curfew"]),))
    assert goal.value(model, rationed) > 0
    assert goal.value(model, annealed(model, rationed, goal)) == 0
