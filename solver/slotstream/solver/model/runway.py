"""The room left in every capacity window, kept up to date as flights take and release slots one at a time."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Mapping

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.model.capacity import Capacity
from slotstream.solver.model.rooms import Movements, Room
from slotstream.solver.model.stops import Spans, first_outside

_MOST_COUNTED_SLOTS = 4


class Runway:
    """Flights are given by position. `PlanningModel.runway` gives one with the fixed flights on it."""

    def __init__(self, capacity: Capacity, taken: Ints) -> None:
        """`taken` has a minute for every flight: NEVER for one that is not on it yet."""
        self._step = capacity.step
        self._class_of: list[int] = capacity.class_of.tolist()
        resources = sorted(capacity.resources, key=lambda each: each.length_minutes)
        long = [each for each in resources if len(each.offsets) > _MOST_COUNTED_SLOTS and not each.has_rates]
        self.rooms = [Room(each, taken) for each in resources if each not in long]
        movements = [Movements(each, taken) for each in long]
        self._windows = [
            [(room, offset) for room in self.rooms if room.resource in own for offset in room.resource.offsets]
            for own in capacity.resources_of
        ]
        self._movements = [[each for each in movements if each.resource in own] for own in capacity.resources_of]
        self._reach = [max((each.offsets[-1] for each in own), default=0) for own in capacity.resources_of]
        self._skips: list[dict[int, int]] = [{} for _ in self._windows]
        """By class: from a full slot to a later one, with none free in between. It makes a long queue quick to pass."""

    def fits(self, flight: int, slot: int) -> bool:
        """Whether the flight has room in this slot, which must be on the grid."""
        return self._past_full(self._class_of[flight], slot) == slot

    def take(self, flight: int, minute: int) -> None:
        """Put a flight in the slot that holds this minute, whether it fits or not."""
        slot, traffic_class = minute - minute % self._step, self._class_of[flight]
        for room, offset in self._windows[traffic_class]:
            room[slot - offset] -= 1
        for movements in self._movements[traffic_class]:
            insort(movements, slot)

    def release(self, flight: int, minute: int) -> None:
        """Undo a `take`."""
        self._lift(flight, minute)
        for skips in self._skips:
            skips.clear()

    def _lift(self, flight: int, minute: int) -> None:
        slot, traffic_class = minute - minute % self._step, self._class_of[flight]
        for room, offset in self._windows[traffic_class]:
            room[slot - offset] += 1
        for movements in self._movements[traffic_class]:
            del movements[bisect_left(movements, slot)]

    def _past_full(self, traffic_class: int, slot: int) -> int:
        """This slot if it has room, or else the first one after a window that is full."""
        for room, offset in self._windows[traffic_class]:
            if room[slot - offset] <= 0:
                return room.resource.after(slot - offset)
        for movements in self._movements[traffic_class]:
            if (opening := movements.last_full(slot)) is not None:
                return movements.resource.after(opening)
        return slot

    def next_free(self, flight: int, minute: int, before: int = NEVER) -> int | None:
        """The first slot from this minute on with room for the flight; None if there is none `before` that one."""
        slot, traffic_class = minute + -minute % self._step, self._class_of[flight]
        skips, passed = self._skips[traffic_class], []
        while slot < before and (after := skips.get(slot) or self._past_full(traffic_class, slot)) != slot:
            passed.append(slot)
            slot = after
        for full in passed:
            skips[full] = slot
        return slot if slot < before else None

    def sooner_slot(self, flight: int, minute: int, held: int) -> int | None:
        """The first slot from this minute on, and before `held`, that the flight now in `held` could move to."""
        traffic_class = self._class_of[flight]
        near = max(minute, held - self._reach[traffic_class] - held % self._step)
        if minute < near and (free := self.next_free(flight, minute, near)) is not None:
            return free
        # Close to its own slot, a flight shares windows with itself and frees them by moving.
        slot = near + -near % self._step
        self._lift(flight, held)
        while slot < held and (after := self._past_full(traffic_class, slot)) != slot:
            slot = after
        self.take(flight, held)
        return slot if slot < held else None


class RunwayWithGaps(Runway):
    """Gives no flight a slot in one of the gaps that ground stops leave it."""

    def __init__(self, capacity: Capacity, taken: Ints, gaps: Mapping[int, Spans]) -> None:
        super().__init__(capacity, taken)
        self._gaps = gaps

    def _past_gap(self, flight: int, slot: int) -> int:
        return first_outside(self._gaps.get(flight, ()), slot)

    def fits(self, flight: int, slot: int) -> bool:
        return self._past_gap(flight, slot) == slot and super().fits(flight, slot)

    def next_free(self, flight: int, minute: int, before: int = NEVER) -> int | None:
        while minute < before and (slot := super().next_free(flight, minute, before)) is not None:
            if (minute := self._past_gap(flight, slot)) == slot:
                return slot
        return None

    def sooner_slot(self, flight: int, minute: int, held: int) -> int | None:
        while minute < held and (slot := super().sooner_slot(flight, minute, held)) is not None:
            if (minute := self._past_gap(flight, slot)) == slot:
                return slot
        return None
