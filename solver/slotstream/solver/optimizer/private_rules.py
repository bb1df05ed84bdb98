"""The hook for a stakeholder's private rules."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from slotstream.schemas.base import minute_of
from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.problem import Problem
from slotstream.solver.optimizer.parts import Excess
from slotstream.solver.situation import Situation


@dataclass(frozen=True)
class Tally:
    """A limit on a weighted count of flights. A term `(id, time, weight)` counts if that flight goes by that time.

    A weight of 1 for an arrival and -1 for its departure, at the same time, counts the aircraft if it is on the ground.
    """

    rule: str
    """The name under which a breach is reported. Tallies of one name make one rule."""
    terms: Iterable[tuple[str, datetime, float]]
    at_most: float


PrivateRule = Callable[[Problem], Iterable[Tally]]
"""A function that states a rule as tallies."""


def excess_by_rule(situation: Situation, tallies: Iterable[Tally]) -> dict[str, Excess]:
    """For each named rule, the measure of how far it is broken. Flights that the situation lacks never go."""
    position = {flight.id: index for index, flight in enumerate(situation.flights)}
    limits: dict[str, list[float]] = {}
    terms: dict[str, list[tuple[int, int, int, float]]] = {}
    for tally in tallies:
        own = limits.setdefault(tally.rule, [])
        terms.setdefault(tally.rule, []).extend(
            (len(own), position[name], minute_of(moment), weight)
            for name, moment, weight in tally.terms
            if name in position
        )
        own.append(tally.at_most)
    found = {}
    for rule, at_most in limits.items():
        table = np.array(terms[rule], dtype=float).reshape(-1, 4).T
        number, flight, minute = table[:3].astype(np.int64)
        found[rule] = Excess(np.array(at_most, dtype=float), number, flight, minute, table[3])
    return found


def collect_tallies(problem: Problem, rules: Iterable[PrivateRule]) -> list[Tally]:
    """Call each rule, and refuse a tally that cannot be counted."""
    known = {flight.id for flight in problem.flights}
    tallies = [Tally(tally.rule, list(tally.terms), tally.at_most) for rule in rules for tally in rule(problem)]
    for tally in tallies:
        for name, moment, weight in tally.terms:
            if name not in known:
                raise InputError(f"rule {shorten(tally.rule)}: no flight has the id {shorten(name)}. Correct the id.")
            if moment.tzinfo is None or not math.isfinite(weight + tally.at_most):
                raise InputError(
                    f"rule {shorten(tally.rule)}: the term for {shorten(name)} cannot be counted. "
                    "Give times with a UTC offset, and finite numbers."
                )
    return tallies
