"""Turns capacity into stocks of slots that flights can share out in any way.

Flights that use the same resources can take each other's slots freely, so they form a pool. Its stock is the slots that
they hold, and as many free ones as can all be used at once. Fixing the stock beforehand is what makes the large market
tractable. It loses only the trades in which a slot passes from one pool to another.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from slotstream.solver.arrays import NEVER
from slotstream.solver.trading.time_windows import Interval, TradablePlan


class SlotPool(NamedTuple):
    """Flights, and slots of which any of them may take any."""

    flights: list[int]
    stock: list[int]
    """In order. A slot that holds several is listed as often."""


def pools_of(plan: TradablePlan, intervals: Mapping[int, list[Interval]]) -> list[SlotPool]:
    """The pools of the flights that may move. Free slots at the ends of offered windows are claimed first."""
    capacity, step, runway = plan.model.capacity, plan.model.step, plan.model.runway(plan.times)
    # A pool is known by the first traffic class that uses its resources.
    pool_of = {at: capacity.resources_of.index(capacity.resources_of[capacity.class_of[at]]) for at in intervals}
    pools = {number: SlotPool([], []) for number in sorted(set(pool_of.values()))}
    for flight, number in pool_of.items():
        pools[number].flights.append(flight)
        pools[number].stock.append(plan.slots[flight])

    offer_ends = [(window.last, pool_of[at]) for at, windows in intervals.items() for window in windows[1:]]
    reached, elsewhere = dict.fromkeys(pools, -NEVER), []
    for first, last, number in sorted((*each, pool_of[at]) for at, windows in intervals.items() for each in windows):
        if first < last:
            elsewhere += [(slot, number) for slot in range(max(first, reached[number]), last + 1, step)]
            reached[number] = max(reached[number], last + step)
    for slot, number in offer_ends + sorted(elsewhere):
        flights, stock = pools[number]
        if not slot % step and runway.fits(flights[0], slot):
            runway.take(flights[0], slot)
            stock.append(slot)
    return [SlotPool(flights, sorted(stock)) for flights, stock in pools.values()]
