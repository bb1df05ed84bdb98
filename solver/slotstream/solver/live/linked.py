"""What a plan says of the legs that link its airport to others, beyond their slots."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, as_minutes
from slotstream.solver.baselines.rationing import by_schedule
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import Times


class Unheld(NamedTuple):
    """When a held departure would go if no destination held any flight. None is never."""

    ready: int | None
    """With its connections, but with no queue."""
    could_leave: int | None
    """At its place in the queue."""


def unheld_departures(model: PlanningModel, times: Times) -> dict[int, Unheld]:
    """For each held departure, by position, the slot that ration-by-schedule would give it with no release anywhere.

    This depends on no release. A time that did would come back to the destination as the flight's readiness, and the
    two airports would push each other later without end.
    """
    flights, now = model.situation.flights, model.situation.now or 0
    if not any(model.situation.columns["outbound"]):
        return {}
    held = [each.fixed is None and each.outbound is not None and each.outbound.release is not None for each in flights]
    if not any(held):
        return {}
    own = np.max([model.facts.earliest, model.first_by("aircraft"), model.first_by("not_before")], axis=0)
    ready = model.connections.floors(own, as_minutes(times)).tolist()
    runway = model.runway(None if departs else slot for departs, slot in zip(model.departs, times, strict=True))
    found = {}
    for index in filter(model.departs.__getitem__, by_schedule(model.situation)):
        start, planned = max(ready[index], flights[index].scheduled, now), times[index]
        slot = None if start >= NEVER else runway.next_free(index, start)
        if slot is not None:
            runway.take(index, slot)
        if held[index]:
            if slot == now:
                slot = max(ready[index], flights[index].scheduled)  # So that it stays the same as time passes.
            if planned is not None:
                slot = planned if slot is None else min(slot, planned)
            found[index] = Unheld(None if ready[index] >= NEVER else ready[index], slot)
    return found


def with_room_from(model: PlanningModel, times: Times, minutes: Mapping[int, int]) -> list[int]:
    """Those of some arrivals, each given with a minute, that would find a slot then with no wait on the ground."""
    if not minutes:
        return []
    runway, absorb_minutes = model.runway(times), model.situation.holding.absorb_minutes
    sooner = {
        index: runway.sooner_slot(index, minute, slot)
        for index, minute in minutes.items()
        if (slot := times[index]) is not None
    }
    return [index for index, slot in sooner.items() if slot is not None and slot <= minutes[index] + absorb_minutes]
