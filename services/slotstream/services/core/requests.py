"""Builds the solver's jobs from the state."""

from __future__ import annotations

from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from slotstream.schemas.base import minute_from
from slotstream.services.core import deals, rules
from slotstream.services.core.jobs import PlanJob, SuggestionJob
from slotstream.services.core.state import State
from slotstream.solver.live.task import Task
from slotstream.solver.situation import Link, Movement, Situation
from slotstream.solver.trading.terms import Bid, Span


class Day(NamedTuple):
    """The state in the solver's terms."""

    current: Situation
    """What can still bear on a decision."""
    whole: Situation
    """The same flights in the same positions, followed by those of the past, for the measures."""
    position: dict[str, int]
    """Of the flights in `current`."""


def plan_job(state: State, number: int) -> PlanJob:
    """The job that finds the next plan and clears the open offers."""
    day = _day(state)
    records = [state.flights[flight.id] for flight in day.current.flights]
    vacated = [
        each for each in state.flights.values() if each.touched and (each.cancelled or each.listing != each.announced)
    ]
    task = Task(
        situation=day.current,
        policy=state.settings.policy,
        moves=[max(0, len(flight.history) - 1) for flight in records],
        frozen_until=state.frozen_until,
        max_overtake_minutes=state.settings.max_overtake_minutes,
        held=_held(state, day),
        touched=[index for index, flight in enumerate(records) if flight.touched],
        freed=sorted((each.announced.kind, each.slot) for each in vacated if each.announced and each.slot is not None),
        reopen_all=state.head.reopen_all,
    )
    bids = {}
    for key, record in sorted(state.open_offers.items(), key=lambda item: (item[1].stamp, item[0])):
        terms = record.terms
        if terms and terms.up.flight in day.position and terms.down.flight in day.position:
            up, down = (deals.span_of(window, day.position[window.flight]) for window in (terms.up, terms.down))
            bids[key] = Bid(terms.airline, up, down)
    return PlanJob(
        airport=state.head.airport,
        request=number,
        task=task,
        whole_day=day.whole,
        last=state.outcome,
        bids=bids,
        reasons=[(flight.reason, flight.because_of) for flight in records],
        pinned={
            index: "fixed" if flight.operated is None else "operated"
            for index, flight in enumerate(records)
            if flight.pinned is not None
        },
    )


def suggestion_job(state: State, number: int) -> SuggestionJob:
    """The job that works out each airline's suggested trades from the published plan."""
    day = _day(state)
    airlines = sorted({flight.airline for flight in day.current.flights if flight.fixed is None})
    return SuggestionJob(
        airport=state.head.airport,
        request=number,
        situation=day.current,
        preferences={airline: state.preferences(airline) for airline in airlines},
        frozen_until=state.frozen_until,
        held=_held(state, day),
    )


def _held(state: State, day: Day) -> list[Span]:
    windows = (window for _, _, window in deals.binding_windows(state) if window.flight in day.position)
    return [deals.span_of(window, day.position[window.flight]) for window in windows]


def _day(state: State) -> Day:
    capacity, now = rules.in_order(state), state.now
    recent = now - max((rule.window_minutes for rule in capacity), default=0)
    movements: dict[str, Movement] = {}
    bearing = set()
    for name, flight in state.flights.items():
        if flight.listing and not flight.cancelled:
            fixed = flight.held_to(now)
            movements[name] = Movement(
                name, *flight.listing, flight.earliest, None, fixed, flight.slot, flight.passengers
            )
            if fixed is None or fixed >= recent or flight.touched:
                bearing.add(name)
    links = []
    for link in state.links.values():
        arrival, departure = movements.get(link.arrival), movements.get(link.departure)
        if arrival and departure and arrival.kind == "arrival" and departure.kind == "departure":
            links.append(link)
            if arrival.fixed is None or departure.fixed is None:
                bearing.update((link.arrival, link.departure))

    flights = sorted(map(movements.__getitem__, bearing), key=attrgetter("scheduled", "id"))
    flights += map(movements.__getitem__, sorted(movements.keys() - bearing))
    position = {flight.id: index for index, flight in enumerate(flights)}
    all_links = [
        Link(link.kind, position[link.arrival], position[link.departure], link.minutes, link.max_hold_minutes)
        for link in links
        if link.minutes is not None
    ]
    all_links.sort()
    whole, count = Situation(flights, all_links, capacity, now=minute_from(state.clock)), len(bearing)
    current_links = [link for link in all_links if link.arrival < count and link.departure < count]
    current = replace(whole, flights=flights[:count], links=current_links)
    return Day(current, whole, {name: position[name] for name in bearing})
