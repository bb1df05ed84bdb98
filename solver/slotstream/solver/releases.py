"""Turns an arrival's wait for its slot into a wait at its origin.

A release follows from the slot and constrains nothing, so it is worked out after any solver, and in one way for all.
"""

from __future__ import annotations

from slotstream.solver.arrays import NEVER
from slotstream.solver.model.stops import Spans, first_outside, stopped_spans
from slotstream.solver.situation import Inbound, Situation, Times

WORTH_A_NEW_RELEASE_MINUTES = 10
"""A release that still serves its slot is brought forward only by this much or more."""


def releases_of(situation: Situation, times: Times) -> Times:
    """The release of each flight at these times; None where it needs none."""
    if not any(inbound := situation.columns["inbound"]):
        return list(inbound)
    absorb_minutes, stops = situation.holding.absorb_minutes, situation.ground_stops
    return [
        flight.inbound and release_for(flight.inbound, slot, absorb_minutes, stopped_spans(stops, flight))
        for flight, slot in zip(situation.flights, times, strict=True)
    ]


def release_for(inbound: Inbound, slot: int | None, absorb_minutes: int, stopped: Spans) -> int | None:
    """The soonest time to leave at which the flight can absorb the rest of its wait on the way.

    Leaving then costs the origin least, and lets the slot move up later with no word to it.
    """
    if not inbound.can_be_held:
        return inbound.release
    if slot is None:
        return None
    last = slot - inbound.block_minutes
    first, standing = last - absorb_minutes, inbound.release
    soonest = first_outside(stopped, max(first, inbound.leaves))
    if soonest <= inbound.unheld or soonest >= NEVER:  # Only times from elsewhere can give such a flight a slot.
        return None
    if standing is None or not first <= standing <= last or first_outside(stopped, standing) != standing:
        return soonest
    return standing if standing < soonest + WORTH_A_NEW_RELEASE_MINUTES else soonest
