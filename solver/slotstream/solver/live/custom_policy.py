"""Follows an airport's own policy, with the full model, inside the freeze, the deals and the overtake limit."""

from __future__ import annotations

from dataclasses import replace

from slotstream.schemas.policy import Policy, Stage, Term
from slotstream.solver.budget import Budget
from slotstream.solver.checker import find_violations, missed_connections
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.prices import NOISE, gap_between
from slotstream.solver.live.request import Replanned, ReplanRequest
from slotstream.solver.live.stability import TOLERANCE, keep_published_times
from slotstream.solver.model.connections import NEVER
from slotstream.solver.optimizer.optimize import optimize, with_own_latest

WORK = 0.5
_STEADY = Stage(minimize=[Term(measure="total_delay"), Term(measure="change_cost")])
_POLICY_RULES = ("limit", "latest")


def follow_policy(replanning: ReplanRequest, policy: Policy, draft: Draft) -> Replanned:
    """The best plan under `policy`. The default plan in `draft` is the start, and settles the freeze and the deals."""
    situation, prices, start = replanning.situation, draft.prices, draft.times
    traded = {span.flight for span in replanning.deals}
    flights = []
    for index, (flight, slot, limit) in enumerate(zip(situation.flights, start, prices.limit.tolist(), strict=True)):
        if flight.fixed is None and slot is not None:
            if slot <= replanning.frozen_until or index in traded:
                flight = flight._replace(fixed=slot)
            elif limit < NEVER:
                flight = flight._replace(latest=max(limit, slot))
        flights.append(flight)
    given_up = {
        index for index in missed_connections(situation, start) if flights[situation.connections[index].departure].fixed
    }
    connections = [connection for index, connection in enumerate(situation.connections) if index not in given_up]
    bounded = replace(
        situation, flights=flights, connections=connections, now=max(situation.now or 0, replanning.frozen_until + 1)
    )

    steady = policy.model_copy(update={"stages": [*policy.stages, _STEADY]})
    outcome = optimize(bounded, steady, Budget(work=WORK), start)
    if len(find_violations(situation, outcome.times)) > len(find_violations(situation, start)):
        return Replanned(start, warnings=["The policy could not be followed within the rules; least delay was used."])
    violations = [violation for violation in outcome.violations if violation.rule in _POLICY_RULES]
    gap = 0 if outcome.status == "optimal" else max(NOISE, gap_between(outcome.objective, outcome.bound))
    times = outcome.times
    if not (replanning.reopen_all or outcome.violations or None in start or None in times):
        times = keep_published_times(with_own_latest(bounded, policy), policy, _STEADY, times, start)
        gap = gap if times == outcome.times else max(gap, TOLERANCE)
    return Replanned(times, gap, violations=violations, warnings=outcome.warnings)
