"""Clears a large market, in which a column for every flight and slot would be too many.

The slots to be used are fixed first (`pools.py`). Each flight then picks only a window, from the few whose ends an
offer or a connection gives, and a bystander with one window needs no column at all. Whether the chosen windows fit the
slots is Hall's condition, which is added lazily (`hall_cuts.py`). A minimum-cost flow then gives each flight a slot.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from itertools import product

import numpy as np

from slotstream.schemas.base import FlightKind
from slotstream.solver.arrays import Ints
from slotstream.solver.trading.assignment import assign_slots
from slotstream.solver.trading.hall_cuts import HallCuts
from slotstream.solver.trading.market import Market, MarketSolution, Terms, Trades
from slotstream.solver.trading.offers import SolverOffer
from slotstream.solver.trading.pools import SlotPool, pools_of
from slotstream.solver.trading.presolve import windows_by_flight
from slotstream.solver.trading.time_windows import MOVE_PRICE_MINUTES, Interval, TradablePlan

Intervals = Mapping[int, list[Interval]]

_DEPARTURES_FIRST: tuple[FlightKind, ...] = ("departure", "arrival")
_MOST_ENDS = 8
"""A flight that very many offers name chooses among this many starts and this many ends."""
_FEW_OFFERS = 40
"""Of more offers than this, the search looks only at those that the linear relaxation has a use for."""
_LEAST_WORK = 0.2
_WORK_PER_OFFER = 0.001
_RELAXED_ROUNDS = 6
_OPEN_ROUNDS = 4
_ROUNDS = 16


def clear_by_window(plan: TradablePlan, offers: Mapping[int, SolverOffer], intervals: Intervals) -> Trades | None:
    """The best trades found; None if the work ran out before any answer."""
    pools = pools_of(plan, intervals)
    options = _window_options(plan, intervals, pools)
    market = Market(plan, offers, options)
    cuts = [HallCuts(market, {at: options[at] for at in pool.flights}, pool.stock) for pool in pools]
    solution = _best_that_fits(market, cuts, market.most_offers(), None)
    if not solution:
        return None
    if not solution.accepted:
        return Trades([], {})
    if len(solution.accepted) < len(offers):
        solution = _best_that_fits(market, cuts, market.fairest_offers(solution), solution) or solution
    accepted = [offers[number] for number in solution.accepted]
    return Trades(solution.accepted, _steadiest_slots(plan, accepted, solution, pools))


def _best_that_fits(
    market: Market, cuts: list[HallCuts], objective: Terms, start: MarketSolution | None
) -> MarketSolution | None:
    """Solve and add cuts until the windows fit. The linear relaxation goes first, and finds most cuts cheaply."""
    kept = start.accepted if start else []
    work = max(_LEAST_WORK, _WORK_PER_OFFER * len(market.offers))
    market.consider_only(market.offers)
    for _ in range(_RELAXED_ROUNDS):
        values = market.relax(objective, work)
        if values is None or not sum(each.add_violated(values) for each in cuts):
            break
    if values is not None and not market.offers_in(values):
        return MarketSolution([], {}, values)
    if values is not None and len(market.offers) > _FEW_OFFERS:
        market.consider_only(market.offers_in(values) + kept)
    for number in range(_ROUNDS):
        solution = market.solve(objective, work, start)
        if not solution or not sum(each.add_violated(solution.values) for each in cuts):
            return solution
        if number >= _OPEN_ROUNDS:  # From here the choice only narrows, so it soon ends.
            market.consider_only(solution.accepted + kept)
    return None


def _window_options(plan: TradablePlan, intervals: Intervals, pools: list[SlotPool]) -> dict[int, list[Interval]]:
    """Each flight's windows. They start and end where an offer does, or where a connected flight needs them to."""
    lasts: dict[int, list[int]] = {}
    options = {}
    for kind, (flights, stock) in product(_DEPARTURES_FIRST, pools):
        for flight in (at for at in flights if plan.situation.flights[at].kind == kind):
            ends = [window.last for window in intervals[flight]]
            latest = max(ends)
            for _, departure, minutes, _ in plan.precedences(flight) if kind == "arrival" else ():
                ends += [end - minutes for end in lasts.get(departure, [plan.slots[departure]])]
            soonest = min(window.first for window in intervals[flight])
            found = (bisect_right(stock, end) for end in ends if soonest <= end <= latest)
            lasts[flight] = _distinct([stock[after - 1] for after in found if after])
    for flight, windows in intervals.items():
        present = Interval(max(windows[0].first, plan.window(flight, plan.slots).first), plan.slots[flight])
        starts = [present.first, *(window.first for window in windows[1:])]
        soonest = min(window.first for window in windows)
        for precedence in plan.precedences(flight):
            if precedence.departure == flight:
                starts += [max(soonest, lands + precedence.minutes) for lands in lasts.get(precedence.arrival, ())]
        choices = product(_distinct(starts), lasts[flight])
        options[flight] = [Interval(first, last) for first, last in choices if first <= last]
    return options


def _distinct(minutes: list[int]) -> list[int]:
    return list(dict.fromkeys(minutes))[:_MOST_ENDS]


def _steadiest_slots(
    plan: TradablePlan, accepted: list[SolverOffer], solution: MarketSolution, pools: list[SlotPool]
) -> dict[int, int]:
    """Assign slots within the chosen windows; then again, giving each kind all the room that the other leaves."""
    slots, offered_windows = dict(plan.slots), windows_by_flight(accepted)
    may_slip = {offer.down.flight for offer in accepted}

    def freedom(flight: int, kind: FlightKind) -> Interval:
        if plan.situation.flights[flight].kind != kind and plan.precedences(flight):
            return Interval(slots[flight], slots[flight])
        window = plan.window(flight, slots)
        for offered in offered_windows.get(flight, ()):
            window = window.within(offered)
        return window if flight in may_slip else Interval(window.first, min(window.last, plan.slots[flight]))

    for pool in pools:
        slots |= _reassign(plan, pool, [solution.windows[flight] for flight in pool.flights])
    for kind, pool in product(_DEPARTURES_FIRST, pools):
        if any(plan.situation.flights[flight].kind == kind for flight in pool.flights):
            slots |= _reassign(plan, pool, [freedom(flight, kind) for flight in pool.flights])
    return slots


def _reassign(plan: TradablePlan, pool: SlotPool, windows: list[Interval]) -> dict[int, int]:
    present = [plan.slots[flight] for flight in pool.flights]

    def price_of_moving(rows: Ints, minutes: Ints) -> Ints:
        moved = np.abs(minutes - np.array(present)[rows])
        return np.where(moved > 0, MOVE_PRICE_MINUTES + moved, 0)

    all_stay = all(first <= slot <= last for slot, (first, last) in zip(present, windows, strict=True))
    return dict(
        zip(pool.flights, present if all_stay else assign_slots(windows, pool.stock, price_of_moving), strict=True)
    )
