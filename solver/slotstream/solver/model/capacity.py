"""The capacity rules as resources (`resources.py`), and the flights that use each.

Flights of one kind that use the same resources form a *traffic class*. As far as capacity goes, any flight of a class
can take the slot of any other.

The solvers never read a rule. They see classes, windows and room.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints, merge_intervals, ranges
from slotstream.solver.model.resources import Resource
from slotstream.solver.model.scope import counted_by
from slotstream.solver.model.timelines import UNLIMITED, timelines_of
from slotstream.solver.situation import Situation

_MOST_SLOTS = 5_000_000
_LONGEST_SEARCH_MINUTES = 24 * 60


class TooLargeError(Exception):
    """A model would not fit the memory or the budget, so the search must do without it."""


class CapacityWindows(NamedTuple):
    """The capacity constraints over some slots, as a sparse matrix: a pair for each window that holds an entry."""

    entry: Ints
    """By pair: a position among the slots that were asked about."""
    window: Ints
    """By pair: a position in the two arrays below."""
    room: Ints
    slot_count: Ints
    """How many slots long each window is."""


class Capacity:
    """The resources and traffic classes of a situation."""

    def __init__(self, situation: Situation, departs: Flags, fixed: Ints) -> None:
        self.step, self._fixed = situation.slot_minutes, fixed
        timelines = timelines_of(tuple(situation.rules), situation.slot_minutes)
        self.resources = [
            Resource(series, periods, counted_by(series, situation.flights, departs), self.step)
            for series, periods in timelines.items()
        ]

        _, samples, class_of = np.unique(departs, return_index=True, return_inverse=True)
        for resource in (each for each in self.resources if each.series.only):
            _, samples, class_of = np.unique(2 * class_of + resource.users, return_index=True, return_inverse=True)
        self.class_of: Ints = class_of
        """Each flight's traffic class. Those of the arrivals come first."""
        self.samples: list[int] = samples.tolist()
        """One flight of each class."""
        self.resources_of = [[each for each in self.resources if each.users[sample]] for sample in self.samples]
        """By class."""

    @property
    def classes(self) -> list[Flags]:
        """For each traffic class, which flights are in it."""
        return [self.class_of == number for number in range(len(self.samples))]

    @property
    def reach_minutes(self) -> int:
        """Flights further apart than this share no window."""
        return max((resource.series.window_minutes for resource in self.resources), default=1) - 1

    @property
    def couples_kinds(self) -> bool:
        """Whether a slot that an arrival frees can be of use to a departure, and the other way round."""
        return any(resource.series.kind == "total" for resource in self.resources)

    def last_open(self) -> Ints:
        """For each flight, the last minute before one of its resources closes for good; NEVER if none does."""
        closings = [min((each.closes_for_good() for each in own), default=NEVER) for own in self.resources_of]
        return np.array([NEVER if each == NEVER else each - 1 for each in closings], dtype=np.int64)[self.class_of]

    def open_slots(self, traffic_class: int, firsts: Ints, lasts: Ints, taken: Ints | None = None) -> Ints:
        """The slots in any of these intervals that the fixed flights, or else `taken`, leave open to a class."""
        firsts, lasts = merge_intervals(-(-firsts // self.step), lasts // self.step, gap=1)
        lengths = np.maximum(0, lasts - firsts + 1)
        if lengths.sum() > _MOST_SLOTS:
            raise TooLargeError
        slots = ranges(firsts, lengths)[1] * self.step
        for resource in self.resources_of[traffic_class]:
            slots = slots[~resource.is_short(slots, self._fixed if taken is None else taken, needed=1)]
        return slots

    def is_crowded(self, taken: Ints) -> Flags:
        """Which flights are in a window that holds more than it may. The free ones must be on the grid."""
        crowded = np.zeros(len(taken), dtype=bool)
        for resource in self.resources:
            users = np.flatnonzero(resource.users & (taken < NEVER))
            crowded[users] |= resource.is_short(taken[users], taken, needed=0)
        return crowded

    def may_advance(self, flights: Ints, starts: Ints, taken: Ints) -> Flags:
        """Which of these flights may have room from its start on, and before its slot in `taken`.

        It rules out most of a long queue at once. `Runway.sooner_slot` has the last word on the rest.
        """
        found = (taken[flights] - starts > _LONGEST_SEARCH_MINUTES) | (taken[flights] % self.step > 0)
        for number, resources in enumerate(self.resources_of):
            if not len(own := np.flatnonzero((self.class_of[flights] == number) & ~found)):
                continue
            firsts, held = starts[own], taken[flights[own]]
            slots = self.open_slots(number, firsts, held - 1, taken)
            # Close to its own slot a flight frees what it needs, unless the window that ends just before it is full.
            near = np.maximum(firsts, held - max((each.offsets[-1] for each in resources), default=0))
            shut_from = held
            for resource in resources if (near < held).any() else ():
                opening = held - resource.length_minutes
                shut_from = np.minimum(shut_from, np.where(resource.room(opening, taken) > 0, held, opening))
            found[own] = (slots.searchsorted(held) > slots.searchsorted(firsts)) | (near < shut_from)
        return found

    def windows_over(self, classes: Ints, slots: Ints, taken: Ints | None = None) -> CapacityWindows:
        """The limited windows that a flight of each of these classes would use in the slot beside it.

        Their room is what `taken` leaves, as in `Resource.room`. By default only the fixed flights take any.
        """
        nothing = np.zeros(0, dtype=np.int64)
        found, window_count = [CapacityWindows(nothing, nothing, nothing, nothing)], 0
        for resource in self.resources:
            entries = np.flatnonzero(resource.users[self.samples][classes])
            openings, window = np.unique(resource.openings(slots[entries]).ravel(), return_inverse=True)
            room = resource.room(openings, self._fixed if taken is None else taken)
            limited, length = room[window] < UNLIMITED // 2, len(resource.offsets)
            pairs = entries.repeat(length)[limited], window[limited] + window_count
            found.append(CapacityWindows(*pairs, room, np.full_like(room, length)))
            window_count += len(room)
        return CapacityWindows(*map(np.concatenate, zip(*found, strict=True)))
