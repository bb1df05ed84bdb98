"""Restates capacity as a minimum-cost flow needs it: limits on single minutes, for nested sets of flights.

Two things stand in the way, and both are dealt with by sharing spare room out beforehand. A rolling window couples
several minutes, so each minute gets what it holds now and a share of the window's spare room. And two resources may
overlap without nesting, as one for an airline does with one for departures; the smaller is then shared out among its
traffic classes. Either way the present plan stays feasible, and any assignment within the supply keeps every rule.
With hourly rates for arrivals, departures and both, nothing needs sharing and the supply is exact.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints
from slotstream.solver.flow import SINK
from slotstream.solver.model.capacity import Resource
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.timelines import UNLIMITED


class Scopes:
    """Nested sets of traffic classes, smallest first: each class alone, those that a resource limits, and all."""

    def __init__(self, model: PlanningModel) -> None:
        capacity = model.capacity
        self.class_of, self.class_count = capacity.class_of, len(capacity.samples)
        nested: dict[frozenset[int], list[Resource]] = {frozenset([each]): [] for each in range(self.class_count)}
        nested[frozenset(range(self.class_count))] = []
        self._crossing: list[tuple[Resource, list[int]]] = []
        for resource in sorted(capacity.resources, key=lambda each: -int(each.users.sum())):
            if not (scope := frozenset(np.flatnonzero(resource.users[capacity.samples]).tolist())):
                continue
            if all(scope & other in (frozenset(), scope, other) for other in nested):
                nested.setdefault(scope, []).append(resource)
            else:
                self._crossing.append((resource, sorted(scope)))
        scopes = sorted(nested, key=len)
        self._resources = [nested[scope] for scope in scopes]
        self.parents = [next((at for at, other in enumerate(scopes) if scope < other), SINK) for scope in scopes]
        self.departs: Flags = model.departs[capacity.samples]
        """By class."""
        self.has_both_kinds: Flags = np.array([len(set(self.departs[[*scope]])) > 1 for scope in scopes])
        """By scope."""

    def supply(self, slots: Ints, first: int, last: int) -> Supply:
        """The supply from `first` to `last` around a plan, which fits within it."""
        supply = Supply(self, first, np.array([_per_minute(each, slots, first, last) for each in self._resources]))
        for resource, classes in self._crossing:
            used = supply.load(slots)[classes]
            spare = _per_minute([resource], slots, first, last) - used.sum(axis=0)
            turn = (np.arange(first, last + 1) + np.arange(len(classes))[:, None]) % len(classes)
            supply.room[classes] = np.minimum(supply.room[classes], used + (spare + turn) // len(classes))
        return supply


class Supply(NamedTuple):
    """How many flights each scope may have in each minute from `first` on."""

    scopes: Scopes
    first: int
    room: Ints
    """A row for each scope, and a column for each minute."""

    def load(self, slots: Ints) -> Ints:
        """How many flights these slots put in each scope and minute."""
        length, minutes = self.room.shape[1], slots - self.first
        cells = (self.scopes.class_of * length + minutes)[(minutes >= 0) & (minutes < length)]
        load = np.bincount(cells, minlength=self.room.size).reshape(self.room.shape)
        for scope, parent in enumerate(self.scopes.parents):
            if parent != SINK:
                load[parent] += load[scope]
        return load

    def left_for(self, flights: Flags, slots: Ints) -> Supply:
        """The supply for these flights, while all the others stay in their slots."""
        return self._replace(room=self.room - self.load(np.where(flights, NEVER, slots)))

    def open_minutes(self) -> list[Ints]:
        """For each traffic class, the minutes at which all of its scopes have room."""
        is_open = self.room > 0
        for scope, parent in reversed(list(enumerate(self.scopes.parents))):
            if parent != SINK:
                is_open[scope] &= is_open[parent]
        return [self.first + np.flatnonzero(row) for row in is_open[: self.scopes.class_count]]


def _per_minute(resources: list[Resource], slots: Ints, first: int, last: int) -> Ints:
    """For resources with the same users: how many each minute may hold, whatever the other minutes hold."""
    if not resources:
        return np.full(last - first + 1, UNLIMITED)
    reach = max(len(resource.offsets) for resource in resources)
    minutes, taken = np.arange(first - reach, last + 1), slots[resources[0].users]
    allowed = np.bincount(taken[(taken >= minutes[0]) & (taken <= last)] - minutes[0], minlength=len(minutes))
    rooms = [(resource, resource.room(minutes, slots)) for resource in resources]

    def spare(at: Ints, *, evenly: bool) -> Ints:
        shares = [room[each.openings(at)].min(axis=1) // (len(each.offsets) if evenly else 1) for each, room in rooms]
        return np.asarray(np.min(shares, axis=0))

    def grant(at: Ints, movements: Ints) -> None:
        allowed[at] += movements
        for resource, room in rooms:
            np.subtract.at(room, resource.openings(at), movements[:, None])

    inside = np.arange(reach, len(minutes))
    grant(inside, spare(inside, evenly=True))
    if reach > 1:
        # The remainder goes out one movement at a time. Minutes `reach` apart share no window, so they go together.
        for phase in _scattered(min(reach, len(inside))):
            at = inside[phase::reach]
            grant(at, np.minimum(1, spare(at, evenly=False)))
    return allowed[inside]


def _scattered(count: int) -> list[int]:
    """The numbers below `count` in bit-reversed order, so that any first few of them lie far apart."""
    return sorted(range(count), key=lambda number: f"{number:011b}"[::-1])
