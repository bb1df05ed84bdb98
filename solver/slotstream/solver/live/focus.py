"""Narrows a long queue's flow to what the news can need.

The plan was already good, so a better one is a chain of moves that starts and ends at the news. The flights with news
keep every candidate, and their slots are open to all. For the links in between a sample is enough, since a long queue
has a great many that are as good as each other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints, hold_any, within
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.prices import LONG_WAIT_MINUTES
from slotstream.solver.live.supply import Supply
from slotstream.solver.model.windows import Windows

MANY_FLIGHTS, MANY_CANDIDATES = 250, 1_000
"""Up to these, a flow is quick enough as it is."""
_ENOUGH_DEEP_FLIGHTS = 60
_FIRST_SLOTS = 6


class Focus(NamedTuple):
    """What is new since the last solve, for one pass."""

    flights: Flags
    minutes: Ints
    """Where those flights are or were, and the slots that others have left."""

    def reaches(self, firsts: Ints, lasts: Ints) -> Flags:
        """Which of these stretches hold any of its minutes."""
        return hold_any(firsts, lasts, self.minutes)

    def flights_among(self, chosen: Flags, draft: Draft, windows: Windows, with_regret: Ints) -> Flags:
        """The chosen flights, less those that are content and out of the news's way, and most of a deep queue."""
        if chosen.sum() <= MANY_FLIGHTS:
            return chosen
        slots, news, others = draft.slots, chosen & self.flights, chosen & ~self.flights
        is_spare = others & ~within(slots, np.sort(windows.first[news]), np.sort(windows.last[news]))
        is_spare[with_regret] = False
        # One that could go sooner may still open the way to room ahead of the queue.
        is_spare &= (windows.first >= slots) | (slots > self.minutes[self.minutes < NEVER].max(initial=0))
        is_deep = slots - np.maximum(windows.first, draft.prices.scheduled) >= LONG_WAIT_MINUTES
        deep = np.flatnonzero(others & is_deep & (slots < NEVER))
        deep = deep[np.argsort(slots[deep], kind="stable")]
        is_spare[np.delete(deep, np.s_[:: max(1, len(deep) // _ENOUGH_DEEP_FLIGHTS)])] = True
        return chosen & ~is_spare

    def candidates_among(self, flights: Ints, slots: Ints, held: Ints, supply: Supply) -> Flags:
        """Which of these pairs of a flight and a slot to weigh. `held` has the slots that take from the supply."""
        if len(slots) <= MANY_CANDIDATES:
            return np.ones(len(slots), dtype=bool)
        has_room = supply.less(held).has_room()[supply.scopes.class_of[flights], slots - supply.first]
        is_later = slots > held[flights]
        wanted = self.flights[flights] | np.isin(slots, self.minutes) | (has_room & ~is_later) | _first_few(flights)
        wanted[:: -(-len(slots) // MANY_CANDIDATES)] = True
        escapes = np.flatnonzero(has_room & is_later)
        wanted[escapes[_first_few(flights[escapes])]] = True
        return wanted


def _first_few(flights: Ints) -> Flags:
    """The first few rows of each flight. The rows are grouped by flight."""
    return np.asarray(flights != np.append(np.full(_FIRST_SLOTS, -1), flights)[: len(flights)])
