"""List scheduling: flights are served one at a time, and each takes the first slot that it legally can.

In order of scheduled time, that is ration-by-schedule. In other orders it gives the optimiser its first schedules, and
rounds its linear programs. A departure that comes up before its arrivals is passed over until they have their slots.
Capacity always holds. Deadlines may not, so flights that miss one are promoted to the head of the list, for a few
rounds, and the best round is kept.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from slotstream.solver.arrays import NEVER, Ints, as_minutes
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import Situation, Times

_PROMOTION_ROUNDS = 4


def ration_by_schedule(model: PlanningModel) -> Times:
    """In order of scheduled time, then id, each flight takes the first legal slot; a departure after its arrivals.

    Flights in the air go before all those, in the order in which they can be here, and exempt flights before them.
    A flight that would miss a deadline that way is served ahead of the rest. Capacity never gives way.
    """
    return Rationing(model).serve(by_schedule(model.situation))


def by_schedule(situation: Situation) -> list[int]:
    """The positions of the flights that are not fixed: the exempt, those in the air as they came, then by schedule."""
    first, columns = exempt_and_awaited(situation), situation.columns
    keys = [columns["scheduled"], columns["id"]]
    if any(columns["inbound"]):
        keys.insert(0, tuple((each.inbound and each.airborne_until) or NEVER for each in situation.flights))
    free = [index for index, fixed in enumerate(columns["fixed"]) if fixed is None]
    order = sorted(free, key=list(zip(*keys, strict=True)).__getitem__)
    return sorted(order, key=lambda index: index not in first) if first else order


def exempt_and_awaited(situation: Situation) -> set[int]:
    """The flights that go ahead of the queue: the exempt, any ready too late for its window, and what they wait for."""
    first = {
        index
        for index, each in enumerate(situation.flights if any(situation.columns["imposed"]) else ())
        if each.imposed and each.fixed is None
        if each.imposed.exempt or each.earliest > (each.imposed.not_after or NEVER)
    }
    return first.union(each.arrival for each in situation.connections if each.departure in first) if first else first


class Rationing:
    """Serves a situation's flights in a given order. Keep one to try several orders."""

    def __init__(self, model: PlanningModel, latest: list[int] | None = None) -> None:
        """`latest` stands in for the deadlines that the situation itself sets."""
        self._model = model
        self._soonest: list[int] = model.soonest.tolist()
        self._deadline: list[int] = _deadlines(model).tolist() if latest is None else latest

    def serve(self, order: list[int], not_before: Sequence[int] | None = None) -> Times:
        """Give each flight of `order` its first legal slot, if possible no sooner than its `not_before`."""
        floors = self._soonest if not_before is None else list(map(max, self._soonest, not_before))
        best = self._serve_once(order, floors)
        fewest = late = self._late(order, best)
        urgent: set[int] = set()
        for attempt in range(_PROMOTION_ROUNDS):
            if not late:
                break
            if attempt == _PROMOTION_ROUNDS - 1:
                late = [index for index in order if self._deadline[index] < NEVER]
            urgent.update(late)
            urgent.update(
                connection.arrival for index in late for connection in self._model.connections.by_flight[index]
            )
            first = sorted((index for index in order if index in urgent), key=self._deadline.__getitem__)
            floors = [self._soonest[index] if index in urgent else floor for index, floor in enumerate(floors)]
            times = self._serve_once(first + [index for index in order if index not in urgent], floors)
            late = self._late(order, times)
            if len(late) < len(fewest):
                best, fewest = times, late
        return self._escape_holds(order, best, fewest) if fewest else best

    def _late(self, order: list[int], times: Times) -> list[int]:
        if min(deadline := self._deadline, default=NEVER) >= NEVER:
            return []
        return [index for index in order if deadline[index] < (NEVER if (slot := times[index]) is None else slot)]

    def _serve_once(self, order: list[int], floors: Sequence[int]) -> Times:
        model, connections, runway = self._model, self._model.connections, self._model.runway()
        times: Times = list(model.situation.columns["fixed"])
        is_served = np.zeros_like(model.free)
        is_served[order] = True
        is_awaited = is_served[connections.arrival] & (connections.hold_until > -NEVER)
        awaited: list[int] = np.bincount(connections.departure[is_awaited], minlength=len(times)).tolist()
        settled = connections.only(~is_served[connections.arrival])
        starts: list[int] = settled.floors(as_minutes(floors), np.where(model.free, NEVER, model.soonest)).tolist()
        next_free, take, by_arrival, passed_over = runway.next_free, runway.take, connections.by_arrival, set()

        def place(index: int) -> None:
            slot = times[index] = None if starts[index] >= NEVER else next_free(index, starts[index])
            if slot is not None:
                take(index, slot)
            for departure, minutes, hold_until in by_arrival.get(index, ()):
                if starts[departure] < (ready := NEVER if slot is None else slot + minutes) <= hold_until:
                    starts[departure] = ready
                awaited[departure] -= 1
                if not awaited[departure] and departure in passed_over:
                    place(departure)

        for index in order:
            if awaited[index]:
                passed_over.add(index)
            else:
                place(index)
        return times

    def _escape_holds(self, order: list[int], times: Times, late: list[int]) -> Times:
        """An arrival too late for a departure that cannot wait is still legal once it is past the hold limit."""
        flights = self._model.situation.flights
        floors = [own if slot is None else slot for own, slot in zip(self._soonest, times, strict=True)]
        escaped = False
        for index in late:
            if flights[index].kind == "departure":
                floors[index] = self._soonest[index]
                continue
            by_need = sorted(
                self._model.connections.by_flight[index], key=lambda each: self._deadline[each.departure] - each.minutes
            )
            for _, departure, minutes, hold_until, _ in by_need:
                stuck = self._deadline[departure] < floors[index] + minutes <= hold_until < NEVER
                if stuck and hold_until - minutes < self._model.latest[index]:
                    floors[index], escaped = hold_until - minutes + 1, True
        if not escaped:
            return times
        moved = set(late)
        return self._serve_once(sorted(order, key=moved.__contains__), floors)


def _deadlines(model: PlanningModel) -> Ints:
    """The latest times, and the ends of the imposed windows that an empty runway would let their flights meet."""
    last = model.latest
    if (model.not_after < NEVER).any():
        last = np.where(model.windows().first <= model.not_after, np.minimum(last, model.not_after), last)
    return model.connections.deadlines(last)
