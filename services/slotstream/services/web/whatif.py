"""Tries events on a copy of an airport. It runs in a solver process, and publishes nothing.

What the copy would tell linked airports is dropped with its other messages. So each of them stays as it last spoke.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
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
from slotstream.services.web.flight_models import TriedFlight
from slotstream.services.web.models import HeadlineFigures, Trial, WhatIf
from slotstream.services.web.notices import is_listed

CAVEAT = (
    "This what-if stops at {code}. Linked airports are taken to keep their plans: a departure stays held as its "
    "destination last said, and delay that would come back from them is not counted."
)
_DELAY_FIGURES = ("total_delay", "average_delay", "average_passenger_delay", "max_delay", "late")


def try_events(
    records: dict[str, bytes], events: list[Event], wall_time: datetime | None, warnings: Sequence[str] = ()
) -> WhatIf:
    """The plan beside the one that the live planner would make of `events`. `warnings` lead the planner's own."""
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
        if name and not is_listed(state, name):
            raise InputError(f"flight: {code} has no flight {shorten(name)}. Check the id.")

    now, listed = minute_of(wall_time or before.clock), flights.published(state)
    span = span_of(listed + flights.published(before), now)
    linked, changed = _linked_airports(state), list(_changed_flights(before, state, listed))
    current = _trial(before, now, span)
    losers = {row.airline for row in changed if row.was and flights.waits_for_slot(state.flights[row.flight])}
    return WhatIf(
        revision=revision,
        current=current,
        proposed=_no_better_for_lost_slots(_trial(state, now, span), current, losers),
        flights=changed,
        violations=state.outcome.violations,
        warnings=list(dict.fromkeys([*warnings, *state.outcome.warnings, *state.head.warnings])),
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


def _no_better_for_lost_slots(proposed: Trial, current: Trial, losers: set[str]) -> Trial:
    """Flights move up into the slots that others lose, and that would count as a saving.

    So the delays of the airlines that lose a slot, and the airport's, are taken to be no less than they are now.
    """

    def floored(figures: HeadlineFigures, floor: HeadlineFigures) -> HeadlineFigures:
        return figures.model_copy(update={name: max(vars(figures)[name], vars(floor)[name]) for name in _DELAY_FIGURES})

    if not losers:
        return proposed
    own = {code: floored(proposed.airlines[code], current.airlines[code]) for code in losers & current.airlines.keys()}
    return proposed.model_copy(
        update={"tally": floored(proposed.tally, current.tally), "airlines": proposed.airlines | own}
    )


def _linked_airports(state: State) -> list[str]:
    linked = (each for each in state.flights.values() if each.from_origin or each.from_destination)
    return sorted({each.other_airport for each in linked if each.other_airport})


def _trial(state: State, now: int, span: range) -> Trial:
    """On both sides a flight without a slot has waited until the same moment, or time alone would set them apart."""
    listed, at = flights.published(state), headlines.Moments(now, now)
    return Trial(
        tally=headlines.airport_figures(state, listed, at),
        airlines=headlines.figures_by_airline(state, listed, at),
        demand=demand_of(state, listed, span),
    )
