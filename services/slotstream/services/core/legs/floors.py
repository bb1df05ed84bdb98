"""Where the origin's runway cannot meet a release, the slot that it gives instead is a *floor* for the destination.

Without one, the destination would ask for the same time again and again. With one that never dropped, holds would
outlive their cause. So it goes when conditions change at either end, and when the flight could land with no hold.
"""

from __future__ import annotations

from slotstream.services.core import triggers
from slotstream.services.core.flight_record import LegRecord
from slotstream.services.core.legs.news import DepartureNews
from slotstream.services.core.routes import MISSES_BEFORE_IT_GOES
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER

MOST_MISSES = MISSES_BEFORE_IT_GOES + 2
"""After this many, only a change of conditions drops a floor."""


def review(leg: LegRecord, origin: DepartureNews, leave_by: int | None, *, is_answer: bool) -> None:
    """Take new word from the origin. Only its answer to the latest release can show a miss."""
    planned = NEVER if origin.planned is None else origin.planned
    if origin.conditions and origin.conditions != leg.conditions:
        if leg.conditions:
            leg.floor, leg.misses = None, 0
        leg.conditions = origin.conditions
    leg.floor = leg.floor and min(leg.floor, planned)
    if not is_answer:
        return
    asked_sooner, leg.asked_sooner = leg.asked_sooner, False
    if leave_by is None or planned <= leave_by or origin.could_leave is None or planned == leg.floor:
        return
    if asked_sooner or origin.could_leave < planned:
        leg.floor, leg.misses = planned, leg.misses + 1


def drop_all(state: State) -> None:
    """Conditions here have changed, so every origin is worth asking again."""
    for flight in list(state.flights.values()):
        if flight.leg and flight.leg.misses:
            flight.leg.floor, flight.leg.misses = None, 0
            state.flights[flight.id] = flight


def ask_again(state: State, flights: list[str]) -> None:
    """Drop the floors of arrivals for which a solve has found room sooner."""
    for flight in map(state.flights.__getitem__, flights):
        if flight.leg and flight.leg.misses < MOST_MISSES:
            flight.leg.floor = None
            triggers.touch(state, flight)
            triggers.at_once(state, "linked_airport")
