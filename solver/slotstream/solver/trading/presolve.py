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
    for number, (airline, *offered_windows) in enumerate(offers):
        if all(
            offered.flight in plan.slots and flights[offered.flight].airline == airline for offered in offered_windows
        ):
            up, down = (
                _reachable_part(plan, offered, may_slip=offered.flight in may_slip) for offered in offered_windows
            )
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
    offered_windows = defaultdict(list)
    for offer in offers:
        offered_windows[offer.up.flight].append(offer.up)
        offered_windows[offer.down.flight].append(offer.down)
    return dict(offered_windows)


def stretches_of_movers(plan: TradablePlan, offers: Iterable[SolverOffer]) -> dict[int, list[Interval]]:
    """For each flight whose move could help an offer, the stretches of time that it could move in. The first ends at
    its present slot; any others are windows that its airline offers.

    A bystander only moves earlier, so it can only be in the way of what lies before it. One sweep back through the day
    therefore finds them all.
    """
    stretches: dict[int, list[Interval]] = {}
    for offer in offers:
        stretches.setdefault(offer.up.flight, [])
        stretches.setdefault(offer.down.flight, [])
        for window in (offer.up, offer.down):
            stretches[window.flight].append(Interval(-NEVER, NEVER).within(window))
    near = plan.model.capacity.reach_minutes
    ends = dict(plan.slots)
    for flight, offered in stretches.items():
        ends[flight] = max(ends[flight], *(window.last for window in offered)) + near
    wanted, floor = set(stretches), NEVER
    for flight in sorted(ends, key=lambda flight: (-ends[flight], flight not in stretches, _lands(plan, flight))):
        slot = plan.slots[flight]
        if flight not in wanted and slot < floor - near:
            continue
        first = max(_window_after_arrivals(plan, flight).first, slot - _NEEDLESS_MINUTES)
        if first < slot or flight in stretches:
            stretches[flight] = [Interval(first, slot), *stretches.get(flight, ())]
            floor = min(floor, *(window.first for window in stretches[flight]))
            wanted.update(
                precedence.arrival
                for precedence in plan.precedences(flight)
                if plan.slots[precedence.arrival] + precedence.minutes > first
            )
    return stretches


def _lands(plan: TradablePlan, flight: int) -> bool:
    return plan.situation.flights[flight].kind == "arrival"
