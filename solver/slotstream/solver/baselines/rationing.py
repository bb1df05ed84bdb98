"""Schedules made by serving flights one at a time: ration-by-schedule, and the same in any other order."""

from __future__ import annotations

from collections.abc import Sequence

from slotstream.solver.model.capacity import Runway
from slotstream.solver.model.connections import (
    NEVER,
    binding_connections,
    connections_by_flight,
    deadlines,
    hold_until,
    ready_minute,
    soonest_minutes,
)
from slotstream.solver.situation import Situation, Times

_PROMOTION_ROUNDS = 4


def ration_by_schedule(situation: Situation) -> Times:
    """In order of scheduled time, then id, each flight takes the first legal slot; a departure after its arrivals.

    A flight that would miss a deadline that way is served ahead of the rest. Capacity never gives way.
    """
    return Rationing(situation).serve(by_schedule(situation))


def by_schedule(situation: Situation) -> list[int]:
    """The positions of the flights that are not fixed, by scheduled time and then id."""
    free = [(each.scheduled, each.id, index) for index, each in enumerate(situation.flights) if each.fixed is None]
    return [index for _, _, index in sorted(free)]


class Rationing:
    """Serves a situation's flights in a given order. Keep one to try several orders."""

    def __init__(self, situation: Situation, latest: list[int] | None = None) -> None:
        """`latest` stands in for the deadlines that the situation itself sets."""
        self._situation = situation
        self._soonest = soonest_minutes(situation)
        connections = binding_connections(situation, self._soonest)
        self._touching = connections_by_flight(situation, connections)
        self._deadline = deadlines(situation, connections) if latest is None else latest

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
            urgent.update(connection.arrival for index in late for connection in self._touching[index])
            first = sorted((index for index in order if index in urgent), key=self._deadline.__getitem__)
            floors = [self._soonest[index] if index in urgent else floor for index, floor in enumerate(floors)]
            times = self._serve_once(first + [index for index in order if index not in urgent], floors)
            late = self._late(order, times)
            if len(late) < len(fewest):
                best, fewest = times, late
        return self._escape_holds(order, best, fewest) if fewest else best

    def _late(self, order: list[int], times: Times) -> list[int]:
        deadline = self._deadline
        return [index for index in order if deadline[index] < (NEVER if (slot := times[index]) is None else slot)]

    def _serve_once(self, order: list[int], floors: Sequence[int]) -> Times:
        flights, touching = self._situation.flights, self._touching
        runway = Runway(self._situation)
        times: Times = [flight.fixed for flight in flights]
        awaited = [0] * len(flights)
        for index in order:
            if flights[index].kind == "arrival":
                for connection in touching[index]:
                    awaited[connection.departure] += 1
        passed_over = set()

        def place(index: int, minute: int) -> None:
            kind = flights[index].kind
            slot = times[index] = None if minute >= NEVER else runway.next_free(kind, minute)
            if slot is not None:
                runway.take(kind, slot)

        def depart(index: int) -> None:
            place(index, max(floors[index], ready_minute(flights[index], touching[index], times)))

        for index in order:
            if flights[index].kind == "arrival":
                place(index, floors[index])
                for connection in touching[index]:
                    awaited[connection.departure] -= 1
                    if not awaited[connection.departure] and connection.departure in passed_over:
                        depart(connection.departure)
            elif awaited[index]:
                passed_over.add(index)
            else:
                depart(index)
        return times

    def _escape_holds(self, order: list[int], times: Times, late: list[int]) -> Times:
        """An arrival too late for a departure that cannot wait is still legal once it is past the hold limit."""
        flights = self._situation.flights
        floors = [own if slot is None else slot for own, slot in zip(self._soonest, times, strict=True)]
        escaped = False
        for index in late:
            flight = flights[index]
            if flight.kind == "departure":
                floors[index] = self._soonest[index]
                continue
            for connection in sorted(
                self._touching[index], key=lambda connection: self._deadline[connection.departure] - connection.minutes
            ):
                limit = hold_until(connection, flights[connection.departure])
                stuck = self._deadline[connection.departure] < floors[index] + connection.minutes <= limit < NEVER
                if stuck and (flight.latest is None or limit - connection.minutes < flight.latest):
                    floors[index], escaped = limit - connection.minutes + 1, True
        if not escaped:
            return times
        moved = set(late)
        return self._serve_once(sorted(order, key=moved.__contains__), floors)
