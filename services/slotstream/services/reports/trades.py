"""Suggestion and clearing run offline on one problem, with each airline's gain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from slotstream.schemas.base import Model, time_if_given, time_of
from slotstream.schemas.errors import InputError, shorten, suggest_name
from slotstream.schemas.offers import Window
from slotstream.schemas.problem import Problem
from slotstream.schemas.schedule import Schedule
from slotstream.schemas.settings import Preferences
from slotstream.services.reports.traffic import times_of
from slotstream.solver import evaluate
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.policies import require_known_names
from slotstream.solver.situation import FlightWindow, Situation, Times, situation_of
from slotstream.solver.trading.clearing import clear
from slotstream.solver.trading.suggestions import own_gain, suggest
from slotstream.solver.trading.time_windows import TradablePlan


class OfferedTrade(Model):
    """A suggestion that was offered."""

    round: int
    airline: str
    up: Window
    down: Window
    expected_gain: float
    accepted: bool


class Gain(Model):
    """What trading did for one airline, or for all."""

    offers: int
    accepted: int
    gain: float | None
    """By the airline's own measure. Null for all airlines together, whose measures may differ."""
    queue_minutes: int
    """The passenger-minutes that the starting plan adds to what the day would cost with no limit on capacity."""
    saved_minutes: int
    """The passenger-minutes saved."""
    saved_share: float | None


class TradeReport(Schedule):
    """The schedule after trading, and how it came about."""

    version: int = 1
    gains: dict[str, Gain]
    total: Gain
    offers: list[OfferedTrade]


def require_known_wishes(problem: Problem, preferences: Mapping[str, Preferences]) -> None:
    """Refuse preferences that name an airline or a flight that is not there, or is not the airline's own."""
    situation = situation_of(problem)
    for airline, wishes in preferences.items():
        own = [flight.id for flight in problem.flights if flight.airline == airline]
        if not own:
            remedy = suggest_name(airline, {flight.airline for flight in problem.flights})
            raise InputError(f"--preferences: no flight belongs to {shorten(airline)}. {remedy}")
        if unknown := sorted(wishes.values.keys() - own):
            raise InputError(
                f"values: {shorten(airline)} has no flight {shorten(unknown[0])}. Correct the id, or remove it."
            )
        if wishes.policy:
            require_known_names(wishes.policy, situation)


def trade(
    problem: Problem,
    plan: Schedule,
    preferences: Mapping[str, Preferences],
    rounds: int,
    *,
    retrade: bool = False,
) -> TradeReport:
    """In each round every airline offers all that is suggested to it, until none is accepted.

    Deals keep holding, as they do live, unless `retrade` lets an airline offer a flight again outside its last window.
    """
    situation = situation_of(problem)
    model = PlanningModel(situation)
    airlines = sorted({flight.airline for flight in problem.flights})
    wishes = {airline: preferences.get(airline, Preferences()) for airline in airlines}
    times = before = times_of(plan)
    deals: list[FlightWindow] = []
    offers: list[OfferedTrade] = []
    for round_number in range(1, rounds + 1):
        bound = model if retrade else model.with_deals(deals)
        tradable = TradablePlan(bound, times)
        suggestions = [each for code in airlines for each in suggest(tradable, code, wishes[code])]
        times, accepted = clear(bound, times, [each.offer for each in suggestions])
        for number, ((airline, up, down), gain) in enumerate(suggestions):
            deals += [up, down] if number in accepted else []
            offers.append(
                OfferedTrade(
                    round=round_number,
                    airline=airline,
                    up=_window_of(situation, up),
                    down=_window_of(situation, down),
                    expected_gain=gain,
                    accepted=number in accepted,
                )
            )
        if not accepted:
            break
        times = _close_gaps(model, times, {code for code in airlines if wishes[code].policy is None})

    unqueued = ration_by_schedule(PlanningModel(replace(situation, rules=[], ground_stops=[])))

    def gain_of(airline: str | None) -> Gain:
        own = [offer for offer in offers if airline in (None, offer.airline)]
        queued, saved = (_passenger_minutes_saved(situation, before, after, airline) for after in (unqueued, times))
        return Gain(
            offers=len(own),
            accepted=sum(offer.accepted for offer in own),
            gain=None if airline is None else own_gain(model, before, times, airline, wishes[airline]),
            queue_minutes=queued,
            saved_minutes=saved,
            saved_share=saved / queued if queued > 0 else None,
        )

    schedule = _schedule_after(problem, times, {window.flight for window in deals})
    gains = {airline: gain_of(airline) for airline in airlines}
    return TradeReport(**dict(schedule), gains=gains, total=gain_of(None), offers=offers)


def _close_gaps(model: PlanningModel, times: Times, airlines: set[str]) -> Times:
    """Move these airlines' late flights up into the free slots that trades put in reach, as the live planner does."""
    tradable, runway = TradablePlan(model, times), model.runway(times)
    slots = dict(tradable.slots)
    for at in sorted(slots, key=slots.__getitem__):
        flight = model.situation.flights[at]
        ready = max(flight.scheduled, tradable.window(at, slots).first)
        if flight.airline in airlines and (sooner := runway.sooner_slot(at, ready, slots[at])) is not None:
            runway.release(at, slots[at])
            runway.take(at, sooner)
            slots[at] = sooner
    return [slots.get(at) for at in range(len(times))]


def _window_of(situation: Situation, window: FlightWindow) -> Window:
    not_before = time_if_given(window.not_before)
    return Window(
        flight=situation.flights[window.flight].id, not_before=not_before, not_after=time_of(window.not_after)
    )


def _passenger_minutes_saved(situation: Situation, before: Times, after: Times, airline: str | None) -> int:
    return sum(
        flight.passengers * (max(was, flight.scheduled) - max(now, flight.scheduled))
        for flight, was, now in zip(situation.flights, before, after, strict=True)
        if was is not None and now is not None and airline in (None, flight.airline)
    )


def _schedule_after(problem: Problem, times: Times, traded: set[int]) -> Schedule:
    moments = {each.id: time_if_given(at) for each, at in zip(problem.flights, times, strict=True)}
    schedule = evaluate(problem, moments)
    assignments = [
        row.model_copy(update={"reason": "trade", "because_of": None}) if at in traded else row
        for at, row in enumerate(schedule.assignments)
    ]
    return schedule.model_copy(update={"assignments": assignments})
