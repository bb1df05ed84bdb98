"""Clears a small market exactly: each flight that may move picks one slot, and every capacity window is a constraint.

The objectives are lexicographic, so CP-SAT solves three times, each from the last solution: for the most offers, for
evenness and age among them, and for the least movement.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from slotstream.solver.arrays import NEVER, as_minutes
from slotstream.solver.trading.market import Market, Trades
from slotstream.solver.trading.offers import SolverOffer
from slotstream.solver.trading.time_windows import MOVE_PRICE_MINUTES, Interval, TradablePlan

_MOST_FLIGHTS = 40
_MOST_OPTIONS = 600
_WORK = 0.2


def slot_options(plan: TradablePlan, intervals: Mapping[int, list[Interval]]) -> dict[int, list[Interval]] | None:
    """The slots of each mover's intervals that the other flights leave room in; None if they are too many."""
    if len(intervals) > _MOST_FLIGHTS:
        return None
    runway = plan.model.runway(None if flight in intervals else slot for flight, slot in enumerate(plan.times))
    options, count = {}, 0
    for flight, windows in intervals.items():
        slots = {slot for first, last in windows for slot in range(first, last + 1, plan.model.step)}
        present = plan.slots[flight]
        others = sorted(slot for slot in slots if slot != present and runway.fits(flight, slot))
        options[flight] = [Interval(slot, slot) for slot in (present, *others)]
        if (count := count + len(others)) > _MOST_OPTIONS:
            return None
    return options


def clear_by_slot(
    plan: TradablePlan, offers: Mapping[int, SolverOffer], options: Mapping[int, list[Interval]]
) -> Trades | None:
    """The best trades; None if the work ran out before any answer."""
    market = Market(plan, offers, options)
    _keep_capacity(market, plan, options)
    solution = market.solve(market.most_offers(), _WORK)
    if not solution:
        return None
    if not solution.accepted:
        return Trades([], {})
    if len(solution.accepted) < len(offers):
        solution = market.solve(market.fairest_offers(solution), _WORK, solution) or solution
    market.insist_on(solution)
    moves = [
        (column, MOVE_PRICE_MINUTES + abs(window.first - plan.slots[flight]))
        for flight in options
        for window, column in market.picks(flight).items()
        if window.first != plan.slots[flight]
    ]
    solution = market.solve(moves, _WORK, solution) or solution
    return Trades(solution.accepted, {flight: window.first for flight, window in solution.windows.items()})


def _keep_capacity(market: Market, plan: TradablePlan, options: Mapping[int, list[Interval]]) -> None:
    """A window that the plan already overfills may keep the flights that it has, but takes no more."""
    choosers = [flight for flight, windows in options.items() if len(windows) > 1]
    picks = [(flight, each.first, column) for flight in choosers for each, column in market.picks(flight).items()]
    flights, slots, columns = np.array(picks, dtype=np.int64).reshape(-1, 3).T
    capacity, others = plan.model.capacity, as_minutes(plan.times)
    is_present = slots == others[flights]
    others[choosers] = NEVER
    entry, window, room, _ = capacity.windows_over(capacity.class_of[flights], slots, taken=others)
    limits = np.maximum(room, np.bincount(window[is_present[entry]], minlength=len(room))).tolist()
    rows = defaultdict(list)
    for number, column in zip(window.tolist(), columns[entry].tolist(), strict=True):
        rows[number].append((column, 1))
    for number, terms in rows.items():
        if len(terms) > limits[number]:
            market.require(terms, limits[number])
