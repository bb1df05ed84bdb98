"""Narrows a clearing to the offers that stand a chance, and to the flights that could help them.

An offer is dropped if either flight could not reach its window even on an empty runway. Of the other flights, only
those matter that could free a slot which an offer needs, or whose departure must go sooner.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from slotstream.solver.arrays import NEVER
from slotstream.solver.situation import FlightWindow
from slotstream.solver.trading.offers import SolverOffer
from slotstream.solver.trading.time_windows import Interval, TradablePlan

_NEEDLESS_MINUTES = 12 * 60
"""No flight is moved this much further than its window demands, however wide that window is."""


def possible_offers(plan: TradablePlan, offers: Sequence[SolverOffer]) -> dict[int, SolverOffer]:
    """By position, the offers whose flights could each reach their window, with the windows cut to what they reach."""
    flights = plan.situation.flights
    may_slip = {offer.down.flight for offer in offers}
    possible = {}
    for number, (airline, *windows) in enumerate(offers):
        if all(each.flight in plan.slots and flights[each.flight].airline == airline for each in windows):
            up, down = (_reachable_part(plan, each, may_slip=each.flight in may_slip) for each in windows)
            if up and down:
                possible[number] = SolverOffer(airline, up, down)
    return possible


def _reachable_part(plan: TradablePlan, offered: FlightWindow, *, may_slip: bool) -> FlightWindow | None:
    slot, step = plan.slots[offered.flight], plan.model.step
    first, last = _window_after_arrivals(plan, offered.flight).within(offered)
    last = last if may_slip else min(last, slot)
    nearest = min(max(slot, first), last)
    first, last = max(first, nearest - _NEEDLESS_MINUTES), min(last, nearest + _NEEDLESS_MINUTES)
    first, last = first + (slot - first) % step, last - (last - slot) % step
    return FlightWindow(offered.flight, first, last) if first <= last else None


def _window_after_arrivals(plan: TradablePlan, flight: int) -> Interval:
    """The flight's own window, but no sooner than its arrivals could ever let it go."""
    first, last = plan.own_window(flight)
    if first < plan.slots[flight]:
        for precedence in plan.precedences(flight):
            if precedence.departure == flight and precedence.binds_until == NEVER:
                first = max(first, plan.own_window(precedence.arrival).first + precedence.minutes)
    return Interval(first + (plan.slots[flight] - first) % plan.model.step, last)


def windows_by_flight(offers: Iterable[SolverOffer]) -> dict[int, list[FlightWindow]]:
    """The windows that the offers ask of each flight."""
    windows = defaultdict(list)
    for offer in offers:
        windows[offer.up.flight].append(offer.up)
        windows[offer.down.flight].append(offer.down)
    return dict(windows)


def intervals_of_movers(plan: TradablePlan, offers: Iterable[SolverOffer]) -> dict[int, list[Interval]]:
    """For each flight whose move could help an offer, the intervals that it could move in.

    The first ends at its present slot, and any others are windows that its airline offers.
    A bystander only moves earlier, which frees its slot for a later flight. So one sweep back through the day finds
    them all: a flight is in if its slot is no sooner than the first that a flight already in could use.
    """
    intervals: dict[int, list[Interval]] = {}
    for offer in offers:
        intervals.setdefault(offer.up.flight, [])
        intervals.setdefault(offer.down.flight, [])
        for window in (offer.up, offer.down):
            intervals[window.flight].append(Interval(-NEVER, NEVER).within(window))
    near = plan.model.capacity.reach_minutes
    ends = dict(plan.slots)
    for flight, offered in intervals.items():
        ends[flight] = max(ends[flight], *(window.last for window in offered)) + near
    wanted, floor = set(intervals), NEVER
    for flight in sorted(ends, key=lambda flight: (-ends[flight], flight not in intervals, _lands(plan, flight))):
        slot = plan.slots[flight]
        if flight not in wanted and slot < floor - near:
            continue
        first = max(_window_after_arrivals(plan, flight).first, slot - _NEEDLESS_MINUTES)
        if first < slot or flight in intervals:
            intervals[flight] = [Interval(first, slot), *intervals.get(flight, ())]
            floor = min(floor, *(window.first for window in intervals[flight]))
            wanted.update(at for at, _, minutes, _ in plan.precedences(flight) if plan.slots[at] + minutes > first)
    return intervals


def _lands(plan: TradablePlan, flight: int) -> bool:
    return plan.situation.flights[flight].kind == "arrival"
