"""Demand against capacity, a quarter of an hour at a time."""

from __future__ import annotations

import numpy as np

from slotstream.schemas.base import CapacityKind, time_of
from slotstream.services.core import rules
from slotstream.services.core.state import State
from slotstream.services.web.flights import Listed
from slotstream.services.web.models import Demand, Flow
from slotstream.solver.arrays import Ints
from slotstream.solver.model.capacity import KINDS, UNLIMITED, Resource, resources_of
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
    """The scheduled and planned movements in each period, and the most that the rules allow."""
    families = resources_of(Situation([], [], rules.in_order(state)))
    runway = _capacity(families, "total", span)
    capacity: dict[CapacityKind, Ints] = {kind: np.minimum(_capacity(families, kind, span), runway) for kind in KINDS}
    capacity["total"] = np.minimum(capacity["arrival"] + capacity["departure"], runway)
    flows = {}
    for kind, limits in capacity.items():
        chosen = [each for each in flights if kind in ("total", each[0].kind)]
        flows[kind] = Flow(
            scheduled=_counts([listing.scheduled for listing, _ in chosen], span),
            planned=_counts([flight.slot for _, flight in chosen if flight.slot is not None], span),
            capacity=[None if limit >= UNLIMITED else limit for limit in limits.tolist()],
        )
    return Demand.model_validate({"start": time_of(span.start), "period_minutes": PERIOD_MINUTES} | flows)


def _counts(minutes: list[int], span: range) -> list[int]:
    counts = [0] * len(span)
    for minute in minutes:
        if span.start <= minute < span.stop:
            counts[(minute - span.start) // PERIOD_MINUTES] += 1
    return counts


def _capacity(families: list[Resource], kind: CapacityKind, span: range) -> Ints:
    """The tightest rule of one kind in each period. A limit on a window counts at its average rate, rounded up."""
    capacity = np.full(len(span), UNLIMITED)
    for family in families:
        if family.kind == kind:
            limits = family.limits(np.arange(span.start, span.stop)).reshape(-1, PERIOD_MINUTES)
            allowed = -(-limits.sum(axis=1) // len(family.offsets))
            capacity = np.minimum(capacity, np.where(limits.max(axis=1) < UNLIMITED, allowed, UNLIMITED))
    return capacity
