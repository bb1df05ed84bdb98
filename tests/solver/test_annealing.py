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


def annealed(planning, start, goal, ceilings=(), rounds=4):
    """The best schedule after some rounds. They are the same rounds however busy the machine is."""
    best = Incumbent(
        Minimisation(planning, planning.windows(), goal, list(ceilings), default_goal(planning)), np.array(start)
    )
    annealer = Annealer(best, None, Meter(600, by_clock=True), seed=0)
    while annealer.is_running and annealer.rounds < rounds:
        time.sleep(0.002)
    slots = annealer.stop()
    assert find_violations(planning.situation, slots.tolist()) == []
    return slots


def test_the_kernels_running_totals_stay_true_on_every_kind_of_rule():
    moved = 0
    for situation, schedules in map(small_case, range(40)):
        planning = PlanningModel(situation)
        if not schedules or not planning.free.any():
            continue
        start, windows = np.array(schedules[-1]), planning.windows()
        terms = [Term(measure=name) for name in ("delay_deviation", "change_cost", "missed_connections")]
        tally = Tally("few", [(flight.id, time_of(NOON + 3), 1) for flight in situation.flights], at_most=1)
        other = weighted_goal(planning, terms, Policy()) + Goal(((1.0, excess_by_rule(situation, [tally])["few"]),))
        arrays = AnnealingArrays(
            Minimisation(planning, windows, default_goal(planning), [Ceiling(other, 5)], Goal()), start, *windows
        )
        state = arrays.state(start)
        anneal(*arrays.tables, *state, start.copy(), np.inf, np.flatnonzero(planning.free), 5.0, 1.0, 20_000, 12345)
        assert tuple(state.minute.tolist()) in schedules
        afresh = arrays.state(state.minute)
        for name in ("room", "totals", "crowd", "overshoot"):
            assert getattr(state, name) == pytest.approx(getattr(afresh, name), abs=1e-6)
        moved += (state.minute != start).any()
    assert moved > 10


@pytest.fixture
def busy():
    situation = busy_situation(4)
    transfers = [turn(2 * number, 2 * number + 3, 25, hold=10) for number in range(0, 50, 2)]
    situation = replace(situation, connections=situation.connections + transfers)
    return PlanningModel(situation), np.array(ration_by_schedule(situation))


def test_it_beats_rationing_where_queues_are_long(busy):
    planning, rationed = busy
    goal = default_goal(planning)
    assert goal.value(planning, annealed(planning, rationed, goal)) < goal.value(planning, rationed)


def test_it_evens_out_airlines_under_a_ceiling_on_delay(busy):
    planning, rationed = busy
    delay, deviation = (goal_of(planning, Term(measure=name), Policy()) for name in ("total_delay", "delay_deviation"))
    ceiling = Ceiling(delay, delay.value(planning, rationed))
    slots = annealed(planning, rationed, deviation, [ceiling])
    assert ceiling.holds(planning, slots)
    assert deviation.value(planning, slots) < deviation.value(planning, rationed) / 10


def test_it_clears_tallies(busy):
    planning, rationed = busy
    own = [flight.id for flight in planning.situation.flights if flight.airline == "BB"]
    curfew = Tally("curfew", [(name, time_of(NOON + 40), 1) for name in own], at_most=0)
    goal = Goal(((1.0, excess_by_rule(planning.situation, [curfew])["curfew"]),))
    assert goal.value(planning, rationed) > 0
    assert goal.value(planning, annealed(planning, rationed, goal)) == 0
