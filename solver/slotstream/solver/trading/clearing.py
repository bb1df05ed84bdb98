"""Clears all the open offers at once, so that swaps and rings of any length are found."""

from __future__ import annotations

from collections.abc import Sequence

from slotstream.solver.capacity import Runway
from slotstream.solver.situation import Situation, Times
from slotstream.solver.trading.by_slot import clear_by_slot, slot_options
from slotstream.solver.trading.by_window import clear_by_window
from slotstream.solver.trading.leeway import Leeway
from slotstream.solver.trading.reach import possible_bids, stretches_of_movers
from slotstream.solver.trading.terms import Bid, Cleared, Span


def clear(
    situation: Situation, times: Times, bids: list[Bid], *, frozen_until: int | None = None, held: Sequence[Span] = ()
) -> Cleared:
    """Accept the most bids; then spread them evenly over the airlines, favour the oldest, and move the fewest flights.

    `times` is the present plan, `bids` come oldest first, and `held` are the windows of earlier deals. Every rule and
    kept connection still holds, and a flight gets later only as the `down` of an accepted bid. Nothing moves from or to
    a slot up to `frozen_until`. The search is limited by work, so the same input always gives the same answer.
    """
    leeway = Leeway(situation, times, frozen_until, held)
    possible = possible_bids(leeway, bids)
    if not possible:
        return Cleared(list(times), [])
    stretches = stretches_of_movers(leeway, possible.values())
    runway = Runway(situation, times)
    if options := slot_options(leeway, stretches):
        accepted, slots = clear_by_slot(leeway, runway, possible, options)
    else:
        accepted, slots = clear_by_window(leeway, runway, possible, stretches)
    return Cleared([slots.get(flight, slot) for flight, slot in enumerate(times)], accepted)
