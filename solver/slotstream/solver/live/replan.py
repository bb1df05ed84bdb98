"""The next plan, from the published one and the news since.

It repairs the published plan into a legal draft (`draft.py`), then lowers the draft's cost (`prices.py`) by a local
search (`search.py`) that reopens only the queues which the news can reach. Starting from what was published, with a
price on each change, is what keeps the plan steady. An airport with a policy of its own takes that result as the start
for the optimiser (`custom_policy.py`).
"""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import NEVER, as_times
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.prices import Prices, gap_between
from slotstream.solver.live.request import Replanned, ReplanRequest
from slotstream.solver.live.search import LocalSearch


def replan(replanning: ReplanRequest, *, quick: bool = False) -> Replanned:
    """The next plan. A `quick` one is only repaired, and runs no OR-Tools."""
    model, policy = replanning.model, replanning.policy
    prices = Prices(replanning, ration_by_schedule(model))
    draft = Draft(prices, prices.published)
    if replanning.mend_only:
        return Replanned(as_times(draft.slots))
    unfinished = not quick and LocalSearch(replanning, draft).run()
    if prices.breaks_a_limit(draft.slots):
        # Ration-by-schedule overtakes no flight, so start from it as well, and keep the better plan.
        near = np.minimum(prices.published, prices.rationed) <= model.frozen_until
        promised = (near & (prices.published >= model.soonest)) | (model.deals.last < NEVER)
        other = Draft(prices, np.where(promised, prices.published, prices.rationed))
        if not quick:
            LocalSearch(replanning, other).run()
        draft = min(draft, other, key=lambda each: prices.total(each.slots))
    if policy and not quick and (policy.stages or policy.limits or policy.latest):
        from slotstream.solver.live.custom_policy import follow_policy  # The optimiser is slow to load.

        return follow_policy(replanning, policy, draft)
    return Replanned(as_times(draft.slots), gap_between(prices.total(draft.slots), prices.lower_bound()), unfinished)
