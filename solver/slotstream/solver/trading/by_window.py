"""Clears a large market. The slots are fixed first, so that the model only has to choose a window for each flight.

A bystander with no choice of window then needs no variable at all, and a flow seats everyone afterwards.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from itertools import product

import numpy as np

from slotstream.schemas.base import FlightKind
from slotstream.solver.arrays import Ints
from slotstream.solver.model.capacity import KINDS, Runway
from slotstream.solver.trading.hall_cuts import Queue
from slotstream.solver.trading.market import Deal, Market, Terms, Trades
from slotstream.solver.trading.offers import Bid
from slotstream.solver.trading.pools import Pool, pools_of
from slotstream.solver.trading.presolve import spans_by_flight
from slotstream.solver.trading.seating import seat
from slotstream.solver.trading.time_windows import MOVE_PRICE_MINUTES, Leeway, Window

Stretches = Mapping[int, list[Window]]

_MOST_ENDS = 8
"""A flight that very many bids name chooses among this many starts and this many ends."""
_FEW_BIDS = 40
"""Of more bids than this, the search looks only at those that the linear relaxation has a use for."""
_LEAST_WORK = 0.2
_WORK_PER_BID = 0.001
_RELAXED_ROUNDS = 6
_OPEN_ROUNDS = 4
_ROUNDS = 16


def clear_by_window(leeway: Leeway, runway: Runway, bids: Mapping[int, Bid], stretches: Stretches) -> Trades | None:
    """The best trades found; None if the work ran out before any answer."""
    pools = pools_of(leeway, runway, stretches)
    options = _window_options(leeway, stretches, pools)
    market = Market(leeway, bids, options)
    queues = [Queue(market, {at: options[at] for at in pool.flights}, pool.stock) for pool in pools]
    deal = _best_that_fits(market, queues, market.most_bids(), None)
    if not deal:
        return None
    if not deal.accepted:
        return Trades([], {})
    if len(deal.accepted) < len(bids):
        deal = _best_that_fits(market, queues, market.fairest_bids(deal), deal) or deal
    return Trades(deal.accepted, _steadiest_slots(leeway, [bids[number] for number in deal.accepted], deal, pools))


def _best_that_fits(market: Market, queues: list[Queue], objective: Terms, start: Deal | None) -> Deal | None:
    """Solve until no queue is crowded. The relaxation goes first, as it finds most of the crowding at little cost."""
    kept = start.accepted if start else []
    work = max(_LEAST_WORK, _WORK_PER_BID * len(market.bids))
    market.consider_only(market.bids)
    for _ in range(_RELAXED_ROUNDS):
        values = market.relax(objective, work)
        if values is None or not sum(queue.forbid_crowding(values) for queue in queues):
            break
    if values is not None and not market.bids_in(values):
        return Deal([], {}, values)
    if values is not None and len(market.bids) > _FEW_BIDS:
        market.consider_only(market.bids_in(values) + kept)
    for number in range(_ROUNDS):
        deal = market.solve(objective, work, start)
        if not deal or not sum(queue.forbid_crowding(deal.values) for queue in queues):
            return deal
        if number >= _OPEN_ROUNDS:  # From here the choice only narrows, so it soon ends.
            market.consider_only(deal.accepted + kept)
    return None


def _window_options(leeway: Leeway, stretches: Stretches, pools: list[Pool]) -> dict[int, list[Window]]:
    """Each flight's windows. They start and end where a bid does, or where a connected flight needs them to."""
    lasts: dict[int, list[int]] = {}
    options = {}
    for kind, (flights, stock) in product(reversed(KINDS), pools):
        for flight in (at for at in flights if leeway.situation.flights[at].kind == kind):
            ends = [window.last for window in stretches[flight]]
            latest = max(ends)
            for tie in leeway.ties(flight) if kind == "arrival" else ():
                ends += [end - tie.minutes for end in lasts.get(tie.departure, [leeway.slots[tie.departure]])]
            soonest = min(window.first for window in stretches[flight])
            found = (bisect_right(stock, end) for end in ends if soonest <= end <= latest)
            lasts[flight] = _distinct([stock[after - 1] for after in found if after])
    for flight, windows in stretches.items():
        present = Window(max(windows[0].first, leeway.window(flight, leeway.slots).first), leeway.slots[flight])
        starts = [present.first, *(window.first for window in windows[1:])]
        soonest = min(window.first for window in windows)
        for tie in leeway.ties(flight):
            if tie.departure == flight:
                starts += [max(soonest, lands + tie.minutes) for lands in lasts.get(tie.arrival, ())]
        choices = product(_distinct(starts), lasts[flight])
        options[flight] = [Window(first, last) for first, last in choices if first <= last]
    return options


def _distinct(minutes: list[int]) -> list[int]:
    return list(dict.fromkeys(minutes))[:_MOST_ENDS]


def _steadiest_slots(leeway: Leeway, accepted: list[Bid], deal: Deal, pools: list[Pool]) -> dict[int, int]:
    """Seat everyone in the deal's windows; then again, giving each kind in turn all the room that the other leaves."""
    slots, spans = dict(leeway.slots), spans_by_flight(accepted)
    may_slip = {bid.down.flight for bid in accepted}

    def freedom(flight: int, kind: FlightKind) -> Window:
        if leeway.situation.flights[flight].kind != kind and leeway.ties(flight):
            return Window(slots[flight], slots[flight])
        window = leeway.window(flight, slots)
        for span in spans.get(flight, ()):
            window = window.within(span)
        return window if flight in may_slip else Window(window.first, min(window.last, leeway.slots[flight]))

    for pool in pools:
        slots |= _reseat(leeway, pool, [deal.windows[flight] for flight in pool.flights])
    for kind, pool in product(reversed(KINDS), pools):
        if any(leeway.situation.flights[flight].kind == kind for flight in pool.flights):
            slots |= _reseat(leeway, pool, [freedom(flight, kind) for flight in pool.flights])
    return slots


def _reseat(leeway: Leeway, pool: Pool, windows: list[Window]) -> dict[int, int]:
    present = [leeway.slots[flight] for flight in pool.flights]

    def upheaval(rows: Ints, minutes: Ints) -> Ints:
        moved = np.abs(minutes - np.array(present)[rows])
        return np.where(moved > 0, MOVE_PRICE_MINUTES + moved, 0)

    all_stay = all(first <= slot <= last for slot, (first, last) in zip(present, windows, strict=True))
    return dict(zip(pool.flights, present if all_stay else seat(windows, pool.stock, upheaval), strict=True))
