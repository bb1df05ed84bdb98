"""Flights long gone cost a solve nothing, and still count in its measures, whatever news of them comes late."""

import random

import pytest

from slotstream.services.core.airport import Airport
from tests.services.core.room import REQUEST, Room, arrival, cancelled, connection, delayed, flight, pinned, rate


def clock(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


def news(rng, minute):
    """About any of twenty pairs of flights, gone or to come, known or not."""
    inbound, outbound = (f"{rng.choice(('XA', 'XB'))}{kind}{rng.randrange(10)}" for kind in "ad")
    name, ends = rng.choice((inbound, outbound)), {"arrival": inbound, "departure": outbound}
    return rng.choice(
        [
            arrival(inbound, clock(rng.randrange(360, 1380))),
            flight(outbound, clock(rng.randrange(360, 1380)), passengers=rng.randrange(200)),
            connection(inbound, outbound, 30, "passenger", max_hold_minutes=10),
            {"type": "connection_removed", "kind": "passenger", **ends},
            pinned(name, clock(rng.randrange(360, minute + 1)), "operated"),
            delayed(name, rng.randrange(600)),
            cancelled(name),
            REQUEST,
        ]
    )


def counted_plainly(state):
    slots = {name: each.slot for name, each in state.flights.items() if each.active}
    delay = sum(max(0, slot - state.flights[name].listing.scheduled) for name, slot in slots.items())
    connections = [
        each for each in state.connections.values() if each.holds and {each.arrival, each.departure} <= slots.keys()
    ]
    missed = [each for each in connections if slots[each.arrival] + each.minutes > slots[each.departure]]
    return delay, sorted((each.arrival, each.departure) for each in missed)


@pytest.mark.parametrize("seed", [2, 3])
def test_late_news_of_the_past_is_counted_as_by_a_planner_that_has_just_started(seed):
    rng, most_in_past = random.Random(seed), 0
    timetable = [(code, number, clock(rng.randrange(360, 900))) for code in ("XA", "XB") for number in range(8)]
    room = Room(
        rate(6),
        *(arrival(f"{code}a{number}", due) for code, number, due in timetable),
        *(flight(f"{code}d{number}", due) for code, number, due in timetable),
    )
    airport = room.airport
    for minute in range(365, 1380, 5):
        airport.apply(room.entry(clock(minute), news(rng, minute), REQUEST))
        while numbers := airport.open_jobs():
            job, fresh = airport.job(numbers[0]), Airport.restore(airport.state.records()).job(numbers[0])
            if numbers[0] == airport.state.head.suggestion_request:
                airport.apply(job.give_up())
                continue
            most_in_past = max(most_in_past, len(job.others.past.minutes))
            answer = job.run(quick=True)
            assert job.replanning == fresh.replanning
            assert answer == fresh.run(quick=True)
            airport.apply(answer)
        outcome = airport.state.outcome
        missed = [(each.arrival, each.departure) for each in outcome.missed_connections]
        assert (outcome.measures["total_delay"], missed) == counted_plainly(airport.state)
    assert most_in_past > 10


def test_the_past_is_worked_up_once_for_many_solves():
    room = Room(flight("XA1", "07:00"), flight("XA2", "20:00"))
    jobs = []
    for when in ("12:00", "12:30"):
        room.airport.apply(room.entry(when, REQUEST))
        jobs.append(room.airport.job(room.airport.open_jobs()[0]))
        room.airport.apply(jobs[-1].run())
    assert [each.id for each in jobs[0].replanning.situation.flights + jobs[0].others.flights] == ["XA2"]
    assert jobs[0].others.past is jobs[1].others.past
