"""Clears a small market exactly: each flight picks a slot, and every capacity window is a constraint."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping

from slotstream.solver.model.capacity import Runway
from slotstream.solver.trading.market import Market, Trades
from slotstream.solver.trading.offers import Bid
from slotstream.solver.trading.time_windows import MOVE_PRICE_MINUTES, Leeway, Window

_MOST_FLIGHTS = 40
_MOST_OPTIONS = 600
_WORK = 0.2


def slot_options(leeway: Leeway, stretches: Mapping[int, list[Window]]) -> dict[int, list[Window]] | None:
    """The slots of each mover's stretches that the other flights leave room in; None if they are too many."""
    if len(stretches) > _MOST_FLIGHTS:
        return None
    situation = leeway.situation
    runway = Runway(
        situation, (None if at in stretches else leeway.slots.get(at) for at in range(len(situation.flights)))
    )
    options, count = {}, 0
    for flight, windows in stretches.items():
        slots = {slot for first, last in windows for slot in range(first, last + 1, situation.slot_minutes)}
        kind, present = situation.flights[flight].kind, leeway.slots[flight]
        others = sorted(slot for slot in slots if slot != present and runway.fits(kind, slot))
        options[flight] = [Window(slot, slot) for slot in (present, *others)]
        if (count := count + len(others)) > _MOST_OPTIONS:
            return None
    return options


def clear_by_slot(
    leeway: Leeway, runway: Runway, bids: Mapping[int, Bid], options: Mapping[int, list[Window]]
) -> Trades | None:
    """The best trades; None if the work ran out before any answer."""
    market = Market(leeway, bids, options)
    _keep_capacity(market, leeway, runway, options)
    deal = market.solve(market.most_bids(), _WORK)
    if not deal:
        return None
    if not deal.accepted:
        return Trades([], {})
    if len(deal.accepted) < len(bids):
        deal = market.solve(market.fairest_bids(deal), _WORK, deal) or deal
    market.insist_on(deal)
    upheaval = [
        (column, MOVE_PRICE_MINUTES + abs(window.first - leeway.slots[flight]))
        for flight in options
        for window, column in market.picks(flight).items()
        if window.first != leeway.slots[flight]
    ]
    deal = market.solve(upheaval, _WORK, deal) or deal
    return Trades(deal.accepted, {flight: window.first for flight, window in deal.windows.items()})


def _keep_capacity(market: Market, leeway: Leeway, runway: Runway, options: Mapping[int, list[Window]]) -> None:
    for room in runway.rooms:
        entering, present = defaultdict(list), Counter[int]()
        for flight, windows in options.items():
            if len(windows) > 1 and room.family.kind in ("total", leeway.situation.flights[flight].kind):
                present.update(leeway.slots[flight] - back for back in room.family.offsets)
                for window, column in market.picks(flight).items():
                    for back in room.family.offsets:
                        entering[window.first - back].append((column, 1))
        for opening, terms in entering.items():
            if len(terms) > (limit := present[opening] + max(0, room[opening])):
                market.require(terms, limit)
