"""Demand against capacity, a quarter of an hour at a time."""

from __future__ import annotations

from math import ceil

from slotstream.schemas.base import time_of
from slotstream.services.core import rules
from slotstream.services.core.state import State
from slotstream.services.web.flights import Listed, as_solver_flights
from slotstream.services.web.models import Demand, Flow
from slotstream.solver.demand import KINDS, capacity_by_period, movements_by_period
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import Situation

PERIOD_MINUTES = 15
MINUTES_BACK = 24 * 60
MINUTES_AHEAD = 36 * 60


def span_of(flights: list[Listed], now: int) -> range:
    """The first minute of each period worth showing: the flights' own hours, no further than a day or so from now."""
    minutes = [minute for listing, flight in flights for minute in (listing.scheduled, flight.slot) if minute] or [now]
    middle = min(minutes, key=lambda minute: abs(minute - now))
    near = [minute for minute in minutes if middle - MINUTES_BACK <= minute <= middle + MINUTES_AHEAD]
    return range(min(near) // 60 * 60 - 60, max(near) // 60 * 60 + 120, PERIOD_MINUTES)


def demand_of(state: State, flights: list[Listed], span: range) -> Demand:
    """The scheduled and planned movements in each period, and the most that the rules allow, rounded up.

    A rule for part of the traffic is no limit on the bars, which count all of it.
    """
    unscoped = [rule for rule in rules.in_order(state) if rule.only is None]
    model = PlanningModel(Situation(as_solver_flights(flights), [], unscoped))
    flows = {
        kind: Flow(
            scheduled=movements_by_period(model, kind, model.facts.scheduled, span),
            planned=movements_by_period(model, kind, model.facts.published, span),
            capacity=[None if most is None else ceil(most) for most in capacity_by_period(model, kind, span)],
        )
        for kind in KINDS
    }
    return Demand.model_validate({"start": time_of(span.start), "period_minutes": PERIOD_MINUTES} | flows)
