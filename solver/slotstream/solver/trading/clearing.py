"""Clears all the open offers at once, as a combinatorial exchange, so that swaps and rings of any length are found.

Presolve drops the offers that cannot be met and the flights that cannot help. What is left is an integer program
(`market.py`) with one of two forms of capacity: exact, by slot, for a small market, and by window for a large one. A
book too large for either is split by age.
"""

from __future__ import annotations

from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import Times
from slotstream.solver.trading.by_slot import clear_by_slot, slot_options
from slotstream.solver.trading.by_window import clear_by_window
from slotstream.solver.trading.offers import Cleared, SolverOffer
from slotstream.solver.trading.presolve import intervals_of_movers, possible_offers
from slotstream.solver.trading.time_windows import TradablePlan

_MOST_AT_ONCE = 400
_FEWEST_TO_SPLIT = 20


def clear(model: PlanningModel, times: Times, offers: list[SolverOffer]) -> Cleared:
    """Accept the most offers; then spread them evenly over the airlines, favour the oldest, and move the fewest.

    `times` is the present plan, and `offers` come oldest first. Every rule and kept connection still holds, and a
    flight gets later only as the `down` of an accepted offer. Nothing moves from or to a frozen slot. The search is
    limited by work, so the same input always gives the same answer.
    """
    plan = TradablePlan(model, times)
    possible = possible_offers(plan, offers)
    if not possible:
        return Cleared(list(times), [])
    if len(possible) <= _MOST_AT_ONCE:
        intervals = intervals_of_movers(plan, possible.values())
        if options := slot_options(plan, intervals):
            trades = clear_by_slot(plan, possible, options)
        else:
            trades = clear_by_window(plan, possible, intervals)
        if trades:
            return Cleared([trades.slots.get(flight, slot) for flight, slot in enumerate(times)], trades.accepted)
    if len(possible) <= _FEWEST_TO_SPLIT:
        return Cleared(list(times), [])

    # The book is too much for one search, so its older half clears first and the rest builds on that.
    middle = list(possible)[len(possible) // 2]
    older = clear(model, times, offers[:middle])
    deals = [offered for number in older.accepted for offered in (offers[number].up, offers[number].down)]
    younger = clear(model.with_deals(deals), older.times, offers[middle:])
    return Cleared(younger.times, older.accepted + [middle + number for number in younger.accepted])
