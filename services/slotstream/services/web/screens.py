"""What each role is shown of an airport. Every function here is pure, and takes the state and the present minute."""

from __future__ import annotations

from typing import Any

from slotstream.schemas.base import time_if_given, time_of
from slotstream.schemas.schedule import Alert
from slotstream.services.core import views
from slotstream.services.core.state import State
from slotstream.services.web import flights, headlines
from slotstream.services.web.capacity import capacity_in_force
from slotstream.services.web.connections import connection_statuses
from slotstream.services.web.demand import demand_of, span_of
from slotstream.services.web.flight_models import ConnectionStatus, CurrentAssignment
from slotstream.services.web.flights import Listed
from slotstream.services.web.headlines import Moments
from slotstream.services.web.models import (
    AirlineView,
    AuthorityView,
    Board,
    CurrentSchedule,
    OwnOffer,
    Suggestion,
)
from slotstream.services.web.revision_list import recent_revisions
from slotstream.services.zones import zone_of

SHOWN_CLOSED_OFFERS = 50
BOARD_MINUTES_BACK = 2 * 60
BOARD_MINUTES_AHEAD = 24 * 60


def _heading(state: State) -> dict[str, Any]:
    head, zone = state.head, zone_of(state.head.airport)
    zone_name = zone.key if zone else "UTC"
    return {"airport": head.airport, "zone": zone_name, "revision": head.revision, "revised_at": head.revised_at}


def _alerts(state: State, airline: str | None) -> list[Alert]:
    alerts = state.outcome.alerts
    return views.own_alerts(state, alerts, airline) if airline else alerts


def schedule(state: State, now: int, airline: str | None) -> CurrentSchedule:
    """The published plan, or one airline's part of it."""
    assignments = []
    for listing, flight in flights.published(state, airline):
        row = flights.row_of(state, listing, flight, airline)
        delay_minutes = None if flight.slot is None else max(0, flight.slot - listing.scheduled)
        assignments.append(CurrentAssignment(**vars(row), delay_minutes=delay_minutes))
    return CurrentSchedule(
        airport=state.head.airport,
        revision=state.head.revision,
        time=state.head.revised_at,
        assignments=assignments,
        measures=views.own_measures(state, airline) if airline else state.outcome.measures,
        missed_connections=views.own_missed_connections(state, airline)
        if airline
        else state.outcome.missed_connections,
        alerts=_alerts(state, airline),
    )


def authority_view(state: State, now: int) -> AuthorityView:
    """The whole airport, but for the airlines' offers and preferences."""
    listed, at = flights.published(state), Moments.of_revision(state, now)
    return AuthorityView(
        **_heading(state),
        flights=[flights.row_of(state, *each) for each in listed],
        tally=headlines.airport_figures(state, listed, at),
        airlines=headlines.figures_by_airline(state, listed, at),
        demand=demand_of(state, listed, span_of(listed, now)),
        revisions=recent_revisions(state),
        violations=state.outcome.violations,
        warnings=state.outcome.warnings,
        alerts=_alerts(state, None),
        heard_at=time_if_given(max((flight.heard for flight in state.flights.values()), default=None)),
        capacity=capacity_in_force(state, now, None),
        settings=state.settings,
    )


def airline_view(state: State, now: int, airline: str) -> AirlineView:
    """One airline's flights and trades, and nothing of another's."""
    listed = flights.published(state, airline)
    offered = {*state.open_offers, *state.closed_offers}
    suggestions = [
        Suggestion(**vars(record.terms), gain=record.gain)
        for key, record in state.suggestions.items()
        if record.terms.airline == airline and not record.stale and key not in offered
    ]
    return AirlineView(
        **_heading(state),
        airline=airline,
        flights=[flights.row_of(state, *each, airline) for each in listed],
        tally=headlines.own_figures(state, listed, Moments.of_revision(state, now), airline),
        alerts=_alerts(state, airline),
        connections_at_risk=_at_risk(state, listed, now, airline),
        suggestions=sorted(suggestions, key=lambda each: (-each.gain, each.offer)),
        offers=_offers(state, airline),
        capacity=capacity_in_force(state, now, airline),
        preferences=state.preferences(airline),
    )


def _at_risk(state: State, listed: list[Listed], now: int, airline: str) -> list[ConnectionStatus]:
    to_come = {flight.id: flight.slot or flight.earliest for _, flight in listed if not flight.has_gone(now)}
    connections = (connection for connection in state.connections.values() if connection.departure in to_come)
    at_risk = [each for each in connection_statuses(state, connections, airline) if each.state != "safe"]
    return sorted(at_risk, key=lambda each: (to_come[each.departure], each.departure, each.arrival, each.kind))


def _offers(state: State, airline: str) -> list[OwnOffer]:
    own = [
        OwnOffer(
            **vars(record.terms),
            status=record.status,
            reason=record.reason,
            since=time_of(record.heard),
            released=record.released,
        )
        for record in (*state.open_offers.values(), *state.closed_offers.values())
        if record.terms and record.terms.airline == airline
    ]
    own.sort(key=lambda each: (each.since, each.offer), reverse=True)
    ended = [each for each in own if each.status not in ("open", "accepted")]
    return [each for each in own if each.status in ("open", "accepted")] + ended[:SHOWN_CLOSED_OFFERS]


def board(state: State, now: int) -> Board:
    """Public facts only, as on the passengers' topic."""
    rows = []
    for listing, flight in flights.published(state):
        awaited = flights.is_awaited(state, flight)
        last = now if flights.waits_for_slot(flight) else flight.slot or listing.scheduled
        if last >= now - BOARD_MINUTES_BACK and listing.scheduled <= now + BOARD_MINUTES_AHEAD:
            public = (flight.id, listing, flight.slot, flight.reason, flight.other_airport)
            presumed = flights.is_presumed_gone(state, flight)
            rows.append(flights.board_row(*public, awaited=awaited, presumed=presumed, causes=flight.delay_causes))
    return Board(**_heading(state), flights=rows)
