"""The one description of the planning problem that the baselines, the optimiser, the live planner and trading read.

Every flight must get one slot. For each flight the model has

- a window, with the cause of each end (`windows.py`), and any gaps that ground stops leave in it (`stops.py`);
- a cost for each minute that it could take (`costs.py`);
- the capacity rules that count it (`capacity.py`);
- the connections that it is an end of (`connections.py`).

A rule that is stated in these terms holds in every solver. The checker reads none of this.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property

import numpy as np

from slotstream.schemas.base import FlightKind
from slotstream.solver.arrays import NEVER, Flags, Ints, as_minutes, minutes_in
from slotstream.solver.model.capacity import Capacity
from slotstream.solver.model.connections import Connections
from slotstream.solver.model.costs import delay_in_all
from slotstream.solver.model.facts import facts_of
from slotstream.solver.model.runway import Runway, RunwayWithGaps
from slotstream.solver.model.stops import Stops
from slotstream.solver.model.windows import (
    Bound,
    Cause,
    Windows,
    airborne_bound,
    deadline_bound,
    deal_bound,
    freeze_bound,
    intersect,
    rule_bounds,
)
from slotstream.solver.situation import FlightWindow, Situation


class PlanningModel:
    """A situation as arrays, in the order of its flights. Nothing changes it once it is built."""

    def __init__(
        self, situation: Situation, *, frozen_until: int | None = None, deals: Sequence[FlightWindow] = ()
    ) -> None:
        """The freeze's last minute and the windows of accepted offers bind whatever revises a plan."""
        flights, columns = situation.flights, situation.columns
        self.situation = situation
        self.step = situation.slot_minutes
        self.everyone: Ints = np.arange(len(flights))
        self.departs: Flags = np.array([kind == "departure" for kind in columns["kind"]], dtype=bool)
        self.facts = facts_of(situation)

        self.stops = Stops(situation)
        self.bounds = rule_bounds(situation, self.facts, self.stops.first)
        self.free: Flags = self.first_by("fixed") == -NEVER
        self.soonest, self.latest = intersect(self.bounds)
        self.not_after: Ints = np.where(self.free, minutes_in(columns["imposed"], lambda each: each.not_after), NEVER)
        """The end of each imposed window. It gives way to the rules, and so is not among `bounds`."""
        self.exempt: Flags = self.free & (minutes_in(columns["imposed"], lambda each: each.exempt, 0) > 0)
        self.frozen_until = -NEVER if frozen_until is None else frozen_until
        self.deals = deal_bound(len(flights), deals)

        self.cost = delay_in_all(self.facts, situation.holding.airborne_weight)
        """What a flight's time costs the airport, in minutes of delay. It is the default objective."""
        self.capacity = Capacity(situation, self.departs, fixed=np.where(self.free, NEVER, self.soonest))
        self.connections = Connections.of(situation, self.facts, self.free, self.soonest)

    def of_kind(self, kind: FlightKind) -> Flags:
        """Which flights are of this kind."""
        return self.departs if kind == "departure" else ~self.departs

    def first_by(self, cause: Cause) -> Ints:
        """The first minute that one of the rules allows each flight."""
        return next(bound.first for bound in self.bounds if bound.cause == cause)

    def bounds_after(self, plan: Ints, rationed: Ints, ahead: Ints) -> list[Bound]:
        """The bounds on a revision of these slots, in order of precedence.

        An exempt flight goes no later than in `ahead`, and nor does one that misses its window. A flight may pass the
        limit on a wait in the air as far as it does in `rationed`.
        """
        return [
            *self.bounds,
            deadline_bound("not_after", self.not_after),
            freeze_bound(plan, self.frozen_until),
            deadline_bound("exempt", np.where(self.exempt, ahead, np.maximum(self.not_after, ahead))),
            airborne_bound(self.facts, self.situation.holding, rationed),
            self.deals,
        ]

    def bounds_around(self, plan: Ints) -> list[Bound]:
        """The bounds on a change that leaves alone what gave way in this plan, and takes no flight across a gap."""
        return [*self.bounds_after(plan, plan, plan), Bound("ground_stop", *self.stops.around(plan))]

    @cached_property
    def last_open(self) -> Ints:
        """For each flight, the last minute before a closure or a ground stop with no end; NEVER if there is none."""
        return np.minimum(self.capacity.last_open(), self.stops.last_open())

    def with_deals(self, deals: Iterable[FlightWindow]) -> PlanningModel:
        """The same model with more accepted offers."""
        twin = copy(self)
        twin.deals = Bound("deal", *intersect([self.deals, deal_bound(len(self.everyone), deals)]))
        return twin

    def runway(self, times: Iterable[int | None] | None = None) -> Runway:
        """A new runway with the fixed flights on it, and the others at these times."""
        return self.runway_with(np.full_like(self.soonest, NEVER) if times is None else as_minutes(times))

    def runway_with(self, slots: Ints) -> Runway:
        """As `runway`, from an array."""
        taken, gaps = np.where(self.free, slots, self.soonest), self.stops.gaps
        return RunwayWithGaps(self.capacity, taken, gaps) if gaps else Runway(self.capacity, taken)

    @cached_property
    def _fixed_runway(self) -> Runway:
        return self.runway()

    def windows(self) -> Windows:
        """What the rules allow each flight before any other free flight takes a slot."""
        last = np.where(self.free, np.minimum(self.latest, self.last_open), self.latest)
        return self.narrow(Windows(self.soonest, last))

    def narrow(self, windows: Windows) -> Windows:
        """Start each window at an open slot, and propagate its ends along the connections that cannot be given up."""
        connections, first, last = self.connections, self.next_open(windows.first), windows.last.copy()
        firm = connections.ready(slice(None), last[connections.arrival]) <= connections.hold_until
        arrival, departure, minutes = connections.arrival[firm], connections.departure[firm], connections.minutes[firm]
        np.maximum.at(first, departure, first[arrival] + minutes)
        np.minimum.at(last, arrival, np.where(last[departure] < NEVER, last[departure] - minutes, NEVER))
        return Windows(self.next_open(first), last)

    def next_open(self, minutes: Ints) -> Ints:
        """For each free flight, the first slot from its minute on that the fixed flights leave open; else NEVER."""
        slots, next_free = minutes.tolist(), self._fixed_runway.next_free
        for flight in np.flatnonzero(self.free & (minutes < NEVER)).tolist():
            slot = next_free(flight, slots[flight])
            slots[flight] = NEVER if slot is None else slot
        return np.array(slots, dtype=np.int64)

    def allows(self, windows: Windows, slots: Ints) -> bool:
        """Whether these slots keep to the windows and to the connections. Capacity is not checked."""
        inside = (windows.first <= slots).all() and (slots <= windows.last).all()
        return bool(inside and not self.connections.broken(slots).any())
