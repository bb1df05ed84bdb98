"""Builds the solver's jobs from the state."""

from __future__ import annotations

from itertools import compress, count

from slotstream.services.core import deals, overdue, rules, stranded
from slotstream.services.core.jobs import PlanJob
from slotstream.services.core.legs.sending import LAST_ROUND_WITH_GAINS
from slotstream.services.core.routes import Routes
from slotstream.services.core.rows import Rows
from slotstream.services.core.solver_flights import BuiltFlight
from slotstream.services.core.solver_input import SolverInput
from slotstream.services.core.state import State
from slotstream.services.core.suggestion_job import SuggestionJob
from slotstream.solver.live.request import ReplanRequest
from slotstream.solver.situation import FlightWindow, columns_of
from slotstream.solver.trading.offers import SolverOffer


def plan_job(state: State, inputs: SolverInput, number: int) -> PlanJob:
    """The job that finds the next plan and clears the open offers."""
    built = columns_of(BuiltFlight._fields, inputs.built)
    vacated = [
        each
        for each in state.flights.values()
        if each.touched and (each.is_cancelled or each.listing != each.announced)
    ]
    replanning = ReplanRequest(
        situation=inputs.current,
        policy=state.settings.policy,
        moves=list(built["moves"]),
        frozen_until=state.frozen_until,
        max_overtake_minutes=state.settings.max_overtake_minutes,
        deals=_deals(state, inputs),
        touched=list(compress(count(), built["touched"])),
        freed=sorted((each.announced.kind, each.slot) for each in vacated if each.announced and each.slot is not None),
        reopen_all=state.head.reopen_all,
        mend_only=(state.head.round or 0) > LAST_ROUND_WITH_GAINS,
    )
    routes, records = Routes(state), map(state.flights.__getitem__, inputs.position)
    sooner = [(index, routes.sooner_if_unheld(each)) for index, each in enumerate(records) if each.leg]
    offers = {}
    for key, record in sorted(state.open_offers.items(), key=lambda item: (item[1].stamp, item[0])):
        terms = record.terms
        if terms and terms.up.flight in inputs.position and terms.down.flight in inputs.position:
            up, down = (deals.in_minutes(window, inputs.position[window.flight]) for window in (terms.up, terms.down))
            offers[key] = SolverOffer(terms.airline, up, down)
    return PlanJob(
        airport=state.head.airport,
        request=number,
        replanning=replanning,
        others=inputs.others,
        last=state.outcome,
        offers=offers,
        placed=Rows(built["placed"]),
        sooner_if_unheld={index: minute for index, minute in sooner if minute is not None},
        alerts=overdue.alerts(state) + stranded.alerts(state, inputs.stranded),
        lost_aircraft={
            inputs.position[name]: each.arrival for name, each in inputs.stranded.items() if name in inputs.position
        },
        pinned={index: reason for index, reason in enumerate(built["pinned"]) if reason},
    )


def suggestion_job(state: State, inputs: SolverInput, number: int) -> SuggestionJob:
    """The job that works out each airline's suggested trades from the published plan."""
    # With no queue, no flight needs another's slot.
    flights = inputs.current.flights if rules.limit_anything(state) else []
    airlines = sorted({flight.airline for flight in flights if flight.fixed is None})
    return SuggestionJob(
        airport=state.head.airport,
        request=number,
        situation=inputs.current,
        preferences={airline: state.preferences(airline) for airline in airlines},
        frozen_until=state.frozen_until,
        deals=_deals(state, inputs),
    )


def _deals(state: State, inputs: SolverInput) -> list[FlightWindow]:
    windows = (window for _, _, window in deals.binding_windows(state) if window.flight in inputs.position)
    return [deals.in_minutes(window, inputs.position[window.flight]) for window in windows]
