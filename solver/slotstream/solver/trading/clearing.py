"""Clears all the open offers at once, so that swaps and rings of any length are found."""

from __future__ import annotations

from collections.abc import Sequence

from slotstream.solver.model.capacity import Runway
from slotstream.solver.situation import Situation, Times
from slotstream.solver.trading.by_slot import clear_by_slot, slot_options
from slotstream.solver.trading.by_window import clear_by_window
from slotstream.solver.trading.offers import Cleared, FlightWindow, SolverOffer
from slotstream.solver.trading.presolve import possible_offers, stretches_of_movers
from slotstream.solver.trading.time_windows import TradablePlan

_MOST_AT_ONCE = 400
_FEWEST_TO_SPLIT = 20


def clear(
    situation: Situation,
    times: Times,
    offers: list[SolverOffer],
    *,
    frozen_until: int | None = None,
    deals: Sequence[FlightWindow] = (),
) -> Cleared:
    """Accept the most offers; then spread them evenly over the airlines, favour the oldest, and move the fewest.

    `times` is the present plan, and `offers` come oldest first. Every rule and kept connection still holds, and a
    flight gets later only as the `down` of an accepted offer. Nothing moves from or to a frozen slot. The search is
    limited by work, so the same input always gives the same answer.
    """
    plan = TradablePlan(situation, times, frozen_until, deals)
    possible = possible_offers(plan, offers)
    if not possible:
        return Cleared(list(times), [])
    if len(possible) <= _MOST_AT_ONCE:
        stretches = stretches_of_movers(plan, possible.values())
        runway = Runway(situation, times)
        if options := slot_options(plan, stretches):
            trades = clear_by_slot(plan, runway, possible, options)
        else:
            trades = clear_by_window(plan, runway, possible, stretches)
        if trades:
            return Cleared([trades.slots.get(flight, slot) for flight, slot in enumerate(times)], trades.accepted)
    if len(possible) <= _FEWEST_TO_SPLIT:
        return Cleared(list(times), [])

    # The book is too much for one search, so its older half clears first and the rest builds on that.
    middle = list(possible)[len(possible) // 2]
    older = clear(situation, times, offers[:middle], frozen_until=frozen_until, deals=deals)
    new_deals = [span for number in older.accepted for span in (offers[number].up, offers[number].down)]
    younger = clear(situation, older.times, offers[middle:], frozen_until=frozen_until, deals=[*deals, *new_deals])
    return Cleared(younger.times, older.accepted + [middle + number for number in younger.accepted])
