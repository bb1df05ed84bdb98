"""The next plan: mend the published one, then reopen what the news can reach. Work, not the clock, limits it."""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.connections import NEVER
from slotstream.solver.live.custom import follow_policy
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.prices import Prices
from slotstream.solver.live.reopening import NOISE, Reopening
from slotstream.solver.live.task import Replanned, Task
from slotstream.solver.rationing import ration_by_schedule

MOST_ROUNDS = 4
MOST_OPTIONS = 1_000_000
LARGE_DISRUPTION_FLIGHTS = 20


def replan(task: Task, *, quick: bool = False) -> Replanned:
    """The next plan. A `quick` one is made without OR-Tools."""
    prices = Prices(task, ration_by_schedule(task.situation))
    draft = Draft(task.situation, prices, prices.published)
    unfinished = not quick and _improve(task, draft)
    if prices.breaks_a_limit(draft.slots):
        # Ration-by-schedule overtakes no flight, so start from it instead, and keep the better plan.
        near = np.minimum(prices.published, prices.rationed) <= prices.frozen_until
        bound = (near & (prices.published >= prices.soonest)) | (prices.deal_last < NEVER)
        other = Draft(task.situation, prices, np.where(bound, prices.published, prices.rationed))
        if not quick:
            _improve(task, other)
        draft = min(draft, other, key=lambda each: prices.total(each.slots))
    if task.policy and not quick and (task.policy.stages or task.policy.limits or task.policy.latest):
        return follow_policy(task, task.policy, draft)
    return Replanned(
        draft.times, proven=prices.total(draft.slots) <= prices.lower_bound() + NOISE, unfinished=unfinished
    )


def _improve(task: Task, draft: Draft) -> bool:
    """Reassign arrivals and departures in turn while that pays. True if the work ran out first."""
    prices, options_weighed = draft.prices, 0
    cost = prices.total(draft.slots)
    for _ in range(MOST_ROUNDS):
        before = draft.slots.copy()
        options_weighed += _reopen(task, draft, arrivals=True)
        options_weighed += _reopen(task, draft, arrivals=False)
        if prices.total(draft.slots) > cost + NOISE:
            # The arrivals' gain was less than their departures lost, so improve the departures alone.
            draft.move(np.arange(len(before)), before)
            _reopen(task, draft, arrivals=False)
            if prices.total(draft.slots) > cost + NOISE:
                draft.move(np.arange(len(before)), before)
            return False
        cost, gain = prices.total(draft.slots), cost - prices.total(draft.slots)
        large = (draft.slots != prices.published).sum() >= LARGE_DISRUPTION_FLIGHTS
        if gain <= NOISE or not (large or prices.breaks_a_limit(draft.slots)):
            return False
        if options_weighed >= MOST_OPTIONS:
            return True
    return False


def _reopen(task: Task, draft: Draft, *, arrivals: bool) -> int:
    reopening = Reopening(draft, arrivals=arrivals)
    stretches = reopening.stretches(None if task.reopen_all else _reached(task, draft, arrivals=arrivals))
    options_weighed = sum(reopening.reassign(first, last) for first, last in stretches)
    draft.mend_departures()
    if stretches:
        slots = draft.slots[reopening.wanting]
        draft.advance(
            reopening.wanting[np.any([(slots >= first) & (slots <= last) for first, last in stretches], axis=0)]
        )
    return options_weighed


def _reached(task: Task, draft: Draft, *, arrivals: bool) -> Ints:
    """The minutes at which something has changed for this kind of flight."""
    prices, slots = draft.prices, draft.slots
    news = (slots != prices.published) | (prices.free & (slots > prices.limit))
    news[task.touched] = True
    linked = news[prices.arrival] | news[prices.departure]
    shared = any(room.family.kind == "total" for room in draft.runway.rooms)
    news[(prices.arrival if arrivals else prices.departure)[linked]] = True
    news &= shared | (prices.is_arrival == arrivals)
    freed = [slot for kind, slot in task.freed if shared or (kind == "arrival") == arrivals]
    return np.concatenate(
        (slots[news], prices.published[news], prices.soonest[news & (slots == NEVER)], np.array(freed, dtype=np.int64))
    )
