"""The room left in every capacity window, kept up to date as flights take and release slots one at a time."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.model.capacity import Capacity, Resource
from slotstream.solver.model.stops import Spans, first_outside


class Room(dict[int, int]):
    """The room left in a resource's windows, by opening slot. It fills on demand, so hours left alone cost nothing."""

    def __init__(self, resource: Resource, taken: Ints) -> None:
        self.resource, self._used = resource, np.sort(taken[resource.users])

    def __missing__(self, opening: int) -> int:
        keys, openings, limits = self.resource.block(opening)
        self.update(zip(keys, (limits - self.resource.load(openings, self._used)).tolist(), strict=True))
        return self[opening]


class Runway:
    """Flights are given by position. `PlanningModel.runway` gives one with the fixed flights on it."""

    def __init__(self, capacity: Capacity, taken: Ints) -> None:
        """`taken` has a minute for every flight: NEVER for one that is not on it yet."""
        self._step = capacity.step
        self._class_of: list[int] = capacity.class_of.tolist()
        self.rooms = [Room(resource, taken) for resource in capacity.resources]
        shortest_first = sorted(self.rooms, key=lambda room: len(room.resource.offsets))
        self._windows = [
            [(room, offset) for room in shortest_first if room.resource in own for offset in room.resource.offsets]
            for own in capacity.resources_of
        ]
        self._skips: list[dict[int, int]] = [{} for _ in self._windows]
        """By class: from a full slot to a later one, with none free in between. It makes a long queue quick to pass."""

    def fits(self, flight: int, slot: int) -> bool:
        """Whether the flight has room in this slot, which must be on the grid."""
        for room, offset in self._windows[self._class_of[flight]]:  # noqa: SIM110 (a generator takes twice as long)
            if room[slot - offset] <= 0:
                return False
        return True

    def take(self, flight: int, minute: int) -> None:
        """Put a flight in the slot that holds this minute, whether it fits or not."""
        slot = minute - minute % self._step
        for room, offset in self._windows[self._class_of[flight]]:
            room[slot - offset] -= 1

    def release(self, flight: int, minute: int) -> None:
        """Undo a `take`."""
        slot = minute - minute % self._step
        for room, offset in self._windows[self._class_of[flight]]:
            room[slot - offset] += 1
        for skips in self._skips:
            skips.clear()

    def next_free(self, flight: int, minute: int) -> int | None:
        """The first slot from this minute on with room for the flight; None if there never is one."""
        step, traffic_class = self._step, self._class_of[flight]
        windows, skips = self._windows[traffic_class], self._skips[traffic_class]
        slot = minute + -minute % step
        passed = []
        while True:
            if slot in skips:
                passed.append(slot)
                slot = skips[slot]
                continue
            for room, offset in windows:
                if room[slot - offset] <= 0:
                    break
            else:
                for full in passed:
                    skips[full] = slot
                return slot
            passed.append(slot)
            resource, opening = room.resource, slot - offset
            slot = opening + resource.length_minutes
            if resource.ever_closes:
                if (reopens := resource.reopens(opening)) is None:
                    return None
                slot = max(slot, reopens + -reopens % step)

    def sooner_slot(self, flight: int, minute: int, held: int) -> int | None:
        """The first slot from this minute on, and before `held`, that the flight now in `held` could move to."""
        step, windows = self._step, self._windows[self._class_of[flight]]
        reach = windows[-1][1] if windows else 0
        free = self.next_free(flight, minute)
        stop = held if free is None or free > held else free
        # Close to its own slot, a flight shares windows with itself and frees them by moving.
        for slot in range(max(minute + -minute % step, held - reach), stop, step) if reach else ():
            for room, back in windows:
                if (left := room[slot - back]) < 0 or (not left and held - slot + back not in room.resource.offsets):
                    break
            else:
                return slot
        return stop if stop < held else None


class RunwayWithGaps(Runway):
    """Gives no flight a slot in one of the gaps that ground stops leave it."""

    def __init__(self, capacity: Capacity, taken: Ints, gaps: Mapping[int, Spans]) -> None:
        super().__init__(capacity, taken)
        self._gaps = gaps

    def _past_gap(self, flight: int, slot: int) -> int:
        return first_outside(self._gaps.get(flight, ()), slot)

    def fits(self, flight: int, slot: int) -> bool:
        return self._past_gap(flight, slot) == slot and super().fits(flight, slot)

    def next_free(self, flight: int, minute: int) -> int | None:
        while minute < NEVER and (slot := super().next_free(flight, minute)) is not None:
            if (minute := self._past_gap(flight, slot)) == slot:
                return slot
        return None

    def sooner_slot(self, flight: int, minute: int, held: int) -> int | None:
        while minute < held and (slot := super().sooner_slot(flight, minute, held)) is not None:
            if (minute := self._past_gap(flight, slot)) == slot:
                return slot
        return None
