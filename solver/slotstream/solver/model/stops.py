"""What ground stops leave to each arrival that can still be held.

One that cannot leave before a stop begins must wait for its end. One that can may still do so, but it cannot be held
into the stop. That leaves it a *gap*: the slots that are too late for leaving before, and too soon for leaving after.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints, as_minutes, merge_intervals
from slotstream.solver.model.costs import FlightCost
from slotstream.solver.model.scope import in_scope
from slotstream.solver.situation import Situation, SolverFlight, SolverStop

Spans = Sequence[tuple[int, int]]
"""Each is a first minute and the minute after the last. They are in order, and apart."""


def stopped_spans(stops: Sequence[SolverStop], flight: SolverFlight) -> Spans:
    """When an arrival may not leave its origin. One that is fixed, or cannot be held, is not stopped."""
    if not stops or flight.inbound is None or not flight.inbound.can_be_held or flight.fixed is not None:
        return ()
    return spans_of(stops, flight)


def spans_of(stops: Sequence[SolverStop], flight: SolverFlight) -> Spans:
    """The stops whose scope a flight is in, joined."""
    own = [stop for stop in stops if in_scope(stop.only, flight)]
    starts, ends = merge_intervals(as_minutes(each.start for each in own), as_minutes(each.end for each in own), gap=0)
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def first_outside(spans: Spans, minute: int) -> int:
    """The first minute from this one on that lies in none of the spans."""
    for start, end in spans:
        if start <= minute < end:
            return end
    return minute


class Stops:
    """The ground stops of a situation, as arrival times."""

    def __init__(self, situation: Situation) -> None:
        count = len(situation.flights)
        self.first: Ints = np.full(count, -NEVER)
        """The soonest that each flight which must wait out a stop can be here."""
        self.gaps: dict[int, Spans] = {}
        """By flight, of those that have any."""
        for index, flight in enumerate(situation.flights if situation.ground_stops else ()):
            if flight.inbound and (spans := stopped_spans(situation.ground_stops, flight)):
                block_minutes, soonest = flight.inbound.block_minutes, flight.inbound.leaves
                if (leaves := first_outside(spans, soonest)) > soonest:
                    self.first[index] = min(leaves + block_minutes, NEVER)
                longest_minutes = block_minutes + situation.holding.absorb_minutes
                ahead = [(start + longest_minutes, end + block_minutes) for start, end in spans if start > leaves]
                if gaps := [(start, min(end, NEVER)) for start, end in ahead if start < end]:
                    self.gaps[index] = gaps
        # A row for each flight's first gap, one for its second, and so on.
        self._starts, self._ends = np.full((2, max(map(len, self.gaps.values()), default=0), count), NEVER)
        for index, own in self.gaps.items():
            self._starts[: len(own), index], self._ends[: len(own), index] = zip(*own, strict=True)

    def in_a_gap(self, flights: Ints, slots: Ints) -> Flags:
        """Which of these flights may not take the slot beside it."""
        inside = np.zeros(np.broadcast(flights, slots).shape, dtype=bool)
        for starts, ends in zip(self._starts, self._ends, strict=True):
            inside |= (starts[flights] <= slots) & (slots < ends[flights])
        return inside

    def cost(self) -> FlightCost:
        """1 for a flight in a gap."""
        valleys = tuple(np.where(self._ends < NEVER, self._ends, 0))
        return FlightCost(lambda flights, slots: self.in_a_gap(flights, slots).astype(np.int64), valleys)

    def last_open(self) -> Ints:
        """For each flight, the last minute before a gap with no end; NEVER if it has none."""
        is_endless = (self._ends == NEVER) & (self._starts < NEVER)
        return np.asarray(np.where(is_endless, self._starts - 1, NEVER).min(axis=0, initial=NEVER))

    def around(self, slots: Ints) -> tuple[Ints, Ints]:
        """The first and the last minute that each flight can reach from its slot without crossing a gap."""
        first = np.where(self._ends <= np.minimum(slots, NEVER - 1), self._ends, -NEVER).max(axis=0, initial=-NEVER)
        is_ahead = (self._starts > slots) & (self._starts < NEVER)
        return first, np.where(is_ahead, self._starts - 1, NEVER).min(axis=0, initial=NEVER)
