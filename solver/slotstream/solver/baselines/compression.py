"""Compression: airlines own the slots that the schedule rations to them, and a freed slot goes first to its owner."""

from __future__ import annotations

from dataclasses import replace

from slotstream.solver.baselines.rationing import Rationing, by_schedule, ration_by_schedule
from slotstream.solver.checker import find_violations
from slotstream.solver.model.connections import (
    binding_connections,
    connections_by_flight,
    ready_minute,
    soonest_minutes,
)
from slotstream.solver.situation import Situation, Times


def compress(situation: Situation) -> Times:
    """Ration slots as if no flight were late, then fill them in order of time with the flights that are ready.

    A slot goes to its owner's first ready flight, or else to anyone's; the owner then gets the slot which that frees.
    Flights that are too late for all the slots, and slots that nobody owns, are matched last.
    """
    order = by_schedule(situation)
    filled = _fill_owned_slots(situation, order)
    soonest = soonest_minutes(situation)
    in_turn = sorted(order, key=lambda index: soonest[index] if (slot := filled[index]) is None else slot)
    times = Rationing(situation).serve(in_turn)
    rationed = ration_by_schedule(situation)
    return min(
        times, rationed, key=lambda each: sum(len(violation.flights) for violation in find_violations(situation, each))
    )


def _fill_owned_slots(situation: Situation, order: list[int]) -> Times:
    flights = situation.flights
    punctual = [each._replace(earliest=each.scheduled, latest=None) for each in flights]
    rationed = ration_by_schedule(replace(situation, flights=punctual, connections=[]))
    owned = {index: slot for index in order if (slot := rationed[index]) is not None}
    soonest = soonest_minutes(situation)
    touching = connections_by_flight(situation, binding_connections(situation, soonest))
    times: Times = [flight.fixed for flight in flights]
    waiting = sorted(owned, key=owned.__getitem__)
    # Each slot keeps its owner as it passes from flight to flight.
    slots = [(slot, index) for index, slot in owned.items()]
    slots.sort()
    owner = {index: flights[index].airline for index in owned}

    def is_ready(index: int, slot: int) -> bool:
        if soonest[index] > slot:
            return False
        return flights[index].kind == "arrival" or ready_minute(flights[index], touching[index], times) <= slot

    for slot, holder in slots:
        ready = [index for index in waiting if flights[index].kind == flights[holder].kind and is_ready(index, slot)]
        if not ready:
            continue
        taker = next((index for index in ready if flights[index].airline == owner[holder]), ready[0])
        if flights[taker].airline != owner[holder]:
            later = (index for at, index in slots if at > slot and flights[index].kind == flights[holder].kind)
            if (freed := next((index for index in later if owner[index] == flights[taker].airline), None)) is not None:
                owner[freed] = owner[holder]
        times[taker] = slot
        waiting.remove(taker)
    return times
