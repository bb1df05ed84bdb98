"""Tries events on a copy of an airport. It runs in a solver process, and publishes nothing.

What the copy would tell linked airports is dropped with its other messages. So each of them stays as it last spoke.
"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from slotstream.schemas import topics
from slotstream.schemas.base import minute_of, time_if_given
from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.events import Event
from slotstream.schemas.messages import Rejected
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Input, Inputs
from slotstream.services.core.state import State
from slotstream.services.replay import offline
from slotstream.services.web import flights, headlines
from slotstream.services.web.demand import demand_of, span_of
from slotstream.services.web.models import Trial, TriedFlight, WhatIf

CAVEAT = (
    "This what-if stops at {code}. Linked airports are taken to keep their plans: a departure stays held as its "
    "destination last said, and delay that would come back from them is not counted."
)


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
    linked = _linked_airports(state)
    return WhatIf(
        revision=revision,
        current=_trial(before, now, span),
        proposed=_trial(state, now, span),
        flights=list(_changed_flights(before, state, listed)),
        violations=state.outcome.violations,
        warnings=list(dict.fromkeys(state.outcome.warnings + state.head.warnings)),
        alerts=state.outcome.alerts,
        linked_airports=linked,
        caveat=CAVEAT.format(code=code) if linked else None,
    )


def _changed_flights(before: State, after: State, listed: list[flights.Listed]) -> Iterator[TriedFlight]:
    for listing, flight in listed:
        current = before.flights.get(flight.id)
        slot, release = (current.slot, current.release) if current else (None, None)
        if (flight.slot, flight.release) != (slot, release):
            fields = vars(flights.row_of(after, listing, flight)) | {"was": time_if_given(slot)}
            yield TriedFlight(**fields, release_was=time_if_given(release))


def _linked_airports(state: State) -> list[str]:
    linked = (each for each in state.flights.values() if each.from_origin or each.from_destination)
    return sorted({each.other_airport for each in linked if each.other_airport})


def _trial(state: State, now: int, span: range) -> Trial:
    listed = flights.published(state)
    return Trial(
        tally=headlines.airport_figures(state, listed, now),
        airlines=headlines.figures_by_airline(state, listed, now),
        demand=demand_of(state, listed, span),
    )
