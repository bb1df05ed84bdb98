"""Builds the solver's jobs from the state."""

from __future__ import annotations

from slotstream.services.core import deals
from slotstream.services.core.jobs import PlanJob, SuggestionJob
from slotstream.services.core.solver_input import Day
from slotstream.services.core.state import State
from slotstream.solver.live.request import Task
from slotstream.solver.trading.offers import Bid, Span


def plan_job(state: State, day: Day, number: int) -> PlanJob:
    """The job that finds the next plan and clears the open offers."""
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
        recent=day.recent,
        past=day.past,
        last=state.outcome,
        bids=bids,
        reasons=[(flight.reason, flight.because_of) for flight in records],
        pinned={
            index: "fixed" if flight.operated is None else "operated"
            for index, flight in enumerate(records)
            if flight.pinned is not None
        },
    )


def suggestion_job(state: State, day: Day, number: int) -> SuggestionJob:
    """The job that works out each airline's suggested trades from the published plan."""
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
