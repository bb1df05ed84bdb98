"""Turns an arrival's wait for its slot into a wait at its origin, and tells of the waits that must be in the air.

A release follows from the slot and constrains nothing, so it is worked out after any solver, and in one way for all.
"""

from __future__ import annotations

from slotstream.schemas.schedule import Alert
from slotstream.solver.arrays import NEVER
from slotstream.solver.situation import Inbound, Situation, SolverFlight, Times

WORTH_A_NEW_RELEASE_MINUTES = 10
"""A release that still serves its slot is brought forward only by this much or more."""


def releases_of(situation: Situation, times: Times) -> Times:
    """The release of each flight at these times; None where it needs none."""
    absorb_minutes = situation.holding.absorb_minutes
    return [
        flight.inbound and release_for(flight.inbound, slot, absorb_minutes)
        for flight, slot in zip(situation.flights, times, strict=True)
    ]


def release_for(inbound: Inbound, slot: int | None, absorb_minutes: int) -> int | None:
    """The soonest time to leave at which the flight can absorb the rest of its wait on the way.

    Leaving then costs the origin least, and lets the slot move up later with no word to it.
    """
    if not inbound.can_be_held:
        return inbound.release
    if slot is None:
        return None
    last = slot - inbound.block_minutes
    first, standing = last - absorb_minutes, inbound.release
    soonest = max(first, inbound.leaves)
    if soonest <= inbound.unheld:
        return None
    if standing is not None and first <= standing <= last and standing < soonest + WORTH_A_NEW_RELEASE_MINUTES:
        return standing
    return soonest


def long_hold(flight: SolverFlight, slot: int | None, release: int | None, max_airborne_minutes: int) -> Alert | None:
    """The alert for an arrival that is to wait in the air for longer than the limit."""
    until = flight.airborne_until
    if flight.inbound is None or until is None:
        return None
    if slot is None:
        if flight.inbound.can_be_held or until >= NEVER:
            return None
        text = f"{flight.id} is in the air and has no slot. Open the runway to it, or have it diverted."
        return Alert(flight=flight.id, alert="long_hold", text=text)
    if release is not None and flight.inbound.can_be_held:
        until = max(until, release + flight.inbound.block_minutes)
    if slot - until <= max_airborne_minutes:
        return None
    text = f"{flight.id} is to wait {slot - until} min in the air. Check its fuel, or have it diverted."
    return Alert(flight=flight.id, alert="long_hold", text=text)
