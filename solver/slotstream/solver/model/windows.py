"""When each flight may go.

A flight's window is the intersection of its bounds, and each bound has one cause. The bounds are kept apart, since
solvers differ in what they do when not all can hold: the optimiser loosens as few as it can, the live planner puts a
price on each cause, and trading leaves the flight where it is. The causes also give the reason for a flight's time.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Ints, as_minutes, minutes_in
from slotstream.solver.model.facts import Facts
from slotstream.solver.situation import FlightWindow, Holding, Situation

Cause = Literal[
    "fixed",
    "earliest",
    "origin",
    "ground_stop",
    "aircraft",
    "destination",
    "not_before",
    "latest",
    "not_after",
    "freeze",
    "exempt",
    "airborne",
    "deal",
    "overtake",
]
"""In order of precedence: each gives way only to those before it. Those before `latest` never give way."""


class Windows(NamedTuple):
    """The first and the last minute that each flight may take."""

    first: Ints
    last: Ints


class Bound(NamedTuple):
    """The minutes that one cause allows each flight. An end that it leaves open is at -NEVER or NEVER."""

    cause: Cause
    first: Ints
    last: Ints

    @property
    def is_open(self) -> bool:
        """Whether it binds no flight at all."""
        return bool((self.first == -NEVER).all() and (self.last == NEVER).all())


def intersect(bounds: Sequence[Bound]) -> Windows:
    """What all these bounds allow together."""
    return Windows(np.max([each.first for each in bounds], axis=0), np.min([each.last for each in bounds], axis=0))


def causes_of_ends(bounds: Sequence[Bound]) -> tuple[list[Cause], list[Cause]]:
    """For each flight, the cause of its window's first minute, and of its last. On a tie it is the one listed first."""
    firsts = np.argmax([each.first for each in bounds], axis=0)
    lasts = np.argmin([each.last for each in bounds], axis=0)
    causes = np.array([each.cause for each in bounds], dtype=object)
    return causes[firsts].tolist(), causes[lasts].tolist()


def rule_bounds(situation: Situation, facts: Facts, after_stops: Ints) -> list[Bound]:
    """The bounds that any legal schedule keeps. A fixed time overrides a flight's other times."""
    columns = situation.columns
    fixed = as_minutes(columns["fixed"])
    latest, free, never = as_minutes(columns["latest"]), fixed == NEVER, np.full_like(fixed, NEVER)
    flown = minutes_in(columns["inbound"], lambda each: each.leaves + each.block_minutes, -NEVER)
    starts: dict[Cause, Ints] = {
        "earliest": np.maximum(facts.earliest, as_minutes([situation.now], -NEVER)),
        "origin": np.minimum(flown, NEVER),
        "ground_stop": after_stops,
        "aircraft": as_minutes(columns["aircraft_ready"], -NEVER),
        "destination": minutes_in(columns["outbound"], lambda each: each.release, -NEVER),
        "not_before": minutes_in(columns["imposed"], lambda each: each.not_before, -NEVER),
    }
    return [
        Bound("fixed", np.where(free, -NEVER, fixed), fixed),
        *(Bound(cause, np.where(free, first, -NEVER), never) for cause, first in starts.items()),
        Bound("latest", -never, np.where(free, latest, NEVER)),
    ]


def deadline_bound(cause: Cause, last: Ints) -> Bound:
    """A bound with no start."""
    return Bound(cause, np.full_like(last, -NEVER), last)


def freeze_bound(plan: Ints, frozen_until: int) -> Bound:
    """A flight that `plan` has in the freeze keeps its slot, and no other that it has a slot for moves into it."""
    first = np.where(plan < NEVER, np.minimum(plan, frozen_until + 1), -NEVER)
    return Bound("freeze", first, np.where(plan <= frozen_until, plan, NEVER))


def airborne_bound(facts: Facts, holding: Holding, in_order: Ints) -> Bound:
    """No flight waits in the air for longer than the limit, unless it does in `in_order`.

    That is a plan in which those in the air land as they came. Where the limit cannot hold for all, this keeps a solver
    from meeting it for many at the cost of one, which would circle for hours.
    """
    until = np.where(facts.absorbed_until < NEVER, facts.absorbed_until - holding.absorb_minutes, NEVER)
    last = np.minimum(until + holding.max_airborne_minutes, NEVER)
    return deadline_bound("airborne", np.maximum(last, in_order))


def deal_bound(flight_count: int, deals: Iterable[FlightWindow]) -> Bound:
    """The flights of accepted offers stay in their windows."""
    first, last = np.full(flight_count, -NEVER), np.full(flight_count, NEVER)
    for flight, not_before, not_after in deals:
        first[flight] = max(first[flight], -NEVER if not_before is None else not_before)
        last[flight] = min(last[flight], not_after)
    return Bound("deal", first, last)
