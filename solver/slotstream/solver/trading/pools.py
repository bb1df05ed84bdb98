"""Turns runway capacity into a stock of slots that flights can share out in any way."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from slotstream.solver.model.capacity import KINDS, Runway
from slotstream.solver.model.connections import NEVER
from slotstream.solver.trading.time_windows import Leeway, Window


class Pool(NamedTuple):
    """Flights, and slots of which any of them may take any."""

    flights: list[int]
    stock: list[int]
    """In order. A slot that seats several is listed as often."""


def pools_of(leeway: Leeway, runway: Runway, stretches: Mapping[int, list[Window]]) -> list[Pool]:
    """A pool for each kind, or one for both where no rule tells them apart. This fills up `runway`.

    The stock is the flights' own slots, and free ones that can all be used at once: first at bids' ends, then others.
    """
    flights, step = leeway.situation.flights, leeway.situation.slot_minutes
    mixed = all(rule.kind == "total" for rule in leeway.situation.rules)
    kind_of = {at: KINDS[0] if mixed else flights[at].kind for at in stretches}
    bid_ends = [(window.last, kind_of[at]) for at, windows in stretches.items() for window in windows[1:]]
    reached, elsewhere = dict.fromkeys(KINDS, -NEVER), []
    for first, last, kind in sorted((*each, kind_of[at]) for at, windows in stretches.items() for each in windows):
        if first < last:
            elsewhere += [(slot, kind) for slot in range(max(first, reached[kind]), last + 1, step)]
            reached[kind] = max(reached[kind], last + step)

    stock = {kind: [leeway.slots[at] for at in stretches if kind_of[at] == kind] for kind in KINDS}
    for slot, kind in bid_ends + sorted(elsewhere):
        if not slot % step and runway.fits(kind, slot):
            runway.take(kind, slot)
            stock[kind].append(slot)
    pools = [Pool([at for at in stretches if kind_of[at] == kind], sorted(stock[kind])) for kind in KINDS]
    return [pool for pool in pools if pool.flights]
