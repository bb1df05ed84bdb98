"""Every legal schedule of a small situation, and the measures worked out the slow and obvious way."""

from functools import cache
from itertools import product

from slotstream.solver.checker import find_violations
from tests.solver.cases import small_situation, with_routes

OPEN_ENDED_SLOTS = 12


def legal_schedules(situation):
    """A flight with no latest time is tried in its first OPEN_ENDED_SLOTS slots."""
    step, choices = situation.slot_minutes, []
    for flight in situation.flights:
        first = -(-flight.earliest // step) * step
        last = first + OPEN_ENDED_SLOTS * step if flight.latest is None else flight.latest
        choices.append(range(first, last + 1, step) if flight.fixed is None else [flight.fixed])
    return [times for times in product(*choices) if not find_violations(situation, list(times))]


@cache
def small_case(seed):
    situation = small_situation(seed)
    return situation, legal_schedules(situation)


@cache
def small_case_with_routes(seed):
    situation = with_routes(small_situation(seed), seed)
    return situation, legal_schedules(situation)


def missed(situation, times):
    return [
        connection
        for connection in situation.connections
        if times[connection.departure] < times[connection.arrival] + connection.minutes
    ]


def delay(flight, slot):
    return max(0, slot - flight.scheduled)


def airborne_delay(situation, flight, slot):
    if not (flight.inbound and flight.inbound.airborne):
        return 0
    could_arrive = max(flight.earliest, flight.inbound.leaves + flight.inbound.block_minutes)
    return max(0, slot - could_arrive - situation.holding.absorb_minutes)


def default_objective(situation, times):
    holds = sum(connection.max_hold_minutes or 0 for connection in missed(situation, times))
    in_the_air = sum(airborne_delay(situation, *pair) for pair in zip(situation.flights, times, strict=True))
    return holds + sum(map(delay, situation.flights, times)) + (situation.holding.airborne_weight - 1) * in_the_air


def within_precedence(situation, schedules):
    """The fewest windows missed, and the schedules that do so with the least lateness for those and the exempt."""
    imposed = [(at, each) for at, each in enumerate(situation.flights) if each.imposed and each.fixed is None]

    def lateness(times):
        past = [max(0, times[at] - (each.imposed.not_after or times[at])) for at, each in imposed]
        return sum(map(bool, past)), sum(past) + sum(
            delay(each, times[at]) for at, each in imposed if each.imposed.exempt
        )

    best = min(map(lateness, schedules), default=(0, 0))
    return best[0], [times for times in schedules if lateness(times) == best]


def mean(values):
    return sum(values) / len(values) if values else 0


def measured(situation, times, term, policy):
    """The value of a term or a limit's measure."""
    of_kind = [
        (each, slot) for each, slot in zip(situation.flights, times, strict=True) if term.kind in (None, each.kind)
    ]
    pairs = [(each, slot) for each, slot in of_kind if term.airline in (None, each.airline)]
    chosen = [each for each, _ in pairs]
    delays = [delay(*pair) for pair in pairs]
    moves = [abs(slot - each.published) for each, slot in pairs if each.published not in (None, slot)]
    passenger_delays = [each.passengers * delay(each, slot) for each, slot in pairs]

    def deviation():
        overall = mean([delay(*pair) for pair in of_kind])
        averages = (
            mean([delay(*pair) for pair in pairs if pair[0].airline == name]) for name in {f.airline for f in chosen}
        )
        return sum(max(0, average - overall) for average in averages)

    def step_cost(flight, slot):
        reached = [step for step in policy.delay_cost.steps if delay(flight, slot) >= step.from_minutes]
        return policy.delay_cost.operating + flight.passengers * reached[-1].per_passenger if reached else 0

    return {
        "total_delay": lambda: sum(delays),
        "average_delay": lambda: mean(delays),
        "avoidable_delay": lambda: mean(
            [delay(each, slot) - delay(each, min(slot, each.earliest)) for each, slot in pairs]
        ),
        "airborne_delay": lambda: sum(airborne_delay(situation, *pair) for pair in pairs),
        "max_delay": lambda: max(delays, default=0),
        "max_earliness": lambda: max([0, *(each.scheduled - slot for each, slot in pairs)]),
        "max_change": lambda: max((abs(each.scheduled - slot) for each, slot in pairs), default=0),
        "average_passenger_delay": lambda: sum(passenger_delays) / max(1, sum(each.passengers for each in chosen)),
        "max_passenger_delay": lambda: max(passenger_delays, default=0),
        "delay_deviation": deviation,
        "changes": lambda: len(moves),
        "change_minutes": lambda: sum(moves),
        "change_cost": lambda: policy.change_cost.per_flight * len(moves) + policy.change_cost.per_minute * sum(moves),
        "delay_cost": lambda: sum(step_cost(*pair) for pair in pairs),
        "missed_connections": lambda: sum(
            situation.flights[connection.arrival] in chosen or situation.flights[connection.departure] in chosen
            for connection in missed(situation, times)
        ),
    }[term.measure]()


def least(schedules, value, slack=1, slack_absolute=0):
    """The least value, and the schedules within the slack of it."""
    values = [value(times) for times in schedules]
    ceiling = min(values) * slack + slack_absolute + 1e-9
    return min(values), [times for times, each in zip(schedules, values, strict=True) if each <= ceiling]


def stage_value(situation, schedules, stage, policy):
    """A stage's objective as a function of the times. Normalising takes the schedules that are still allowed."""

    def of(term):
        return lambda times: measured(situation, times, term, policy)

    terms, scales = stage.minimize, [(0, 1)] * len(stage.minimize)
    if stage.normalize:
        ends = []
        for lead in range(len(terms)):
            left = schedules
            for term in (terms[lead], *terms[:lead], *terms[lead + 1 :]):
                left = least(left, of(term))[1]
            ends.append([of(term)(left[0]) for term in terms])
        scales = [(min(values), round(max(values) - min(values), 12) or 1) for values in zip(*ends, strict=True)]
    return lambda times: sum(
        term.weight * (of(term)(times) - best) / extent for term, (best, extent) in zip(terms, scales, strict=True)
    )
