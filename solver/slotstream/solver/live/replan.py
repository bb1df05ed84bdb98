"""The next plan: mend the published one, then reopen what the news can reach."""

from __future__ import annotations

import numpy as np

from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.prices import Prices, gap_between
from slotstream.solver.live.request import Replanned, Task
from slotstream.solver.live.search import Search
from slotstream.solver.model.connections import NEVER


def replan(task: Task, *, quick: bool = False) -> Replanned:
    """The next plan. A `quick` one is made without OR-Tools."""
    prices = Prices(task, ration_by_schedule(task.situation))
    draft = Draft(task.situation, prices, prices.published)
    unfinished = not quick and Search(task, draft).run()
    if prices.breaks_a_limit(draft.slots):
        # Ration-by-schedule overtakes no flight, so start from it as well, and keep the better plan.
        near = np.minimum(prices.published, prices.rationed) <= prices.frozen_until
        bound = (near & (prices.published >= prices.soonest)) | (prices.deal_last < NEVER)
        other = Draft(task.situation, prices, np.where(bound, prices.published, prices.rationed))
        if not quick:
            Search(task, other).run()
        draft = min(draft, other, key=lambda each: prices.total(each.slots))
    if task.policy and not quick and (task.policy.stages or task.policy.limits or task.policy.latest):
        from slotstream.solver.live.custom_policy import (
            follow_policy,  # Only this needs the full model, which loads slowly.
        )

        return follow_policy(task, task.policy, draft)
    return Replanned(draft.times, gap_between(prices.total(draft.slots), prices.lower_bound()), unfinished)
