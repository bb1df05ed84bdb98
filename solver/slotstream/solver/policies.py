"""Ready-made policies, and the checks that any policy gets."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from slotstream.schemas.base import minute_of
from slotstream.schemas.errors import InputError, shorten, suggest_name
from slotstream.schemas.policy import Limit, Measured, Policy, Stage, Term
from slotstream.schemas.schedule import Violation
from slotstream.solver.situation import Situation

POLICY_NAMES = ("authority", "passengers", "airline:CODE")
_RISES_WITH_DELAY = {"total_delay", "average_delay", "avoidable_delay", "average_passenger_delay"}


def named_policy(name: str) -> Policy:
    """The policy `authority`, `passengers`, or `airline:CODE` for the airline with that code."""
    role, _, code = name.partition(":")
    if name == "authority":
        stages = [
            Stage(stakeholder=name, minimize=[Term(measure="average_delay")], slack=1.05),
            Stage(stakeholder=name, minimize=[Term(measure="max_delay")]),
            Stage(stakeholder=name, minimize=[Term(measure="delay_deviation")]),
        ]
    elif name == "passengers":
        stages = [
            Stage(stakeholder=name, minimize=[Term(measure="average_passenger_delay")], slack=1.05),
            Stage(stakeholder=name, minimize=[Term(measure="missed_connections")]),
            Stage(stakeholder=name, minimize=[Term(measure="max_delay")]),
        ]
    elif role == "airline" and code:
        stages = [
            Stage(stakeholder=code, minimize=[Term(measure="average_delay", airline=code)]),
            Stage(stakeholder=code, minimize=[Term(measure="max_delay", airline=code)]),
        ]
    else:
        raise InputError(f"unknown policy {shorten(name)}. {suggest_name(name, POLICY_NAMES)}")
    return Policy(stages=stages)


def require_known_airlines(policy: Policy, airlines: Collection[str]) -> None:
    """Refuse a policy that names any other airline."""
    parts: dict[str, Measured] = {f"limits[{index}]": limit for index, limit in enumerate(policy.limits)}
    for number, stage in enumerate(policy.stages):
        parts |= {f"stages[{number}].minimize[{index}]": term for index, term in enumerate(stage.minimize)}
    for place, part in parts.items():
        if part.airline is not None and part.airline not in airlines:
            remedy = suggest_name(part.airline, airlines) if airlines else "Remove it."
            raise InputError(f"policy {place}.airline: no flight belongs to {shorten(part.airline)}. {remedy}")


def require_known_names(policy: Policy, situation: Situation) -> None:
    """Refuse a policy that names an airline or a flight that the situation lacks."""
    require_known_airlines(policy, {flight.airline for flight in situation.flights})
    flights = {flight.id for flight in situation.flights}
    for name in policy.latest:
        if name not in flights:
            raise InputError(f"policy latest: no flight has the id {shorten(name)}. Correct the id, or remove it.")


def policy_warnings(policy: Policy) -> list[str]:
    """A warning for each stage that could lower `delay_deviation` by making everyone later."""
    guards: list[Term | Limit] = list(policy.limits)
    warnings = []
    for number, stage in enumerate(policy.stages):
        terms = [term for term in stage.minimize if term.weight]
        guards += terms
        if any(term.measure == "delay_deviation" and not _is_guarded(term, guards) for term in terms):
            warnings.append(
                f"stages[{number}] minimises delay_deviation with no guard on everyone's delay, so it can delay "
                "punctual flights just to even out the airlines. Put a stage or a limit on average_delay before it."
            )
    return warnings


def _is_guarded(deviation: Term, guards: list[Term | Limit]) -> bool:
    return any(
        guard.measure in _RISES_WITH_DELAY and guard.airline is None and guard.kind in (None, deviation.kind)
        for guard in guards
    )


def describe_measured(measured: Measured) -> str:
    """A term or limit's measure and flights, in words."""
    whose = [each for each in (measured.airline, measured.kind and f"{measured.kind}s") if each]
    return f"{measured.measure} of {' '.join(whose)}" if whose else measured.measure


def unmet_limit(number: int, limit: Limit, least_found: float, is_proven: bool, given: str = "") -> Violation:
    """Names a limit that a plan breaks, and a value that would do."""
    cause = f"cannot be met{given}" if is_proven else "was not met in the time allowed"
    possible = math.ceil(least_found * 100 - 1e-6) / 100
    message = (
        f"limits[{number}], {describe_measured(limit)} at most {limit.at_most:g}, {cause}; the least found is "
        f"{least_found:g}. Raise `at_most` to {possible:.12g}, or remove the limit."
    )
    return Violation(rule="limit", message=message)


def with_latest_times(situation: Situation, policy: Policy) -> Situation:
    """The situation with the policy's latest times among its rules."""
    flights = list(situation.flights)
    for index, flight in enumerate(flights):
        if flight.id in policy.latest:
            own = minute_of(policy.latest[flight.id])
            flights[index] = flight._replace(latest=own if flight.latest is None else min(own, flight.latest))
    return replace(situation, flights=flights)
