"""Clears a large market. The slots are fixed first, so that the model only has to choose a window for each flight.

Flights fit their windows exactly when no interval of time holds more whole windows than slots (Hall's theorem). Few of
those intervals ever matter, so each joins the model only once a solution has overfilled it. A bystander with no choice
of window needs no variable at all.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from itertools import product

import numpy as np

from slotstream.schemas.base import FlightKind
from slotstream.solver.capacity import KINDS, Ints, Runway
from slotstream.solver.connections import NEVER
from slotstream.solver.trading.leeway import MOVE_PRICE_MINUTES, Leeway, Window
from slotstream.solver.trading.market import Deal, Market, Terms
from slotstream.solver.trading.reach import spans_by_flight
from slotstream.solver.trading.seating import seat
from slotstream.solver.trading.terms import Bid

Stretches = Mapping[int, list[Window]]
Stock = dict[FlightKind, list[int]]

_MOST_ENDS = 8
"""A flight that very many bids name chooses among this many starts and this many ends."""
_WORK = 0.05
_OPEN_ROUNDS = 8
_ROUNDS = 24


def clear_by_window(
    leeway: Leeway, runway: Runway, bids: Mapping[int, Bid], stretches: Stretches
) -> tuple[list[int], dict[int, int]]:
    """The accepted bids, and the slots of the flights that may have moved."""
    stock = _stock_of_slots(leeway, runway, stretches)
    options = _window_options(leeway, stretches, stock)
    market = Market(leeway, bids, options)
    queues = [
        _Queue(market, {at: options[at] for at in _of_kind(leeway, options, kind)}, stock[kind]) for kind in KINDS
    ]

    def best_that_fits(objective: Terms, start: Deal | None) -> Deal | None:
        for number in range(_ROUNDS):
            deal = market.solve(objective, _WORK, start)
            if not deal or not sum(queue.forbid_crowding(deal) for queue in queues):
                return deal
            if number >= _OPEN_ROUNDS:  # From here the choice only narrows, so it soon ends.
                market.settle(sorted(bids.keys() - deal.accepted), accepted=False)
        return None

    deal = best_that_fits(market.most_bids(), None)
    if not deal or not deal.accepted:
        return [], {}
    if len(deal.accepted) < len(bids):
        deal = best_that_fits(market.fairest_bids(deal), deal) or deal
    return deal.accepted, _steadiest_slots(leeway, [bids[number] for number in deal.accepted], deal, stock)


def _of_kind(leeway: Leeway, flights: Mapping[int, object], kind: FlightKind) -> list[int]:
    return [flight for flight in flights if leeway.situation.flights[flight].kind == kind]


def _stock_of_slots(leeway: Leeway, runway: Runway, stretches: Stretches) -> Stock:
    """The movers' own slots, and free ones that can all be used at once: first where the bids end, then all over."""
    flights, step = leeway.situation.flights, leeway.situation.slot_minutes
    stock: Stock = {kind: [leeway.slots[flight] for flight in _of_kind(leeway, stretches, kind)] for kind in KINDS}
    wanted = [(window.last, flights[at].kind) for at, windows in stretches.items() for window in windows[1:]]
    reached = {kind: -NEVER for kind in KINDS}
    elsewhere = []
    for first, last, kind in sorted((*each, flights[at].kind) for at, windows in stretches.items() for each in windows):
        if first < last:
            elsewhere += [(slot, kind) for slot in range(max(first, reached[kind]), last + 1, step)]
            reached[kind] = max(reached[kind], last + step)
    for slot, kind in wanted + sorted(elsewhere):
        if not slot % step and runway.fits(kind, slot):
            runway.take(kind, slot)
            stock[kind].append(slot)
    return {kind: sorted(slots) for kind, slots in stock.items()}


def _window_options(leeway: Leeway, stretches: Stretches, stock: Stock) -> dict[int, list[Window]]:
    """Each flight's windows. They start and end where a bid does, or where a connected flight's window needs them to."""
    lasts: dict[int, list[int]] = {}
    options = {}
    for kind in reversed(KINDS):
        for flight in _of_kind(leeway, stretches, kind):
            ends = [window.last for window in stretches[flight]]
            latest = max(ends)
            for tie in leeway.ties(flight) if kind == "arrival" else ():
                ends += [end - tie.minutes for end in lasts.get(tie.departure, [leeway.slots[tie.departure]])]
            soonest = min(window.first for window in stretches[flight])
            found = (bisect_right(stock[kind], end) for end in ends if soonest <= end <= latest)
            lasts[flight] = _distinct([stock[kind][after - 1] for after in found if after])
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


class _Queue:
    """The flights and slots of one kind."""

    def __init__(self, market: Market, options: Stretches, stock: list[int]) -> None:
        self._market, self._flights, self._stock = market, list(options), np.array(stock, dtype=np.int64)
        self._present = self._seats([windows[0] for windows in options.values()])
        moves = [(flight, windows[0], window) for flight, windows in options.items() for window in windows[1:]]
        self._columns = np.array([market.picks(flight)[window] for flight, _, window in moves], dtype=np.int64)
        self._left = self._seats([present for _, present, _ in moves])
        self._entered = self._seats([window for _, _, window in moves])

    def forbid_crowding(self, deal: Deal) -> int:
        """Add a constraint for the most overfull interval that ends at each slot, and say how many that makes."""
        if not self._flights:
            return 0
        starts, stops = self._seats([deal.windows[flight] for flight in self._flights])
        (opens, row), (closes, column) = np.unique(starts, return_inverse=True), np.unique(stops, return_inverse=True)
        inside = np.zeros((len(opens), len(closes)), dtype=np.int32)
        np.add.at(inside, (row, column), 1)
        inside = inside[::-1].cumsum(axis=0, dtype=np.int32)[::-1].cumsum(axis=1, dtype=np.int32)
        excess = inside - np.maximum(0, closes - opens[:, None])
        crowded = np.flatnonzero(excess.max(axis=0) > 0)
        for start, stop in zip(opens[excess.argmax(axis=0)[crowded]], closes[crowded], strict=True):
            self._limit(start, stop)
        return len(crowded)

    def _limit(self, start: int, stop: int) -> None:
        def inside(seats: Ints) -> Ints:
            return np.asarray((seats[0] >= start) & (seats[1] <= stop), dtype=np.int64)

        change = inside(self._entered) - inside(self._left)
        terms = zip(self._columns[change != 0].tolist(), change[change != 0].tolist(), strict=True)
        self._market.require(terms, max(0, stop - start) - int(inside(self._present).sum()))

    def _seats(self, windows: list[Window]) -> Ints:
        """Two rows: where in the stock each window starts, and where it stops."""
        firsts, lasts = np.array(windows, dtype=np.int64).reshape(-1, 2).T
        return np.array([np.searchsorted(self._stock, firsts), np.searchsorted(self._stock, lasts, side="right")])


def _steadiest_slots(leeway: Leeway, accepted: list[Bid], deal: Deal, stock: Stock) -> dict[int, int]:
    """Seat the arrivals in the deal's windows; then each kind in turn with all the freedom that the other leaves it."""
    slots, spans = dict(leeway.slots), spans_by_flight(accepted)
    may_slip = {bid.down.flight for bid in accepted}

    def freedom(flight: int) -> Window:
        window = leeway.window(flight, slots)
        for span in spans.get(flight, ()):
            window = window.within(span)
        return window if flight in may_slip else Window(window.first, min(window.last, leeway.slots[flight]))

    def reseat(flights: list[int], windows: list[Window], kind: FlightKind) -> None:
        present = [leeway.slots[flight] for flight in flights]

        def upheaval(rows: Ints, minutes: Ints) -> Ints:
            moved = np.abs(minutes - np.array(present)[rows])
            return np.where(moved > 0, MOVE_PRICE_MINUTES + moved, 0)

        all_stay = all(first <= slot <= last for slot, (first, last) in zip(present, windows, strict=True))
        slots.update(zip(flights, present if all_stay else seat(windows, stock[kind], upheaval), strict=True))

    arrivals, departures = (_of_kind(leeway, deal.windows, kind) for kind in KINDS)
    reseat(arrivals, [deal.windows[flight] for flight in arrivals], "arrival")
    reseat(departures, list(map(freedom, departures)), "departure")
    reseat(arrivals, list(map(freedom, arrivals)), "arrival")
    return slots
