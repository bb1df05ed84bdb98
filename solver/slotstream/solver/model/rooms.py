"""What one resource has left, as flights come and go. Short windows are counted, and long ones are worked out."""

from __future__ import annotations

from bisect import bisect_left, bisect_right

import numpy as np

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.model.resources import Resource


class Room(dict[int, int]):
    """The room left in each window, by opening slot. It fills on demand, so hours left alone cost nothing."""

    def __init__(self, resource: Resource, taken: Ints) -> None:
        self.resource, self._used = resource, np.sort(taken[resource.users])

    def __missing__(self, opening: int) -> int:
        keys, openings, limits = self.resource.block(opening)
        self.update(zip(keys, (limits - self.resource.load(openings, self._used)).tolist(), strict=True))
        return self[opening]


class Movements(list[int]):
    """The slots taken under a limit on long windows, in order. Counting would touch sixty windows for one flight."""

    def __init__(self, resource: Resource, taken: Ints) -> None:
        used = taken[resource.users & (taken < NEVER)]
        super().__init__(np.sort(used - used % resource.step).tolist())
        self.resource = resource

    def last_full(self, slot: int) -> int | None:
        """The opening of a full window that holds this slot, as late a one as there is; None if all have room."""
        starts, limits, length, step = (
            self.resource.starts,
            self.resource.most,
            self.resource.length_minutes,
            self.resource.step,
        )
        last, period = slot, bisect_right(starts, slot) - 1
        while last > slot - length:
            # These windows all have one limit. One is full if it holds that many flights in a row.
            first, limit = max(starts[period] + -starts[period] % step, slot - length + step), limits[period]
            if first <= last:
                if not limit:
                    return last
                for at in range(bisect_left(self, last + length) - limit, bisect_left(self, first) - 1, -1):
                    if self[at + limit - 1] - self[at] < length:
                        return min(self[at], last)
                last = first - step
            period -= 1
        return None
