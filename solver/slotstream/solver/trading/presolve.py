"""Narrows a clearing to the bids that stand a chance, and to the flights that could help them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from slotstream.solver.model.connections import NEVER
from slotstream.solver.trading.offers import Bid, Span
from slotstream.solver.trading.time_windows import Leeway, Window

_NEEDLESS_MINUTES = 12 * 60
"""No flight is moved this much further than its window demands, however wide that window is."""


def possible_bids(leeway: Leeway, bids: Sequence[Bid]) -> dict[int, Bid]:
    """By position, the bids whose flights could each reach their window, with the windows cut to what they reach."""
    flights = leeway.situation.flights
    may_slip = {bid.down.flight for bid in bids}
    possible = {}
    for number, (airline, *spans) in enumerate(bids):
        if all(span.flight in leeway.slots and flights[span.flight].airline == airline for span in spans):
            up, down = (_reached(leeway, span, may_slip=span.flight in may_slip) for span in spans)
            if up and down:
                possible[number] = Bid(airline, up, down)
    return possible


def _reached(leeway: Leeway, span: Span, *, may_slip: bool) -> Span | None:
    slot, step = leeway.slots[span.flight], leeway.situation.slot_minutes
    first, last = _lifted(leeway, span.flight).within(span)
    last = last if may_slip else min(last, slot)
    nearest = min(max(slot, first), last)
    first, last = max(first, nearest - _NEEDLESS_MINUTES), min(last, nearest + _NEEDLESS_MINUTES)
    first, last = first + (slot - first) % step, last - (last - slot) % step
    return Span(span.flight, first, last) if first <= last else None


def _lifted(leeway: Leeway, flight: int) -> Window:
    """The flight's own window, but no sooner than its arrivals could ever let it go."""
    first, last = leeway.own_window(flight)
    if first < leeway.slots[flight]:
        for tie in leeway.ties(flight):
            if tie.departure == flight and tie.binds_until == NEVER:
                first = max(first, leeway.own_window(tie.arrival).first + tie.minutes)
    return Window(first + (leeway.slots[flight] - first) % leeway.situation.slot_minutes, last)


def spans_by_flight(bids: Iterable[Bid]) -> dict[int, list[Span]]:
    """The windows that the bids ask of each flight."""
    spans = defaultdict(list)
    for bid in bids:
        spans[bid.up.flight].append(bid.up)
        spans[bid.down.flight].append(bid.down)
    return dict(spans)


def stretches_of_movers(leeway: Leeway, bids: Iterable[Bid]) -> dict[int, list[Window]]:
    """For each flight whose move could help a bid, the stretches of time that it could move in. The first ends at its
    present slot; any others are windows that its airline offers.

    A bystander only moves earlier, so it can only be in the way of what lies before it. One sweep back through the day
    therefore finds them all.
    """
    stretches: dict[int, list[Window]] = {}
    for bid in bids:
        stretches.setdefault(bid.up.flight, [])
        stretches.setdefault(bid.down.flight, [])
        for span in (bid.up, bid.down):
            stretches[span.flight].append(Window(-NEVER, NEVER).within(span))
    near = max((rule.window_minutes for rule in leeway.situation.rules), default=1) - 1
    ends = dict(leeway.slots)
    for flight, offered in stretches.items():
        ends[flight] = max(ends[flight], *(window.last for window in offered)) + near
    wanted, floor = set(stretches), NEVER
    for flight in sorted(ends, key=lambda flight: (-ends[flight], flight not in stretches, _lands(leeway, flight))):
        slot = leeway.slots[flight]
        if flight not in wanted and slot < floor - near:
            continue
        first = max(_lifted(leeway, flight).first, slot - _NEEDLESS_MINUTES)
        if first < slot or flight in stretches:
            stretches[flight] = [Window(first, slot), *stretches.get(flight, ())]
            floor = min(floor, *(window.first for window in stretches[flight]))
            wanted.update(tie.arrival for tie in leeway.ties(flight) if leeway.slots[tie.arrival] + tie.minutes > first)
    return stretches


def _lands(leeway: Leeway, flight: int) -> bool:
    return leeway.situation.flights[flight].kind == "arrival"
