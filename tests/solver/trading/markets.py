"""Small and random markets, and a judge of trades that shares no code with the clearing."""

import random
from collections import Counter
from itertools import combinations, product
from typing import NamedTuple

from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.checker import find_violations, missed_connections
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import FlightWindow, Situation, SolverConnection, SolverFlight, SolverRule
from slotstream.solver.trading.clearing import clear
from slotstream.solver.trading.offers import SolverOffer


def flight(name, ready=0, kind="departure", passengers=100, **more):
    """Its airline is the first letter of its name."""
    return SolverFlight(name, name[0], kind, ready, ready, passengers=passengers, **more)


def queue(*flights, connections=()):
    """A runway with a slot of each kind every ten minutes, which the flights of a kind hold in the order given."""
    rules = [SolverRule(kind, 1, None, 6, None, None) for kind in ("arrival", "departure")]
    situation = Situation(list(flights), list(connections), rules)
    times = [10 * sum(other.kind == each.kind for other in flights[:at]) for at, each in enumerate(flights)]
    assert not find_violations(situation, times)
    return situation, times


def offer(situation, up, up_by, down, down_by):
    place = {each.id: at for at, each in enumerate(situation.flights)}
    return SolverOffer(up[0], FlightWindow(place[up], None, up_by), FlightWindow(place[down], None, down_by))


def inside(offered, times):
    slot = times[offered.flight]
    return slot is not None and (offered.not_before is None or offered.not_before <= slot) and slot <= offered.not_after


class Market(NamedTuple):
    situation: Situation
    times: list
    offers: list
    frozen_until: int | None = None
    deals: tuple = ()

    @property
    def model(self):
        return PlanningModel(self.situation, frozen_until=self.frozen_until, deals=self.deals)

    def clear(self):
        return clear(self.model, self.times, self.offers)

    def may_take(self, at, slot):
        if slot == self.times[at]:
            return True
        thaw = -1 if self.frozen_until is None else self.frozen_until
        return self.situation.flights[at].fixed is None and min(slot, self.times[at]) > thaw

    def consents(self, times, accepted):
        """Whether the accepted offers are met, and only their `down` flights are later."""
        offers = [self.offers[number] for number in accepted]
        later = {at for at, slot in enumerate(times) if slot is not None and slot > self.times[at]}
        met = all(inside(each.up, times) and inside(each.down, times) for each in offers)
        return met and later <= {each.down.flight for each in offers}

    def allows(self, times):
        return (
            all(self.may_take(at, slot) for at, slot in enumerate(times))
            and all(inside(offered, times) for offered in self.deals)
            and set(missed_connections(self.situation, times)) <= set(missed_connections(self.situation, self.times))
            and not find_violations(self.situation, times)
        )

    def score(self, times, accepted):
        """Lower is better: most offers, evenness, age; then flights moved and minutes moved."""
        unevenness = sum(count**2 for count in Counter(self.offers[number].airline for number in accepted).values())
        moves = [abs(slot - was) for slot, was in zip(times, self.times, strict=True) if slot != was]
        return -len(accepted), unevenness, sum(accepted), len(moves), sum(moves)

    def plans(self):
        """Every plan in which each flight is ready, and is later only within a window that its airline offers."""
        step = self.situation.slot_minutes
        choices = []
        for at, (each, was) in enumerate(zip(self.situation.flights, self.times, strict=True)):
            last = max([was, *(one.down.not_after for one in self.offers if one.down.flight == at)])
            slots = {was, *(slot for slot in range(each.earliest, last + 1) if not slot % step)}
            choices.append([slot for slot in sorted(slots) if self.may_take(at, slot)])
        return map(list, product(*choices))

    def best_score(self):
        """By brute force. A plan may as well accept every offer that it meets."""
        best = self.score(self.times, [])
        for times in self.plans():
            met = [at for at, each in enumerate(self.offers) if inside(each.up, times) and inside(each.down, times)]
            if (score := self.score(times, met)) < best and self.consents(times, met) and self.allows(times):
                best = score
        return best


def random_market(seed, flights, offers):
    """A legal plan with a queue, and offers on it. Any of the rules may be present."""
    draw = random.Random(seed)
    while True:
        situation = _random_situation(draw, flights)
        times = ration_by_schedule(PlanningModel(situation))
        if not find_violations(situation, times):
            break
    step = situation.slot_minutes
    pairs = [
        sorted(pair, key=times.__getitem__, reverse=draw.random() < 0.9)
        for pair in combinations(range(flights), 2)
        if len({situation.flights[at].airline for at in pair}) == 1 and abs(times[pair[0]] - times[pair[1]]) < 12 * step
    ]

    def offered(at, shift):
        last = times[at] + shift * step + draw.randrange(step)
        return FlightWindow(at, last - draw.randint(0, 2) * step if draw.random() < 0.2 else None, last)

    book = [
        SolverOffer(situation.flights[up].airline, offered(up, -draw.randint(1, 2)), offered(down, draw.randint(1, 4)))
        for up, down in (draw.choices(pairs, k=offers) if pairs else ())
    ]
    at = draw.randrange(flights)
    deals = (FlightWindow(at, times[at] - draw.randint(0, 1) * step, times[at] + draw.randint(0, 1) * step),)
    frozen_until = min(times) if draw.random() < 0.15 else None
    return Market(situation, times, book, frozen_until, deals if draw.random() < 0.2 else ())


def _random_situation(draw, count):
    step = draw.choice([1, 1, 5])
    kinds = draw.choice([["arrival"], ["arrival", "departure"], ["arrival", "departure"]])
    flights = []
    for number in range(count):
        ready = draw.randint(0, count * step // 4)
        each = flight(f"{draw.choice('AAB' if count < 8 else 'ABC')}{number}", ready, draw.choice(kinds))
        each = each._replace(passengers=draw.randint(0, 300), scheduled=ready + draw.randint(-2, 1) * step)
        if (luck := draw.random()) < 0.05:
            each = each._replace(fixed=ready + draw.randint(0, 3 * step))
        elif luck < 0.15:
            each = each._replace(latest=ready + draw.randint(2, count) * step)
        flights.append(each)
    connections = [
        SolverConnection("passenger", one, other, draw.randint(0, 2) * step, draw.choice([None, None, step, 3 * step]))
        for one, other in product(range(count), repeat=2)
        if (flights[one].kind, flights[other].kind) == ("arrival", "departure") and draw.random() < 1.2 / count
    ]
    each_way = [SolverRule(kind, step, 1, None, None, None) for kind in kinds]
    rules = draw.choice(
        [
            each_way,
            [SolverRule("total", step, 1, None, None, None)],
            [*each_way, SolverRule("total", 2 * step, draw.randint(2, 3), None, None, None)],
            [*each_way, SolverRule("arrival", step, None, 40 // step, step, 6 * step)],
        ]
    )
    return Situation(flights, connections, rules, step)
