import time
from dataclasses import replace

import numpy as np
import pytest

from slotstream.schemas.base import time_of
from slotstream.schemas.policy import Policy, Term
from slotstream.solver import Tally
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.budget import Meter
from slotstream.solver.checker import find_faults
from slotstream.solver.model.planning import Airfield
from slotstream.solver.optimizer.goals import Ceiling, Goal, default_goal, goal_of, weighted_goal
from slotstream.solver.optimizer.linear.queue_model import Task
from slotstream.solver.optimizer.private_rules import excess_by_rule
from slotstream.solver.optimizer.search.annealing import Annealer
from slotstream.solver.optimizer.search.annealing_arrays import Board
from slotstream.solver.optimizer.search.annealing_kernel import anneal
from slotstream.solver.optimizer.search.incumbent import Incumbent
from tests.solver.brute_force import small_case
from tests.solver.cases import NOON, busy_situation, turn


def annealed(field, start, goal, ceilings=(), rounds=4):
    """The best schedule after some rounds. They are the same rounds however busy the machine is."""
    best = Incumbent(Task(field, field.span(), goal, list(ceilings), default_goal(field)), np.array(start))
    annealer = Annealer(best, None, Meter(600, by_clock=True), seed=0)
    while annealer.is_running and annealer.rounds < rounds:
        time.sleep(0.002)
    slots = annealer.stop()
    assert find_faults(field.situation, slots.tolist()) == []
    return slots


def test_the_kernels_running_totals_stay_true_on_every_kind_of_rule():
    moved = 0
    for situation, schedules in map(small_case, range(40)):
        field = Airfield(situation)
        if not schedules or not field.free.any():
            continue
        start, span = np.array(schedules[-1]), field.span()
        terms = [Term(measure=name) for name in ("delay_deviation", "change_cost", "missed_connections")]
        tally = Tally("few", [(flight.id, time_of(NOON + 3), 1) for flight in situation.flights], at_most=1)
        other = weighted_goal(field, terms, Policy()) + Goal(((1.0, excess_by_rule(situation, [tally])["few"]),))
        board = Board(Task(field, span, default_goal(field), [Ceiling(other, 5)], Goal()), start, *span)
        state = board.state(start)
        anneal(*board.tables, *state, start.copy(), np.inf, np.flatnonzero(field.free), 5.0, 1.0, 20_000, 12345)
        assert tuple(state.minute.tolist()) in schedules
        afresh = board.state(state.minute)
        for name in ("room", "totals", "crowd", "overshoot"):
            assert getattr(state, name) == pytest.approx(getattr(afresh, name), abs=1e-6)
        moved += (state.minute != start).any()
    assert moved > 10


@pytest.fixture
def busy():
    situation = busy_situation(4)
    transfers = [turn(2 * number, 2 * number + 3, 25, hold=10) for number in range(0, 50, 2)]
    situation = replace(situation, links=situation.links + transfers)
    return Airfield(situation), np.array(ration_by_schedule(situation))


def test_it_beats_rationing_where_queues_are_long(busy):
    field, rationed = busy
    goal = default_goal(field)
    assert goal.value(field, annealed(field, rationed, goal)) < goal.value(field, rationed)


def test_it_evens_out_airlines_under_a_ceiling_on_delay(busy):
    field, rationed = busy
    delay, deviation = (goal_of(field, Term(measure=name), Policy()) for name in ("total_delay", "delay_deviation"))
    ceiling = Ceiling(delay, delay.value(field, rationed))
    slots = annealed(field, rationed, deviation, [ceiling])
    assert ceiling.holds(field, slots)
    assert deviation.value(field, slots) < deviation.value(field, rationed) / 10


def test_it_clears_tallies(busy):
    field, rationed = busy
    own = [flight.id for flight in field.situation.flights if flight.airline == "BB"]
    curfew = Tally("curfew", [(name, time_of(NOON + 40), 1) for name in own], at_most=0)
    goal = Goal(((1.0, excess_by_rule(field.situation, [curfew])["curfew"]),))
    assert goal.value(field, rationed) > 0
    assert goal.value(field, annealed(field, rationed, goal)) == 0
