"""Clears all the open offers at once, so that swaps and rings of any length are found."""

from __future__ import annotations

from collections.abc import Sequence

from slotstream.solver.model.capacity import Runway
from slotstream.solver.situation import Situation, Times
from slotstream.solver.trading.by_slot import clear_by_slot, slot_options
from slotstream.solver.trading.by_window import clear_by_window
from slotstream.solver.trading.offers import Bid, Cleared, Span
from slotstream.solver.trading.presolve import possible_bids, stretches_of_movers
from slotstream.solver.trading.time_windows import Leeway

_MOST_AT_ONCE = 400
_FEWEST_TO_SPLIT = 20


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
    if len(possible) <= _MOST_AT_ONCE:
        stretches = stretches_of_movers(leeway, possible.values())
        runway = Runway(situation, times)
        if options := slot_options(leeway, stretches):
            trades = clear_by_slot(leeway, runway, possible, options)
        else:
            trades = clear_by_window(leeway, runway, possible, stretches)
        if trades:
            return Cleared([trades.slots.get(flight, slot) for flight, slot in enumerate(times)], trades.accepted)
    if len(possible) <= _FEWEST_TO_SPLIT:
        return Cleared(list(times), [])

    # The book is too much for one search, so its older half clears first and the rest builds on that.
    middle = list(possible)[len(possible) // 2]
    older = clear(situation, times, bids[:middle], frozen_until=frozen_until, held=held)
    deals = [span for number in older.accepted for span in (bids[number].up, bids[number].down)]
    younger = clear(situation, older.times, bids[middle:], frozen_until=frozen_until, held=[*held, *deals])
    return Cleared(younger.times, older.accepted + [middle + number for number in younger.accepted])
