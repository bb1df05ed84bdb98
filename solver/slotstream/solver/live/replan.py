"""The next plan: mend the published one, then reopen what the news can reach."""

from __future__ import annotations

import numpy as np

from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.prices import Prices, gap_between
from slotstream.solver.live.request import Replanned, ReplanRequest
from slotstream.solver.live.search import LocalSearch
from slotstream.solver.model.connections import NEVER


def replan(replanning: ReplanRequest, *, quick: bool = False) -> Replanned:
    """The next plan. A `quick` one is made without OR-Tools."""
    prices = Prices(replanning, ration_by_schedule(replanning.situation))
    draft = Draft(replanning.situation, prices, prices.published)
    unfinished = not quick and LocalSearch(replanning, draft).run()
    if prices.breaks_a_limit(draft.slots):
        # Ration-by-schedule overtakes no flight, so start from it as well, and keep the better plan.
        near = np.minimum(prices.published, prices.rationed) <= prices.frozen_until
        bound = (near & (prices.published >= prices.soonest)) | (prices.deal_last < NEVER)
        other = Draft(replanning.situation, prices, np.where(bound, prices.published, prices.rationed))
        if not quick:
            LocalSearch(replanning, other).run()
        draft = min(draft, other, key=lambda each: prices.total(each.slots))
    if (
        replanning.policy
        and not quick
        and (replanning.policy.stages or replanning.policy.limits or replanning.policy.latest)
    ):
        from slotstream.solver.live.custom_policy import (
            follow_policy,  # Only this needs the full model, which loads slowly.
        )

        return follow_policy(replanning, replanning.policy, draft)
    return Replanned(draft.times, gap_between(prices.total(draft.slots), prices.lower_bound()), unfinished)
