"""The next plan, from the published one and the news since.

It repairs the published plan into a legal draft (`draft.py`), then lowers the draft's cost (`prices.py`) by a local
search (`search.py`) that reopens only the queues which the news can reach. Starting from what was published, with a
price on each change, is what keeps the plan steady. An airport with a policy of its own searches on from there at other
prices (`custom_policy.py`). None of these steps sees what airlines claim for themselves (`claims.py`).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slotstream.schemas.policy import Policy
from slotstream.solver.arrays import NEVER, as_minutes, as_times
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.live import claims
from slotstream.solver.live.custom_policy import follow_policy
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.prices import Prices, gap_between
from slotstream.solver.live.request import Replanned, ReplanRequest
from slotstream.solver.live.search import LocalSearch
from slotstream.solver.situation import FlightWindow, Times

NEEDLESS_WAIT_MINUTES = 10
"""Under the default policy no flight waits this long past a free slot, even where the search did not look."""


def replan(replanning: ReplanRequest, *, quick: bool = False) -> Replanned:
    """The next plan. A `quick` one is only repaired, and runs no OR-Tools."""
    situation = replanning.situation
    if not claims.has_claims(situation):
        return _replan(replanning, quick)
    prices = _prices(replanning)
    mended, arrivals = Draft(prices, prices.published).slots, claims.claimed_arrivals(situation)
    plan = _replan(claims.without_claims(replanning, mended), quick)
    if ((slots := as_minutes(plan.times)) != mended)[arrivals].any():
        plan = _replan(claims.with_arrivals_settled(replanning, slots), quick)
    if replanning.mend_only or not (draft := _resumed(prices, plan.times)):
        return plan
    draft.close_gaps(claims.out_of_place(situation), least_minutes=1)
    _end_needless_waits(replanning, draft)
    return replace(plan, times=as_times(draft.slots))


def after_trades(replanning: ReplanRequest, times: Times, deals: Sequence[FlightWindow]) -> Times:
    """The traded plan, in which other flights have taken the room that the new deals left."""
    traded = replace(replanning, deals=[*replanning.deals, *deals])
    if _own_policy(replanning) or not (draft := _resumed(_prices(traded), times)):
        return times
    _end_needless_waits(traded, draft)
    return as_times(draft.slots)


def _replan(replanning: ReplanRequest, quick: bool) -> Replanned:
    model, prices = replanning.model, _prices(replanning)
    draft = Draft(prices, prices.priority.put_into(prices.published, model))
    if replanning.mend_only:
        return Replanned(as_times(draft.slots))
    unfinished = not quick and LocalSearch(replanning, draft).run()
    if prices.breaks_a_limit(draft.slots):
        # Ration-by-schedule overtakes no flight, so start from it as well, and keep the better plan.
        near = np.minimum(prices.published, prices.rationed) <= model.frozen_until
        promised = (near & (prices.published >= model.soonest)) | (model.deals.last < NEVER)
        other = Draft(prices, prices.priority.put_into(np.where(promised, prices.published, prices.rationed), model))
        if not quick:
            LocalSearch(replanning, other).run()
        draft = min(draft, other, key=lambda each: prices.total(each.slots))
    if not quick:
        draft.close_gaps(model.everyone, NEEDLESS_WAIT_MINUTES)
        if policy := _own_policy(replanning):
            return follow_policy(replanning, policy, draft)
    return Replanned(as_times(draft.slots), gap_between(prices.total(draft.slots), prices.lower_bound()), unfinished)


def _prices(replanning: ReplanRequest) -> Prices:
    return Prices(replanning, ration_by_schedule(replanning.model))


def _resumed(prices: Prices, times: Times) -> Draft | None:
    """A draft of a finished plan. None if it would need mending, which is for the checker to report."""
    slots = as_minutes(times)
    draft = Draft(prices, slots)
    return draft if (draft.slots == slots)[slots < NEVER].all() else None


def _own_policy(replanning: ReplanRequest) -> Policy | None:
    policy = replanning.policy
    return policy if policy and (policy.stages or policy.limits or policy.latest) else None


def _end_needless_waits(replanning: ReplanRequest, draft: Draft) -> None:
    if not _own_policy(replanning):
        draft.close_gaps(draft.model.everyone, NEEDLESS_WAIT_MINUTES)
