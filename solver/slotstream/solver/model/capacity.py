"""How much room the runway has in each slot."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from slotstream.schemas.base import CapacityKind, FlightKind
from slotstream.solver.arrays import Ints
from slotstream.solver.situation import Situation, SolverRule

KINDS: tuple[FlightKind, ...] = ("arrival", "departure")
UNLIMITED = 10**9
_DAWN = -(10**12)
_BLOCK_SLOTS = 256


class Resource:
    """The rules of one kind and window. They override each other, and no others."""

    def __init__(self, rules: list[SolverRule], slot_minutes: int) -> None:
        self.kind: CapacityKind = rules[0].kind
        self.slot_minutes = slot_minutes
        self.window_minutes = rules[0].window_minutes
        self.offsets = range(0, self.window_minutes, slot_minutes)
        """A window that opens at `t` holds the slots `t + offset`."""
        edges = {edge for rule in rules for edge in (rule.start, rule.end) if edge is not None}
        self._starts = [_DAWN, *sorted(edges)]
        self._limit = np.full(len(self._starts), UNLIMITED)
        self._per_hour = np.zeros(len(self._starts), dtype=np.int64)
        for rule in rules:
            first = 0 if rule.start is None else self._starts.index(rule.start)
            last = None if rule.end is None else self._starts.index(rule.end)
            self._limit[first:last] = rule.limit or 0
            self._per_hour[first:last] = rule.per_hour or 0
        self._closed: list[bool] = ((self._limit == 0) & (self._per_hour == 0)).tolist()

    def limits(self, openings: Ints) -> Ints:
        """The limit on each window that opens at one of these slots; UNLIMITED where no rule holds."""
        period = np.searchsorted(self._starts, openings, side="right") - 1
        rate = self._per_hour[period]
        spaced = (-openings * rate) // 60 - (-(openings + self.slot_minutes) * rate) // 60
        return np.asarray(self._limit[period] + spaced)

    def reopens(self, minute: int) -> int | None:
        """The first minute from this one on that no closure covers; None if there is none."""
        period = bisect_right(self._starts, minute) - 1
        while period < len(self._starts) and self._closed[period]:
            period += 1
        return max(minute, self._starts[period]) if period < len(self._starts) else None

    def closes_for_good(self) -> int | None:
        """The minute at which a closure without end begins."""
        period = len(self._starts)
        while period and self._closed[period - 1]:
            period -= 1
        return self._starts[period] if period < len(self._starts) else None


def resources_of(situation: Situation) -> list[Resource]:
    """The situation's capacity rules, grouped by kind and window."""
    grouped: dict[tuple[str, int], list[SolverRule]] = defaultdict(list)
    for rule in situation.rules:
        grouped[rule.kind, rule.window_minutes].append(rule)
    return [Resource(rules, situation.slot_minutes) for rules in grouped.values()]


class Room(dict[int, int]):
    """The room left in a resource's windows, by opening slot. It fills on demand, so empty days cost nothing."""

    def __init__(self, resource: Resource) -> None:
        self.resource = resource

    def __missing__(self, opening: int) -> int:
        step = self.resource.slot_minutes
        first = opening - opening % (step * _BLOCK_SLOTS)
        openings = np.arange(first, first + step * _BLOCK_SLOTS, step)
        self.update(zip(openings.tolist(), self.resource.limits(openings).tolist(), strict=True))
        return self[opening]


class Runway:
    """Keeps the room in every window as flights take and release slots. It starts with the fixed flights on it."""

    def __init__(self, situation: Situation, times: Iterable[int | None] = ()) -> None:
        """`times`, in the situation's order, also puts the flights that are not fixed on the runway."""
        self.slot_minutes = situation.slot_minutes
        self.rooms = [Room(resource) for resource in resources_of(situation)]
        self._windows = {
            kind: [
                (room, back)
                for room in self.rooms
                if room.resource.kind in (kind, "total")
                for back in room.resource.offsets
            ]
            for kind in KINDS
        }
        self._skips: dict[FlightKind, dict[int, int]] = {kind: {} for kind in KINDS}
        for flight in situation.flights:
            if flight.fixed is not None:
                self.take(flight.kind, flight.fixed)
        for flight, slot in zip(situation.flights, times, strict=False):
            if slot is not None and flight.fixed is None:
                self.take(flight.kind, slot)

    def fits(self, kind: FlightKind, slot: int) -> bool:
        """Whether one more flight of this kind has room in this slot, which must be on the grid."""
        for room, back in self._windows[kind]:  # noqa: SIM110 (a generator would double the time of the hottest call)
            if room[slot - back] <= 0:
                return False
        return True

    def take(self, kind: FlightKind, minute: int) -> None:
        """Put a flight in the slot that holds this minute, whether it fits or not."""
        slot = minute - minute % self.slot_minutes
        for room, back in self._windows[kind]:
            room[slot - back] -= 1

    def release(self, kind: FlightKind, minute: int) -> None:
        """Undo a `take`."""
        slot = minute - minute % self.slot_minutes
        for room, back in self._windows[kind]:
            room[slot - back] += 1
        for skips in self._skips.values():
            skips.clear()

    def next_free(self, kind: FlightKind, minute: int) -> int | None:
        """The first slot from this minute on with room for this kind; None if the runway never has any again."""
        step, windows, skips = self.slot_minutes, self._windows[kind], self._skips[kind]
        slot = minute + -minute % step
        passed = []
        while True:
            if slot in skips:
                passed.append(slot)
                slot = skips[slot]
                continue
            for room, back in windows:
                if room[slot - back] <= 0:
                    break
            else:
                for full in passed:
                    skips[full] = slot
                return slot
            reopens = room.resource.reopens(slot - back)
            if reopens is None:
                return None
            passed.append(slot)
            slot = max(slot + step, reopens + -reopens % step)

    def sooner_slot(self, kind: FlightKind, minute: int, held: int) -> int | None:
        """The first slot from this minute on, and before `held`, that the flight now in `held` could move to."""
        step, windows = self.slot_minutes, self._windows[kind]
        free = self.next_free(kind, minute)
        stop = held if free is None else min(free, held)
        # Close to its own slot, a flight shares windows with itself and frees them by moving.
        reach = max((room.resource.offsets[-1] for room in self.rooms), default=0)
        for slot in range(max(minute + -minute % step, held - reach), stop, step):
            if all(room[slot - back] + (held - slot + back in room.resource.offsets) > 0 for room, back in windows):
                return slot
        return stop if stop < held else None

    def last_slot(self, kind: FlightKind) -> int | None:
        """The last minute before the runway closes to this kind for good; None if it never does."""
        ends = [room.resource.closes_for_good() for room in self.rooms if room.resource.kind in (kind, "total")]
        return min((end - 1 for end in ends if end is not None), default=None)
