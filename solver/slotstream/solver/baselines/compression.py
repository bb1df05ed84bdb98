"""Compression, as in the FAA's ground delay programmes: a slot that a late flight cannot use stays with its airline.

Airlines own the slots that ration-by-schedule would give if no flight were late. In order of time, each slot goes to
its owner's first ready flight, or else to anyone's, and the owner then gets the slot which that frees. The order that
results is served once more as a list, which closes the gaps and places the flights that were too late for every slot.
Exempt flights and those in the air head that list, whoever owns their slots.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from slotstream.solver.arrays import NEVER
from slotstream.solver.baselines.rationing import Rationing, by_schedule, exempt_and_awaited, ration_by_schedule
from slotstream.solver.checker import find_violations
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import Times


def compress(model: PlanningModel) -> Times:
    """The compressed schedule, or that of ration-by-schedule if it breaks fewer rules."""
    order, soonest = by_schedule(model.situation), model.soonest.tolist()
    filled = _fill_owned_slots(model, order)
    exempt = exempt_and_awaited(model.situation)
    ahead = [index for index in order if index in exempt or model.facts.absorbed_until[index] < NEVER]
    others = order[len(ahead) :]
    others.sort(key=lambda index: soonest[index] if (slot := filled[index]) is None else slot)

    def flights_in_violation(times: Times) -> int:
        return sum(len(violation.flights) for violation in find_violations(model.situation, times))

    return min(Rationing(model).serve(ahead + others), ration_by_schedule(model), key=flights_in_violation)


def _fill_owned_slots(model: PlanningModel, order: list[int]) -> Times:
    flights, soonest, class_of = model.situation.flights, model.soonest.tolist(), model.capacity.class_of.tolist()
    unhindered: dict[str, Any] = dict.fromkeys(("latest", "inbound", "outbound", "imposed", "aircraft_ready"))
    punctual = [each._replace(earliest=each.scheduled, **unhindered) for each in flights]
    rationed = ration_by_schedule(PlanningModel(replace(model.situation, flights=punctual, connections=[])))
    owned = {index: slot for index in order if (slot := rationed[index]) is not None}
    times: Times = [flight.fixed for flight in flights]
    waiting = sorted(owned, key=owned.__getitem__)
    # Each slot keeps its owner as it passes from flight to flight.
    slots = [(slot, index) for index, slot in owned.items()]
    slots.sort()
    owner = {index: flights[index].airline for index in owned}

    def is_ready(index: int, slot: int) -> bool:
        if soonest[index] > slot:
            return False
        return flights[index].kind == "arrival" or model.connections.floor_of(index, times) <= slot

    for slot, holder in slots:
        ready = [index for index in waiting if class_of[index] == class_of[holder] and is_ready(index, slot)]
        if not ready:
            continue
        taker = next((index for index in ready if flights[index].airline == owner[holder]), ready[0])
        if flights[taker].airline != owner[holder]:
            later = (index for at, index in slots if at > slot and class_of[index] == class_of[holder])
            if (freed := next((index for index in later if owner[index] == flights[taker].airline), None)) is not None:
                owner[freed] = owner[holder]
        times[taker] = slot
        waiting.remove(taker)
    return times
