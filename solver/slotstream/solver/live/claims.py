"""Keeps an airline's own word from winning it a slot at another airline's cost.

The search gives slots to the flights that gain most from them, and an airline could make its flights seem to gain more:
by an earlier scheduled time, by more passengers, or by a connection that hangs a departure on an arrival. So the search
is shown the flights as they were without those claims, and what was claimed still binds the airline's own flights:

- A retimed or reinstated flight queues by its old place. Afterwards it moves up into any room that is left.
- A departure waits for a claimed connection, but the arrival is not hurried for it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.live.request import ReplanRequest
from slotstream.solver.situation import Situation, SolverFlight


def has_claims(situation: Situation) -> bool:
    """Whether anything in it rests on an airline's own word."""
    return any(situation.columns["claim"]) or any(each.is_claim for each in situation.connections)


def out_of_place(situation: Situation) -> Ints:
    """The flights that queue by a later time than their scheduled one."""
    return np.flatnonzero([each.claim is not None and each.claim.place > each.scheduled for each in situation.flights])


def claimed_arrivals(situation: Situation) -> Ints:
    """The arrivals that a departure waits for on its airline's word."""
    return np.array([each.arrival for each in situation.connections if each.is_claim], dtype=np.int64)


def without_claims(replanning: ReplanRequest, slots: Ints) -> ReplanRequest:
    """The request with no claim in it. A claimed connection is a wait for its arrival as that stands in `slots`."""
    situation, connections = replanning.situation, replanning.model.connections
    flights = _as_vouched_for(situation, slots)
    claimed = connections.only(np.array([each.is_claim for each in situation.connections], dtype=bool))
    floors = claimed.floors(np.full_like(slots, -NEVER), slots)
    for index in np.flatnonzero(floors > -NEVER).tolist():
        flights[index] = flights[index]._replace(
            aircraft_ready=max(int(floors[index]), flights[index].aircraft_ready or 0)
        )
    vouched = [each for each in situation.connections if not each.is_claim]
    return replace(replanning, situation=replace(situation, flights=flights, connections=vouched))


def with_arrivals_settled(replanning: ReplanRequest, slots: Ints) -> ReplanRequest:
    """The request with every connection, but with the arrivals of the claimed ones held to `slots`."""
    flights = _as_vouched_for(replanning.situation, slots)
    for index in claimed_arrivals(replanning.situation).tolist():
        flight, slot = flights[index], int(slots[index])
        flights[index] = flight._replace(fixed=slot) if slot < NEVER else flight._replace(earliest=NEVER)
    return replace(replanning, situation=replace(replanning.situation, flights=flights))


def _as_vouched_for(situation: Situation, slots: Ints) -> list[SolverFlight]:
    """A flight that has moved up into free room may stay there, but it loses nothing if another flight needs it."""
    flights = list(situation.flights)
    for index, flight in enumerate(flights):
        if flight.claim is None:
            continue
        place, slot = flight.claim.place, int(slots[index])
        flights[index] = flight = flight._replace(passengers=flight.claim.passengers, claim=None)
        if place > flight.scheduled and (soonest := min(place, slot)) < NEVER:
            scheduled = place if place < NEVER else slot
            flights[index] = flight._replace(scheduled=scheduled, earliest=max(flight.earliest, soonest))
    return flights
