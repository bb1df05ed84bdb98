"""Turns runway capacity into a stock of slots that flights can share out in any way."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from slotstream.solver.model.capacity import KINDS, Runway
from slotstream.solver.model.connections import NEVER
from slotstream.solver.trading.time_windows import Interval, TradablePlan


class SlotPool(NamedTuple):
    """Flights, and slots of which any of them may take any."""

    flights: list[int]
    stock: list[int]
    """In order. A slot that seats several is listed as often."""


def pools_of(plan: TradablePlan, runway: Runway, stretches: Mapping[int, list[Interval]]) -> list[SlotPool]:
    """A pool for each kind, or one for both where no rule tells them apart. This fills up `runway`.

    The stock is the flights' own slots, and free ones that can all be used at once: first at offers' ends, then others.
    """
    flights, step = plan.situation.flights, plan.situation.slot_minutes
    mixed = all(rule.kind == "total" for rule in plan.situation.rules)
    kind_of = {at: KINDS[0] if mixed else flights[at].kind for at in stretches}
    offer_ends = [(window.last, kind_of[at]) for at, windows in stretches.items() for window in windows[1:]]
    reached, elsewhere = dict.fromkeys(KINDS, -NEVER), []
    for first, last, kind in sorted((*each, kind_of[at]) for at, windows in stretches.items() for each in windows):
        if first < last:
            elsewhere += [(slot, kind) for slot in range(max(first, reached[kind]), last + 1, step)]
            reached[kind] = max(reached[kind], last + step)

    stock = {kind: [plan.slots[at] for at in stretches if kind_of[at] == kind] for kind in KINDS}
    for slot, kind in offer_ends + sorted(elsewhere):
        if not slot % step and runway.fits(kind, slot):
            runway.take(kind, slot)
            stock[kind].append(slot)
    pools = [SlotPool([at for at in stretches if kind_of[at] == kind], sorted(stock[kind])) for kind in KINDS]
    return [pool for pool in pools if pool.flights]
