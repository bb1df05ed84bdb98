"""The little that the overview needs of one airport. Its worker stores this beside the state, from which it is derived.

It holds the minute at which each flight will have gone, so it stays true as the clock passes. It is no part of the
state: one that is missing, or of another version, is made again from that.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from slotstream.schemas.base import Model
from slotstream.services.core import triggers
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.state import State
from slotstream.services.web import flights, headlines
from slotstream.services.web.capacity import ProgramInForce, RuleInForce, capacity_in_force
from slotstream.services.web.flights import Listed
from slotstream.services.web.models import HeadlineFigures
from slotstream.solver.arrays import NEVER
from slotstream.solver.causes import Causes

OVERDUE = timedelta(seconds=60)


class DelayedFlight(NamedTuple):
    """A delayed flight that is still to come. It is stored by position."""

    gone_at: int
    delay_minutes: int
    other_airport: str | None
    spread_minutes: int
    """Of its delay, those that reach the other airport from here."""
    received_minutes: int
    """Those that come from there."""


class AirportSummary(Model):
    """An airport at one revision."""

    version: Literal[1] = 1
    tally: HeadlineFigures
    alerts: dict[str, int]
    programs: list[ProgramInForce]
    temporary_rules: list[RuleInForce]
    revision: int
    revision_due: datetime | None
    gone_at: list[int]
    """For each flight still to come; NEVER where the clock alone does not tell."""
    delayed: list[DelayedFlight]


def revision_due(state: State) -> datetime | None:
    """Since when a solve has been open, or by when one is to start."""
    return state.clock if state.head.request else triggers.deadline(state)


def is_long_past(due: datetime | None, now: datetime) -> bool:
    """Whether a revision that is `due` should long have come."""
    return due is not None and now - due > OVERDUE


def summarize(state: State) -> AirportSummary:
    """Of the plan as it is published."""
    listed, now = flights.published(state), state.now
    to_come = [(minute, each) for each in listed if (minute := _gone_at(state, each[1])) > now]
    capacity = capacity_in_force(state, now, None)
    return AirportSummary(
        tally=headlines.airport_figures(state, listed, headlines.Moments.of_revision(state, now)),
        alerts=Counter(each.alert for each in state.outcome.alerts),
        programs=capacity.programs,
        temporary_rules=[rule for rule in capacity.rules if rule.end or 0 in (rule.per_hour, rule.limit)],
        revision=state.head.revision,
        revision_due=revision_due(state),
        gone_at=[minute for minute, _ in to_come],
        delayed=list(_delayed(state, to_come)),
    )


def _gone_at(state: State, flight: FlightRecord) -> int:
    """The first minute at which the figures no longer count a flight as still to come."""
    if not flight.active or flight.operated is not None:
        return 0
    minute = flight.pinned or flight.slot
    return minute if minute and flight.has_gone(minute) and not flights.is_awaited(state, flight) else NEVER


def _delayed(state: State, to_come: list[tuple[int, Listed]]) -> Iterator[DelayedFlight]:
    for gone_at, (listing, flight) in to_come:
        if flights.waits_for_slot(flight):
            causes = Causes.all_for(flight.reason, flights.least_delay_minutes(state, listing, flight))
        elif flight.slot is not None and flight.slot > listing.scheduled and flight.delay_causes:
            causes = flight.delay_causes
        else:
            continue
        minutes = sum(causes.minutes)
        if listing.kind == "departure":
            spread, received = minutes - causes.destination, causes.destination
        else:
            spread, received = causes.queue if _is_held_at_origin(flight) else 0, causes.origin
        yield DelayedFlight(gone_at, minutes, flight.other_airport, spread, received)


def _is_held_at_origin(arrival: FlightRecord) -> bool:
    return arrival.release is not None or (arrival.slot is None and arrival.left_origin is None)
