"""Settles what the goals leave open: no flight waits or is early for nothing, and ties go by scheduled time.

An optimum is seldom unique, and a solver's choice among equals looks arbitrary to an airline. So this local search
pulls late flights forward, pushes early ones back to their schedule, and swaps flights into timetable order, until
nothing changes. A move is made only if it gives up no connection and keeps every ceiling, so no goal gets worse.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from itertools import chain

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.baselines.rationing import by_schedule
from slotstream.solver.budget import Meter
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import Windows
from slotstream.solver.optimizer.goals import Ceiling

_MOST_PASSES = 12
_SCAN_SLOTS = 720
_WORK_PER_FLIGHT = 5e-6
_WORK_PER_CHECK = 5e-5


def polish(model: PlanningModel, windows: Windows, ceilings: list[Ceiling], slots: Ints, meter: Meter) -> Ints:
    """Make every such small improvement that keeps to the ceilings."""
    polisher = _Polisher(model, windows, ceilings, slots, meter)
    for _ in range(_MOST_PASSES):
        before = polisher.slots.copy()
        for step in (polisher.pull_late_flights, polisher.push_early_flights, polisher.order_ties):
            if meter.left > 0:
                polisher.run(step)
        if (polisher.slots == before).all():
            break
    return polisher.slots


def pull_forward(model: PlanningModel, windows: Windows, ceilings: list[Ceiling], slots: Ints, meter: Meter) -> Ints:
    """Move each late flight, once, to the soonest slot that it can have."""
    polisher = _Polisher(model, windows, ceilings, slots, meter)
    polisher.run(polisher.pull_late_flights)
    return polisher.slots


class _Polisher:
    def __init__(
        self, model: PlanningModel, windows: Windows, ceilings: list[Ceiling], slots: Ints, meter: Meter
    ) -> None:
        self._model, self._meter, self._flights = model, meter, model.situation.flights
        self._ceilings = list(reversed(ceilings))  # The last are the tightest, so they refuse a move soonest.
        self._first: list[int] = windows.first.tolist()
        self._last: list[int] = windows.last.tolist()
        self._order = by_schedule(model.situation)
        self._connections = model.connections.by_flight
        self._checks_each_move = False
        self._reset(slots)

    def _reset(self, slots: Ints) -> None:
        self.slots = slots.copy()
        self._times: list[int] = slots.tolist()
        self._runway = self._model.runway(self._times)

    def run(self, step: Callable[[], None]) -> None:
        """Ceilings rarely object, so they are asked about each move only once they have refused a whole step."""
        self._meter.charge(len(self._flights) * _WORK_PER_FLIGHT)
        before = self.slots.copy()
        step()
        if not self._keeps_ceilings():
            self._reset(before)
            self._checks_each_move = True
            step()

    def pull_late_flights(self) -> None:
        times = self._times
        for index in sorted(self._order, key=times.__getitem__):
            soonest = max(self._first[index], self._flights[index].scheduled)
            if times[index] > soonest:
                soonest = max(soonest, self._between_connections(index)[0])
                slot = self._runway.sooner_slot(index, soonest, times[index])
                if slot is not None:
                    self._move(index, slot)

    def push_early_flights(self) -> None:
        times, step = self._times, self._model.step
        for index in sorted(self._order, key=times.__getitem__)[::-1]:
            flight, held = self._flights[index], times[index]
            if held + step <= flight.scheduled:
                latest = min(flight.scheduled, self._last[index], self._between_connections(index)[1])
                self._runway.release(index, held)
                later = range(latest - latest % step, held, -step)
                near_ends = chain(later[:_SCAN_SLOTS], later[-_SCAN_SLOTS:])  # A long closure may lie between.
                slot = next((each for each in near_ends if self._runway.fits(index, each)), None)
                self._runway.take(index, held)
                if slot is not None:
                    self._move(index, slot)

    def order_ties(self) -> None:
        """Each flight in turn swaps into the soonest slot that it can take from a flight scheduled after it."""
        times = self._times
        for members in self._model.capacity.classes:
            turns = [index for index in self._order if members[index]]
            holders = sorted(turns, key=times.__getitem__)
            for index in turns:
                own = holders.index(index)
                soonest = max(self._first[index], self._between_connections(index)[0]) if own else NEVER
                for position in range(bisect_left(holders, soonest, key=times.__getitem__), own):
                    other = holders[position]
                    if times[other] < times[index] and self._try({index: times[other], other: times[index]}):
                        holders[own] = other
                        own = position
                        break
                del holders[own]

    def _between_connections(self, index: int) -> tuple[int, int]:
        """The minutes between which a flight keeps the connections that it keeps now."""
        times, first, last = self._times, -NEVER, NEVER
        for arrival, departure, minutes, _, _ in self._connections[index]:
            if times[arrival] + minutes <= times[departure]:
                if index == departure:
                    first = max(first, times[arrival] + minutes)
                else:
                    last = min(last, times[departure] - minutes)
        return first, last

    def _move(self, index: int, slot: int) -> None:
        held = self._times[index]
        if self._try({index: slot}):
            self._runway.release(index, held)
            self._runway.take(index, slot)

    def _try(self, moves: dict[int, int]) -> bool:
        """Make these moves, for which the runway must have room, if they harm no connection and no ceiling."""
        times = self._times
        for index, slot in moves.items():
            if slot > self._last[index]:
                return False
            for arrival, departure, minutes, hold_until, _ in self._connections[index]:
                ready, leaves = moves.get(arrival, times[arrival]) + minutes, moves.get(departure, times[departure])
                if ready > leaves and (ready <= hold_until or times[arrival] + minutes <= times[departure]):
                    return False
        for index, slot in moves.items():
            self.slots[index] = slot
        accepted = not self._checks_each_move or (self._meter.left > 0 and self._keeps_ceilings())
        for index, slot in moves.items():
            self.slots[index] = times[index] = slot if accepted else times[index]
        return accepted

    def _keeps_ceilings(self) -> bool:
        self._meter.charge(_WORK_PER_CHECK)
        return all(ceiling.holds(self._model, self.slots) for ceiling in self._ceilings)
