"""Follows an airport's own policy, with the optimiser, inside all that outranks it.

The optimiser takes only hard rules, and those bounds may contradict each other. The default plan has already settled
what gives way, so its result is turned into rules that it keeps itself: frozen and traded flights are fixed where it
has them, and every other flight gets the end of its window as its latest time. The optimiser starts from that plan.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from slotstream.schemas.policy import Policy, Stage, Term
from slotstream.solver.arrays import NEVER, as_times
from slotstream.solver.budget import Budget
from slotstream.solver.checker import find_violations
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.prices import NOISE, gap_between
from slotstream.solver.live.request import Replanned, ReplanRequest
from slotstream.solver.live.stability import TOLERANCE, keep_published_times
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.model.windows import intersect
from slotstream.solver.optimizer.optimize import optimize, with_own_latest
from slotstream.solver.situation import Imposed, Situation

WORK = 0.5
_POLICY_RULES = ("limit", "latest")


def follow_policy(replanning: ReplanRequest, policy: Policy, draft: Draft) -> Replanned:
    """The best plan under `policy`, from the default plan in `draft`."""
    situation, start = replanning.situation, as_times(draft.slots)
    bounded = PlanningModel(_as_hard_rules(draft))
    default = _default_stage(draft.model)
    steady = policy.model_copy(update={"stages": [*policy.stages, default]})
    solution = optimize(bounded, steady, Budget(work=WORK), start)
    if len(find_violations(situation, solution.times)) > len(find_violations(situation, start)):
        return Replanned(start, warnings=["The policy could not be followed within the rules; least delay was used."])
    violations = [violation for violation in solution.violations if violation.rule in _POLICY_RULES]
    gap = 0 if solution.status == "optimal" else max(NOISE, gap_between(solution.objective, solution.bound))
    times = solution.times
    if not (replanning.reopen_all or solution.violations or None in start or None in times):
        times = keep_published_times(with_own_latest(bounded, policy), policy, default, times, start)
        gap = gap if times == solution.times else max(gap, TOLERANCE)
    return Replanned(times, gap, violations=violations, warnings=solution.warnings)


def _default_stage(model: PlanningModel) -> Stage:
    """What settles all that the policy leaves open."""
    terms = [Term(measure="total_delay"), Term(measure="change_cost")]
    if (model.facts.absorbed_until < NEVER).any():
        terms.append(Term(measure="airborne_delay", weight=model.situation.holding.airborne_weight - 1))
    return Stage(minimize=terms)


def _as_hard_rules(draft: Draft) -> Situation:
    model, slots = draft.model, draft.slots
    situation, slotted = model.situation, model.free & (slots < NEVER)
    stays = slotted & ((slots <= model.frozen_until) | (model.deals.last < NEVER))
    last = np.maximum(slots, intersect([*model.bounds_around(slots), draft.prices.overtake]).last)
    last = np.where(slots <= draft.prices.leave_by, np.minimum(last, draft.prices.leave_by), last)
    flights = [
        each._replace(imposed=Imposed(each.imposed.not_before)) if each.imposed else each for each in situation.flights
    ]
    for index in np.flatnonzero(stays).tolist():
        flights[index] = flights[index]._replace(fixed=int(slots[index]))
    for index in np.flatnonzero(slotted & ~stays & (last < NEVER)).tolist():
        flights[index] = flights[index]._replace(latest=int(last[index]))
    given_up = model.connections.missed(slots) & (stays | ~model.free)[model.connections.departure]
    connections = list(compress(situation.connections, ~given_up))
    return replace(
        situation, flights=flights, connections=connections, now=max(situation.now or 0, model.frozen_until + 1)
    )
