"""Clears a small market exactly: each flight picks a slot, and every capacity window is a constraint."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping

from slotstream.solver.model.capacity import Runway
from slotstream.solver.trading.market import Market, Trades
from slotstream.solver.trading.offers import SolverOffer
from slotstream.solver.trading.time_windows import MOVE_PRICE_MINUTES, Interval, TradablePlan

_MOST_FLIGHTS = 40
_MOST_OPTIONS = 600
_WORK = 0.2


def slot_options(plan: TradablePlan, stretches: Mapping[int, list[Interval]]) -> dict[int, list[Interval]] | None:
    """The slots of each mover's stretches that the other flights leave room in; None if they are too many."""
    if len(stretches) > _MOST_FLIGHTS:
        return None
    situation = plan.situation
    runway = Runway(
        situation, (None if at in stretches else plan.slots.get(at) for at in range(len(situation.flights)))
    )
    options, count = {}, 0
    for flight, windows in stretches.items():
        slots = {slot for first, last in windows for slot in range(first, last + 1, situation.slot_minutes)}
        kind, present = situation.flights[flight].kind, plan.slots[flight]
        others = sorted(slot for slot in slots if slot != present and runway.fits(kind, slot))
        options[flight] = [Interval(slot, slot) for slot in (present, *others)]
        if (count := count + len(others)) > _MOST_OPTIONS:
            return None
    return options


def clear_by_slot(
    plan: TradablePlan, runway: Runway, offers: Mapping[int, SolverOffer], options: Mapping[int, list[Interval]]
) -> Trades | None:
    """The best trades; None if the work ran out before any answer."""
    market = Market(plan, offers, options)
    _keep_capacity(market, plan, runway, options)
    solution = market.solve(market.most_offers(), _WORK)
    if not solution:
        return None
    if not solution.accepted:
        return Trades([], {})
    if len(solution.accepted) < len(offers):
        solution = market.solve(market.fairest_offers(solution), _WORK, solution) or solution
    market.insist_on(solution)
    upheaval = [
        (column, MOVE_PRICE_MINUTES + abs(window.first - plan.slots[flight]))
        for flight in options
        for window, column in market.picks(flight).items()
        if window.first != plan.slots[flight]
    ]
    solution = market.solve(upheaval, _WORK, solution) or solution
    return Trades(solution.accepted, {flight: window.first for flight, window in solution.windows.items()})


def _keep_capacity(market: Market, plan: TradablePlan, runway: Runway, options: Mapping[int, list[Interval]]) -> None:
    for room in runway.rooms:
        entering, present = defaultdict(list), Counter[int]()
        for flight, windows in options.items():
            if len(windows) > 1 and room.resource.kind in ("total", plan.situation.flights[flight].kind):
                present.update(plan.slots[flight] - back for back in room.resource.offsets)
                for window, column in market.picks(flight).items():
                    for back in room.resource.offsets:
                        entering[window.first - back].append((column, 1))
        for opening, terms in entering.items():
            if len(terms) > (limit := present[opening] + max(0, room[opening])):
                market.require(terms, limit)
