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
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.resources import Resource
from slotstream.solver.model.timelines import UNLIMITED

_PARTS = 3600
"""Shares of a movement are counted in whole parts, so that rounding never grants one too many."""
_ROUNDS_OF_REMAINDER = 2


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

    def less(self, slots: Ints) -> Supply:
        """What is left once the flights have taken these slots."""
        return self._replace(room=self.room - self.load(slots))

    def has_room(self) -> Flags:
        """For each traffic class and minute, whether all of its scopes have room."""
        is_open = self.room > 0
        for scope, parent in reversed(list(enumerate(self.scopes.parents))):
            if parent != SINK:
                is_open[scope] &= is_open[parent]
        return is_open[: self.scopes.class_count]


def _per_minute(resources: list[Resource], slots: Ints, first: int, last: int) -> Ints:
    """For resources with the same users: how many each minute may hold, whatever the other minutes hold."""
    if not resources:
        return np.full(last - first + 1, UNLIMITED)
    lengths, taken = [each.length_minutes for each in resources], slots[resources[0].users]
    allowed = np.bincount(taken[(taken >= first) & (taken <= last)] - first, minlength=last - first + 1)
    if lengths == [1]:
        return np.maximum(allowed, resources[0].limits(np.arange(first, last + 1)))
    rooms = [each.room(np.arange(first + 1 - each.length_minutes, last + 1), slots) for each in resources]

    def spares() -> list[Ints]:
        """By resource: the least room in any window that holds each minute."""
        return [_least_of_each(room, length) for room, length in zip(rooms, lengths, strict=True)]

    def grant(movements: Ints) -> None:
        allowed[:] += movements
        for room, length in zip(rooms, lengths, strict=True):
            room -= np.convolve(movements, np.ones(length, dtype=np.int64))

    # Each minute earns an even share of its windows' room, and whole movements are granted as the shares add up.
    shares = np.min([spare * _PARTS // length for spare, length in zip(spares(), lengths, strict=True)], axis=0)
    grant(np.diff(np.cumsum(shares) // _PARTS, prepend=0))
    for _ in range(_ROUNDS_OF_REMAINDER):
        if not len(open_minutes := np.flatnonzero(np.min(spares(), axis=0))):
            break
        grant(np.bincount(_apart(open_minutes, max(lengths)), minlength=len(allowed)))
    return allowed


def _least_of_each(values: Ints, length: int) -> Ints:
    """The least of every run of this many values."""
    covered = 1
    while covered < length:
        more = min(covered, length - covered)
        values, covered = np.minimum(values[:-more], values[more:]), covered + more
    return values


def _apart(minutes: Ints, length: int) -> list[int]:
    """The earliest of these minutes that share no window of this length."""
    chosen = [-NEVER]
    for minute in minutes.tolist():
        if minute >= chosen[-1] + length:
            chosen.append(minute)
    return chosen[1:]
