"""The page, the reports, a replay's summary and the revisions count the same day alike."""

import json

import pytest

from slotstream.schemas import Problem, topics
from slotstream.services.replay.figures import PublishedFigures
from slotstream.services.reports.traffic import traffic_of
from slotstream.services.web.screens import authority_view
from tests.services.core.room import REQUEST, Room, arrival, at, cancelled, delayed, flight, rate, ready


def test_delay_is_counted_alike():
    flights = [
        flight("QA1", "09:00", passengers=50),
        flight("QA2", "09:00"),
        flight("QB1", "09:00"),
        flight("QB2", "09:00"),
    ]
    room = Room(*flights, rate(6)).hears("07:00", delayed("QA1", 45), cancelled("QB2"))
    state, published = room.airport.state, PublishedFigures()
    for revision in room.revisions:
        published.add(topics.SCHEDULE_AUTHORITY, json.dumps(revision).encode())
    page = authority_view(state, state.now).tally
    assert (page.late, page.cancelled, page.average_passenger_delay) == (1, 1, 14)
    for figures in (dict(page), published.figures(), room.revisions[-1]["measures"]):
        assert [figures[name] for name in ("total_delay", "average_delay", "max_delay")] == [60, 20, 50]


def test_flights_without_a_slot_are_counted_alike():
    room = Room(flight("QA1", "09:00"), flight("QA2", "09:00"), flight("QB1", "09:00"), flight("QB2", "09:00"), rate(2))
    room.hears("07:00", rate(0), cancelled("QB2")).hears("09:20", ready("QA1", None), REQUEST)
    page, revision = authority_view(room.airport.state, room.airport.state.now + 30), room.revisions[-1]
    names = ("total_delay", "max_delay", "without_slot")
    assert [revision["measures"][name] for name in names] == [110, 60, 3]
    for figures, measures in [(page.tally, revision["measures"]), (page.airlines["QA"], revision["airlines"]["QA"])]:
        assert [getattr(figures, name) for name in names] == [measures[name] for name in names]


@pytest.mark.parametrize(
    ("rates", "arrivals", "departures", "both"),
    [
        ({"total": 40}, 10, 10, 10),
        ({"arrival": 60, "departure": 20, "total": 40}, 10, 5, 10),
        ({"arrival": 12, "departure": 20, "total": 40}, 3, 5, 8),
    ],
)
def test_capacity_is_counted_alike_under_a_limit_on_all_movements(rates, arrivals, departures, both):
    events = [arrival("QA1", "09:00"), flight("QA2", "09:00")]
    state = Room(*events, *(rate(per_hour, kind) for kind, per_hour in rates.items())).airport.state
    problem = Problem(
        airport="OSL",
        flights=[{"id": e["flight"], "airline": "QA", "kind": e["kind"], "scheduled": at("09:00")} for e in events],
        capacity=[{"kind": kind, "per_hour": per_hour} for kind, per_hour in rates.items()],
    )
    expected = {"arrival": {arrivals}, "departure": {departures}, "total": {both}}
    page = authority_view(state, state.now).demand
    assert {kind: set(getattr(page, kind).capacity) for kind in expected} == expected
    assert {load.kind: set(load.capacity) for load in traffic_of(problem, {}).loads} == expected
