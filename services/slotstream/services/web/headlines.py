"""The headline figures of an airport, and of each of its airlines."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import NamedTuple

from slotstream.schemas.base import minute_from
from slotstream.services.core import views
from slotstream.services.core.days import LATE_MINUTES
from slotstream.services.core.state import State
from slotstream.services.web.flights import Listed, as_solver_flights, is_awaited, waits_for_slot
from slotstream.services.web.models import HeadlineFigures
from slotstream.solver.scoring import Scorecard


class Moments(NamedTuple):
    """When the figures are taken."""

    now: int
    waited_until: int
    """A flight without a slot has waited at least until then."""

    @classmethod
    def of_revision(cls, state: State, now: int) -> Moments:
        """Those at which the delays are the revision's own measures."""
        return cls(now, minute_from(state.head.revised_at) if state.head.revised_at else now)


def airport_figures(state: State, listed: list[Listed], at: Moments) -> HeadlineFigures:
    """Of all the published flights."""
    return _figures(state, listed, at, len(state.outcome.missed_connections), state.outcome.measures)


def figures_by_airline(state: State, listed: list[Listed], at: Moments) -> dict[str, HeadlineFigures]:
    """As the authority sees them. A missed connection counts for the departure's airline."""
    missed = Counter(views.airline_of(state, each.departure) for each in state.outcome.missed_connections)
    by_airline: dict[str, list[Listed]] = defaultdict(list)
    for each in listed:
        by_airline[each[0].airline].append(each)
    return {
        code: _figures(state, own, at, missed[code], views.own_measures(state, code))
        for code, own in sorted(by_airline.items())
    }


def own_figures(state: State, listed: list[Listed], at: Moments, airline: str) -> HeadlineFigures:
    """Of an airline's flights, as it sees them itself."""
    missed = views.own_missed_connections(state, airline)
    return _figures(state, listed, at, len(missed), views.own_measures(state, airline))


def _figures(
    state: State, flights: list[Listed], at: Moments, missed_connections: int, last_solve: dict[str, float]
) -> HeadlineFigures:
    """Airborne delay is the last solve's, as it depends on which flights had left by then."""
    operating = [(listing, flight) for listing, flight in flights if flight.reason != "cancelled"]
    scorecard = Scorecard.of_published(as_solver_flights(operating), at.waited_until)
    measures, _ = scorecard.measure(names=("total_delay", "average_delay", "average_passenger_delay", "max_delay"))
    return HeadlineFigures(
        flights=len(flights),
        to_come=sum(each.active and (not each.has_gone(at.now) or is_awaited(state, each)) for _, each in flights),
        late=int((scorecard.delays >= LATE_MINUTES).sum()),
        cancelled=len(flights) - len(operating),
        without_slot=sum(waits_for_slot(flight) for _, flight in flights),
        total_delay=round(measures["total_delay"]),
        average_delay=round(measures["average_delay"], 2),
        average_passenger_delay=round(measures["average_passenger_delay"], 2),
        max_delay=round(measures["max_delay"]),
        airborne_delay=round(last_solve.get("airborne_delay", 0)),
        missed_connections=missed_connections,
    )
