"""Capacity as a number of movements for each minute, which is what an assignment can work with."""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.model.capacity import UNLIMITED, Resource


def supply(resources: list[Resource], slots: Ints, first: int, last: int) -> Ints:
    """For each minute from `first` to `last`, how many movements it may hold whatever the other minutes hold.

    That is what `slots` uses now, and a share of the spare room in every window that covers the minute.
    """
    if not resources:
        return np.full(last - first + 1, UNLIMITED)
    reach = max(len(resource.offsets) for resource in resources)
    minutes = np.arange(first - reach, last + reach + 1)
    near = slots[(slots >= minutes[0]) & (slots <= minutes[-1])]
    used = np.bincount(near - minutes[0], minlength=len(minutes))
    inside = np.arange(reach, len(minutes) - reach)
    rooms = []
    for resource in resources:
        running = np.concatenate(([0], np.cumsum(used), np.full(reach, used.sum())))
        loads = running[len(resource.offsets) :][: len(minutes)] - running[: len(minutes)]
        rooms.append((resource.limits(minutes) - loads, np.array(resource.offsets)))

    # Minutes `reach` apart share no window, so they can be served at once: an even share first, then the rest.
    def spare(at: Ints, *, evenly: bool) -> Ints:
        each = [room[at[:, None] - backs].min(axis=1) // (len(backs) if evenly else 1) for room, backs in rooms]
        return np.asarray(np.maximum(0, np.min(each, axis=0)))

    def grant(at: Ints, movements: Ints) -> None:
        used[at] += movements
        for room, backs in rooms:
            np.subtract.at(room, at[:, None] - backs, movements[:, None])

    grant(inside, spare(inside, evenly=True))
    if reach > 1:
        for phase in _scattered(min(reach, len(inside))):
            at = inside[phase::reach]
            grant(at, np.minimum(1, spare(at, evenly=False)))
    return used[inside]


def _scattered(count: int) -> list[int]:
    """The numbers below `count`, ordered so that any first few of them lie far apart."""
    return sorted(range(count), key=lambda number: f"{number:011b}"[::-1])
