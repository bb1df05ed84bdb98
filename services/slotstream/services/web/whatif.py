"""Tries events on a copy of an airport. It runs in a solver process, and publishes nothing."""

from __future__ import annotations

from datetime import datetime

from slotstream.schemas import topics
from slotstream.schemas.base import minute_of
from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.events import Event
from slotstream.schemas.messages import Rejected
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Input, Inputs
from slotstream.services.core.state import State
from slotstream.services.replay import offline
from slotstream.services.web import flights
from slotstream.services.web.demand import demand_of, span_of
from slotstream.services.web.models import Trial, WhatIf
from slotstream.services.web.screens import figures_by_airline


def try_events(records: dict[str, bytes], events: list[Event], wall_time: datetime | None) -> WhatIf:
    """The plan beside the one that the live planner would make of `events`."""
    airport = Airport.restore(records)
    state, code = airport.state, airport.state.head.airport
    revision = state.head.revision
    # News that is still waiting for a solve goes into both sides, so that the difference is the events' alone.
    offline.settle(airport, Inputs(airport=code, clock=wall_time, flush=True), suggest=False)
    before = State.restore(state.records())

    inputs = [Input("what-if", event) for event in events]
    outbox = offline.settle(airport, Inputs(airport=code, clock=wall_time, inputs=inputs, flush=True), suggest=False)
    for topic, value in outbox:
        if topic == topics.REJECTED:
            raise InputError(Rejected.model_validate_json(value).reason)
    for name in (getattr(event, "flight", None) for event in events):
        if name and not (name in state.flights and state.flights[name].listing):
            raise InputError(f"flight: {code} has no flight {shorten(name)}. Check the id.")

    now, listed = minute_of(wall_time or before.clock), flights.published(state)
    span = span_of(listed + flights.published(before), now)
    slots = {flight.id: flight.slot for flight in before.flights.values()}
    return WhatIf(
        revision=revision,
        current=_trial(before, now, span),
        proposed=_trial(state, now, span),
        flights=[
            flights.row_of(state, listing, flight).model_copy(update={"was": flights.time_if_any(slots.get(flight.id))})
            for listing, flight in listed
            if flight.slot != slots.get(flight.id)
        ],
        violations=state.outcome.violations,
        warnings=state.outcome.warnings,
    )


def _trial(state: State, now: int, span: range) -> Trial:
    listed = flights.published(state)
    return Trial(
        tally=flights.headline_figures(listed, now, len(state.outcome.missed_connections)),
        airlines=figures_by_airline(state, listed, now),
        demand=demand_of(state, listed, span),
    )
