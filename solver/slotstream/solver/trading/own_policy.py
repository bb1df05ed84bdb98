"""An airline's private policy as its objective in trading."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from slotstream.schemas.base import minute_of
from slotstream.schemas.policy import Measured, Policy, Stage, Term
from slotstream.solver.budget import Budget
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.goals import goal_of, rounding_error, weighted_goal
from slotstream.solver.optimizer.optimize import optimize
from slotstream.solver.situation import Situation, SolverFlight
from slotstream.solver.trading.time_windows import Interval, Slots, TradablePlan

M = TypeVar("M", bound=Measured)

_WORK = 0.3
_PASSENGER_DELAY = Stage(minimize=[Term(measure="average_passenger_delay")])
_CAN_RISE_WHEN_SOONER = {"max_earliness", "max_change", "changes", "change_minutes", "change_cost"}


class OwnPolicy:
    """Every measure is taken of the airline's own flights, so nothing that it is told depends on another's secrets."""

    def __init__(self, plan: TradablePlan, airline: str, policy: Policy, values: Mapping[str, float]) -> None:
        def own(parts: list[M]) -> list[M]:
            return [each.model_copy(update={"airline": airline}) for each in parts if each.airline in (None, airline)]

        self._plan = plan
        self._own = {
            at: flight._replace(passengers=math.ceil(values.get(flight.id, flight.passengers)))
            for at in plan.slots
            if (flight := plan.situation.flights[at]).airline == airline
        }
        stages = [each.model_copy(update={"minimize": own(each.minimize)}) for each in policy.stages]
        stages = [each for each in stages if each.minimize] or [Stage(minimize=own(_PASSENGER_DELAY.minimize))]
        self._policy = policy.model_copy(update={"stages": stages, "limits": own(policy.limits), "latest": {}})
        self._latest = {
            at: minute_of(policy.latest[each.id]) for at, each in self._own.items() if each.id in policy.latest
        }
        measured = [*self._policy.limits, *(term for stage in stages for term in stage.minimize)]
        self.sooner_is_safe = not any(each.measure in _CAN_RISE_WHEN_SOONER for each in measured)

        self._model = PlanningModel(Situation(list(self._own.values()), [], [], holding=plan.situation.holding))
        self._place = {flight: place for place, flight in enumerate(self._own)}
        self._slots = np.array([plan.slots[flight] for flight in self._own], dtype=np.int64)
        goals = [weighted_goal(self._model, stage.minimize, policy) for stage in stages]
        self._stages = [(goal, goal.value(self._model, self._slots)) for goal in goals]
        limits = [(goal_of(self._model, limit, policy), limit.at_most) for limit in self._policy.limits]
        self._limits = [(goal, max(at_most, goal.value(self._model, self._slots))) for goal, at_most in limits]

    def best_slots(self, windows: Mapping[int, Interval]) -> Slots:
        """Run the optimiser under the policy, with every other flight fixed."""
        situation, slots = self._plan.situation, self._plan.slots

        def bounded(at: int) -> SolverFlight:
            flight = self._own.get(at) or situation.flights[at]._replace(passengers=0)
            if at not in windows:
                return flight._replace(fixed=slots[at])
            first, last = windows[at]
            return flight._replace(earliest=first, latest=max(slots[at], min(last, self._latest.get(at, last))))

        alone = replace(situation, flights=list(map(bounded, slots)), connections=[])
        times = optimize(PlanningModel(alone), self._policy, Budget(work=_WORK), list(slots.values())).times
        return {at: slot for at, slot in zip(slots, times, strict=True) if at in windows and slot is not None}

    def gains(self, choices: Sequence[Slots]) -> list[float]:
        """The gain in the first stage that changes. Minus infinity for going further past a limit or latest time."""
        return list(map(self._gain, choices))

    def _gain(self, moves: Slots) -> float:
        slots = self._slots.copy()
        for flight, slot in moves.items():
            if slot > max(self._latest.get(flight, slot), self._plan.slots[flight]):
                return -math.inf
            slots[self._place[flight]] = slot
        if any(goal.value(self._model, slots) > most + rounding_error(most) for goal, most in self._limits):
            return -math.inf
        for goal, before in self._stages:
            if abs(gain := before - goal.value(self._model, slots)) > rounding_error(before):
                return gain
        return 0.0
