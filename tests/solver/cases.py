"""Small situations for the solver's tests, written by hand or drawn at random."""

import random
from dataclasses import replace

from slotstream.schemas.policy import Policy, Stage, Term
from slotstream.solver.budget import Budget
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.optimize import optimize
from slotstream.solver.situation import (
    Holding,
    Imposed,
    Inbound,
    Outbound,
    Route,
    Situation,
    SolverConnection,
    SolverFlight,
    SolverRule,
    SolverScope,
    SolverStop,
)

NOON = 29_538_000
"""2026-02-28T12:00Z. The builders below take minutes after it."""


def _at(minute):
    return None if minute is None else NOON + minute


def flight(kind, name, scheduled, *, earliest=None, latest=None, fixed=None, published=None, airline="AA", people=100):
    earliest = scheduled if earliest is None else earliest
    return SolverFlight(name, airline, kind, *map(_at, (scheduled, earliest, latest, fixed, published)), people)


def arrival(name, scheduled, **facts):
    return flight("arrival", name, scheduled, **facts)


def departure(name, scheduled, **facts):
    return flight("departure", name, scheduled, **facts)


def rate(kind, per_hour, start=None, end=None):
    return SolverRule(kind, 1, None, per_hour, _at(start), _at(end))


def limit(kind, most, window=1, start=None, end=None):
    return SolverRule(kind, window, most, None, _at(start), _at(end))


def turn(first, second, minutes, hold=None):
    return SolverConnection("aircraft" if hold is None else "passenger", first, second, minutes, hold)


def after_noon(times):
    return [None if slot is None else slot - NOON for slot in times]


def minimizing(*measures, **fields):
    """A policy with a stage for each measure."""
    return Policy(stages=[Stage(minimize=[Term(measure=measure)]) for measure in measures], **fields)


def solved(situation, policy=None, **options):
    """The outcome under a budget of work, so that a busy machine changes nothing."""
    return optimize(PlanningModel(situation), policy, Budget(work=30), **options)


def small_situation(seed, *, bounded=True, most_flights=5):
    """Up to five flights that use every kind of rule. With `bounded`, every flight has a latest time."""
    draw = random.Random(seed)
    step = draw.choice([1, 1, 1, 2, 5])
    flights = []
    for number in range(draw.randint(2, most_flights if bounded else 4)):
        scheduled = draw.randint(0, 4 * step)
        earliest = scheduled + draw.choice([0, 0, -2, -1, 1, 3]) * step
        has_latest = bounded or draw.random() < 0.2
        flights.append(
            flight(
                draw.choice(["arrival", "departure"]),
                f"F{number}",
                scheduled,
                earliest=earliest,
                latest=earliest + draw.randint(2, 6) * step if has_latest else None,
                fixed=draw.randint(0, 8 * step) if draw.random() < 0.15 else None,
                published=earliest + draw.randint(-1, 4) * step if draw.random() < 0.6 else None,
                airline=draw.choice(["AA", "AA", "BB", "CC"]),
                people=draw.choice([0, 20, 50, 70, 110, 180]),
            )
        )
    connections = [
        turn(first, second, draw.randint(0, 3 * step), draw.choice([None, None, 0, step, 3 * step]))
        for first, inbound in enumerate(flights)
        for second, outbound in enumerate(flights)
        if (inbound.kind, outbound.kind) == ("arrival", "departure") and draw.random() < 0.5
    ]
    rules = []
    for _ in range(draw.randint(1, 3)):
        kind = draw.choice(["arrival", "departure", "total"])
        start = draw.randint(0, 4 * step) if draw.random() < 0.4 else None
        end = (start or 0) + draw.randint(1, 3 * step) if draw.random() < 0.4 else None
        if draw.random() < 0.5:
            per_hour = draw.choice([30, 45, 60, *([0] if end else [])]) // step
            rules.append(rate(kind, per_hour, start, end)._replace(window_minutes=step))
        else:
            rules.append(limit(kind, draw.randint(1, 2), draw.randint(1, 2 * step), start, end))
    return Situation(flights, connections, rules, step, _at(draw.randint(0, 2 * step)) if draw.random() < 0.2 else None)


def with_routes(situation, seed):
    """The same situation, in which some arrivals are in the air or held, and some departures wait for a release."""
    draw, step, flights = random.Random(seed), situation.slot_minutes, []
    for each in situation.flights:
        soonest = each.earliest + draw.choice([-1, 0, 0, 1, 2]) * step
        if each.kind == "departure":
            flights.append(each._replace(outbound=draw.choice([None, Outbound(soonest)])))
        else:
            has_left = draw.random() < 0.7
            flights.append(each._replace(inbound=Inbound(60, soonest - 60, soonest - 60, has_left, not has_left)))
    return replace(situation, flights=flights, holding=Holding(draw.randint(0, 1), draw.choice([1, 2, 2.5, 4]), 1000))


def with_scoped_rules(situation, seed, most_slots):
    """Rules for part of the traffic, and programmes. Some nest within the usual rules, and some cut across them."""
    draw, step = random.Random(seed), situation.slot_minutes
    routes = [Route("BGO", "TRD", ("north",)), Route("SVG", "trd", ("north", "heavy")), Route("BGO"), Route()]
    flights = [each._replace(route=draw.choice(routes)) for each in situation.flights]
    scopes = [
        SolverScope(airlines=("AA",)),
        SolverScope(airlines=("AA", "BB"), origins=("BGO",)),
        SolverScope(destinations=("TRD",)),
        SolverScope(tags=("heavy", "north")),
        None,
    ]
    rules, only = [], draw.choice(scopes)
    for _ in range(draw.randint(2, 4)):
        kind, only = draw.choice(["arrival", "departure", "total", "total"]), draw.choice([only, *scopes])
        start = draw.choice([None, draw.randint(0, 2 * most_slots * step)])
        end = draw.choice([None, (start or 0) + draw.randint(1, 2 * most_slots * step)])
        minutes = draw.randint(2, most_slots) * step
        if draw.random() < 0.3:
            rule = limit(kind, 1, minutes, start, end)
        else:
            rule = rate(kind, draw.choice([60 // minutes, 60 // minutes + 1, *([0] if end else [])]), start, end)
            rule = rule._replace(window_minutes=step)
        rules.append(rule._replace(only=only, program=draw.choice([None, "snow", "wind"])))
    return replace(situation, flights=flights, rules=situation.rules + rules)


def with_windows_and_exemptions(situation, seed):
    draw, step, flights = random.Random(seed), situation.slot_minutes, []
    for each in situation.flights:
        opens = each.earliest + draw.randint(-2, 2) * step
        closes = opens + draw.randint(0, 2) * step
        terms = draw.choice([None, opens]), draw.choice([None, closes]), draw.random() < 0.35
        flights.append(each._replace(imposed=Imposed(*terms)) if draw.random() < 0.7 else each)
    return replace(situation, flights=flights)


def with_ground_stops(situation, seed):
    """Every arrival is an hour from its origin, and can still be held."""
    draw, step = random.Random(seed), situation.slot_minutes
    flights = [
        each._replace(inbound=Inbound(60, each.earliest - 60, each.earliest - 60)) if each.kind == "arrival" else each
        for each in situation.flights
    ]
    starts = [_at(draw.randint(0, 6 * step) - 60) for _ in range(2)]
    stops = [
        SolverStop(start, start + draw.randint(1, 3 * step) if draw.random() < 0.85 else None, only)
        for start, only in zip(starts, (None, SolverScope(airlines=("AA",))), strict=True)
    ]
    return replace(situation, flights=flights, ground_stops=stops, holding=Holding(draw.randint(0, 1), 2, 1000))


def busy_situation(seed, count=120):
    """Two hours in which more aircraft turn round than the runway can take."""
    draw = random.Random(seed)
    flights, connections = [], []
    for number in range(count // 2):
        lands, airline = draw.randint(0, count), draw.choice(["AA", "AA", "AA", "BB", "BB", "CC", "DD"])
        own = {"airline": airline, "people": draw.randint(30, 200)}
        flights.append(arrival(f"A{number}", lands, earliest=lands + draw.choice([-8, -3, 0, 0, 5, 25]), **own))
        flights.append(departure(f"D{number}", lands + draw.randint(30, 45), **own))
        if number % 3:
            connections.append(turn(2 * number, 2 * number + 1, 30))
    return Situation(flights, connections, [rate("arrival", 24), rate("departure", 40), limit("total", 3, 2)])
