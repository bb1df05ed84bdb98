"""Builds the solver's jobs from the state."""

from __future__ import annotations

from slotstream.schemas.base import minute_from
from slotstream.services.core import deals, rules
from slotstream.services.core.jobs import PlanJob, SuggestionJob
from slotstream.services.core.records import FlightRecord
from slotstream.services.core.state import State
from slotstream.solver.live.task import Task
from slotstream.solver.situation import Link, Movement, Situation
from slotstream.solver.trading.terms import Bid, Span


def plan_job(state: State, number: int) -> PlanJob:
    """The job that finds the next plan and clears the open offers."""
    situation, records, position = _situation(state)
    touched = [flight for flight in state.flights.values() if flight.touched]
    task = Task(
        situation=situation,
        policy=state.settings.policy,
        frozen_until=state.frozen_until,
        max_overtake_minutes=state.settings.max_overtake_minutes,
        held=_held(state, position),
        touched=sorted(position[flight.id] for flight in touched if flight.active),
        freed=sorted(
            (flight.announced.kind, flight.slot)
            for flight in touched
            if _frees_slot(flight) and flight.announced and flight.slot is not None
        ),
        reopen_all=state.head.reopen_all,
    )
    bids = {}
    for key, record in sorted(state.open_offers.items(), key=lambda item: (item[1].stamp, item[0])):
        terms = record.terms
        if terms and terms.up.flight in position and terms.down.flight in position:
            up, down = (deals.span_of(window, position[window.flight]) for window in (terms.up, terms.down))
            bids[key] = Bid(terms.airline, up, down)
    return PlanJob(
        airport=state.head.airport,
        request=number,
        task=task,
        bids=bids,
        reasons=[(flight.reason, flight.because_of) for flight in records],
        pinned={
            index: "fixed" if flight.operated is None else "operated"
            for index, flight in enumerate(records)
            if flight.pinned is not None
        },
    )


def _frees_slot(flight: FlightRecord) -> bool:
    return flight.cancelled or flight.listing != flight.announced


def suggestion_job(state: State, number: int) -> SuggestionJob:
    """The job that works out each airline's suggested trades from the published plan."""
    situation, _, position = _situation(state)
    airlines = sorted({flight.airline for flight in situation.flights if flight.fixed is None})
    return SuggestionJob(
        airport=state.head.airport,
        request=number,
        situation=situation,
        preferences={airline: state.preferences(airline) for airline in airlines},
        frozen_until=state.frozen_until,
        held=_held(state, position),
    )


def _held(state: State, position: dict[str, int]) -> list[Span]:
    windows = (window for _, _, window in deals.binding_windows(state))
    return [deals.span_of(window, position[window.flight]) for window in windows if window.flight in position]


def _situation(state: State) -> tuple[Situation, list[FlightRecord], dict[str, int]]:
    now = state.now
    listed = sorted(
        (flight.listing.scheduled, flight.id, flight.listing, flight)
        for flight in state.flights.values()
        if flight.listing and not flight.cancelled
    )
    flights = []
    for scheduled, name, listing, flight in listed:
        fixed, slot, earliest = flight.pinned, flight.slot, flight.earliest
        if fixed is None and slot is not None and earliest <= slot <= now:
            fixed = slot
        flights.append(
            Movement(name, listing.airline, listing.kind, scheduled, earliest, None, fixed, slot, flight.passengers)
        )
    position = {flight.id: index for index, flight in enumerate(flights)}
    links = []
    for link in state.links.values():
        arrival, departure = position.get(link.arrival), position.get(link.departure)
        if arrival is None or departure is None or link.minutes is None:
            continue
        if flights[arrival].kind == "arrival" and flights[departure].kind == "departure":
            links.append(Link(link.kind, arrival, departure, link.minutes, link.max_hold_minutes))
    links.sort()
    situation = Situation(flights, links, rules.in_order(state), now=minute_from(state.clock))
    return situation, [flight for *_, flight in listed], position
