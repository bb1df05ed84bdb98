"""Each flight's share in the headline figures, so that a figure can lead to the flights that it counts."""

from __future__ import annotations

from functools import lru_cache

from slotstream.schemas.base import minute_from
from slotstream.services.core import views
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.solver_flights import solver_flights
from slotstream.services.core.state import State
from slotstream.solver.scoring import Scorecard
from slotstream.solver.situation import SolverFlight

KEPT_FLIGHTS = 10_000


def least_delay_minutes(state: State, flight: SolverFlight) -> int:
    """The delay that the figures count for a flight without a slot."""
    waited_minutes = minute_from(state.head.revised_at) - flight.scheduled if state.head.revised_at else 0
    return max(_delay_at_best(flight), waited_minutes)


@lru_cache(KEPT_FLIGHTS)
def _delay_at_best(flight: SolverFlight) -> int:
    return int(Scorecard.of_published([flight]).delays[0])


def airborne_minutes(state: State, flight: FlightRecord) -> int:
    """How long an arrival waits in the air, past what it can absorb on the way."""
    if flight.slot is None or flight.listing is None or flight.listing.kind == "departure":
        return 0
    absorbed_from = flight.slot - state.settings.absorb_minutes
    if absorbed_from <= flight.ready_for_slot or not state.outcome.measures.get("airborne_delay"):
        return 0
    planned = solver_flights(state, [flight.id]).get(flight.id)
    return max(0, absorbed_from - planned.airborne_until) if planned and planned.airborne_until else 0


def missed_arrivals(state: State, departure: str, airline: str | None) -> tuple[str, ...]:
    """The arrival of each connection that a departure leaves without. An airline is told only of its own."""
    if (by_departure := state.outcomes.derived.get("last")) is None:
        by_departure = {}
        for each in state.outcome.missed_connections:
            by_departure.setdefault(each.departure, []).append(each.arrival)
        state.outcomes.derived["last"] = by_departure
    if departure not in by_departure:
        return ()
    return tuple(name for name in by_departure[departure] if airline in (None, views.airline_of(state, name)))
