"""Judges each flight's own time and release."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from slotstream.schemas.schedule import Violation
from slotstream.solver.checker.terms import clock, matches
from slotstream.solver.situation import Situation, SolverFlight, Times, is_known

_NO_END = 2**40


def unslotted_flights(situation: Situation, times: Times) -> Iterator[Violation]:
    """One violation for all the flights that have no slot."""
    if None in times:
        without = [flight for flight, slot in zip(situation.flights, times, strict=True) if slot is None]
        remedy = "Give the closure or ground stop an end, or cancel them."
        if not all(is_known(soonest_of(replace(situation, ground_stops=[]), flight)) for flight in without):
            remedy = "Some wait for an estimate, or for a slot at the other end of their route."
        message = f"No slot can hold {len(without)} of the flights. {remedy}"
        yield Violation(rule="no_capacity", flights=[flight.id for flight in without], message=message)


def flight_violations(situation: Situation, times: Times) -> Iterator[Violation]:
    """The first rule that each flight's time breaks by itself."""
    for flight, slot in zip(situation.flights, times, strict=True):
        if flight.fixed is not None:
            if slot == flight.fixed:
                continue
            rule, cause = "fixed", f"is not at its fixed time, {clock(flight.fixed)}."
        elif slot is None:
            continue
        elif slot < flight.earliest or (situation.now is not None and slot < situation.now):
            ready = max(flight.earliest, situation.now or flight.earliest)
            rule, cause = "earliest", f"goes before its earliest time, {clock(ready)}."
        elif flight.inbound and slot < (flown := flight.inbound.leaves + flight.inbound.block_minutes):
            rule, cause = "flying_time", f"arrives before it can have flown here, which is {clock(flown)}."
        elif _must_leave_in_a_stop(situation, flight, slot):
            rule, cause = "ground_stop", "would have to leave its origin during a ground stop."
        elif flight.aircraft_ready is not None and slot < flight.aircraft_ready:
            rule, cause = "aircraft", f"has no aircraft before {clock(flight.aircraft_ready)}."
        elif flight.imposed and flight.imposed.not_before is not None and slot < flight.imposed.not_before:
            rule, cause = "not_before", f"goes before its window opens, at {clock(flight.imposed.not_before)}."
        elif flight.outbound and flight.outbound.release is not None and slot < flight.outbound.release:
            rule, cause = "release", f"leaves before its release, {clock(flight.outbound.release)}."
        elif flight.latest is not None and slot > flight.latest:
            rule = "latest"
            cause = f"goes {slot - flight.latest} min after its latest time. Allow {clock(slot)}, or add capacity."
        elif slot % situation.slot_minutes:
            rule, cause = "slot_grid", f"is off the grid of {situation.slot_minutes}-minute slots."
        else:
            continue
        yield Violation(rule=rule, flights=[flight.id], message=f"{flight.id} {cause}")


def soonest_of(situation: Situation, flight: SolverFlight) -> int:
    """The first minute that a flight's own rules allow it."""
    if flight.fixed is not None:
        return flight.fixed
    flown = flight.inbound and _may_leave(situation, flight, flight.inbound.leaves) + flight.inbound.block_minutes
    released = flight.outbound and flight.outbound.release
    opens = flight.imposed and flight.imposed.not_before
    starts = (flight.earliest, situation.now, flown, flight.aircraft_ready, released, opens)
    return max(each for each in starts if each is not None)


def release_violations(situation: Situation, times: Times, releases: Times) -> list[Violation]:
    """Each arrival that can be held, and whose release would have it circle, miss its slot or defy a ground stop."""
    if not any(situation.columns["inbound"]):
        return []
    violations = []
    for flight, slot, release in zip(situation.flights, times, releases, strict=True):
        inbound = flight.inbound
        if inbound is None or slot is None or not inbound.can_be_held:
            continue
        last = slot - inbound.block_minutes
        first = last - situation.holding.absorb_minutes
        leaves, remedy = max(inbound.unheld, release or 0), f"Give it a release from {clock(first)} to {clock(last)}."
        if release is not None and release > max(last, inbound.leaves):
            cause = f"is released too late for its slot. {remedy}"
        elif leaves < first:
            cause = f"would wait in the air for its slot. {remedy}"
        elif _may_leave(situation, flight, leaves) > leaves:
            cause = "would leave its origin during a ground stop. Give it a release outside the stop."
        else:
            continue
        violations.append(Violation(rule="release", flights=[flight.id], message=f"{flight.id} {cause}"))
    return violations


def window_violations(situation: Situation, times: Times) -> list[Violation]:
    """Each flight that is free to move, and goes after the end of its imposed window."""
    text = "{} goes {} min after its window closes. Ask for a new window, or add capacity."
    return [
        Violation(rule="window", flights=[flight.id], message=text.format(flight.id, slot - last))
        for flight, slot in zip(situation.flights, times, strict=True)
        if flight.imposed and (last := flight.imposed.not_after) and flight.fixed is None and slot and slot > last
    ]


def _may_leave(situation: Situation, flight: SolverFlight, minute: int) -> int:
    """The first minute from this one on at which no ground stop keeps an arrival at its origin."""
    if flight.fixed is None and flight.inbound and flight.inbound.can_be_held:
        for stop in sorted(situation.ground_stops, key=lambda stop: stop.start):
            if stop.start <= minute and matches(flight, stop.only):
                minute = max(minute, stop.end or _NO_END)
    return minute


def _must_leave_in_a_stop(situation: Situation, flight: SolverFlight, slot: int) -> bool:
    if not (situation.ground_stops and flight.inbound):
        return False
    last = slot - flight.inbound.block_minutes
    return _may_leave(situation, flight, max(flight.inbound.leaves, last - situation.holding.absorb_minutes)) > last
