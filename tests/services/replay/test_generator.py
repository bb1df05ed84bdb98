from collections import Counter
from datetime import date, timedelta

import pytest

from slotstream.schemas import InputError
from slotstream.services.importers import load_problem
from slotstream.services.importers.recording import line_of
from slotstream.services.replay.generator import stormy_day, stormy_problem


def test_a_seed_gives_one_day():
    assert stormy_day(seed=5, flights=40) == stormy_day(seed=5, flights=40)
    assert stormy_problem(seed=5, flights=40) != stormy_problem(seed=6, flights=40)


def test_the_default_day_has_every_kind_of_trouble_in_time_order():
    events, problem = stormy_day(), stormy_problem()

    assert [(e.time, e.id) for e in events] == sorted({(e.time, e.id) for e in events})
    assert {"flight_delayed", "earliest_changed", "flight_cancelled"} <= {event.type for event in events}
    assert {connection.kind for connection in problem.connections} == {"aircraft", "passenger"}
    usual, storm, lifted = (e for e in events if e.type == "capacity_changed" and e.kind == "arrival")
    assert storm.per_hour < usual.per_hour == lifted.per_hour
    assert storm.time < storm.start < lifted.time < lifted.start < storm.end
    queued = [f for f in problem.flights if f.actual - (f.earliest or f.scheduled) > timedelta(minutes=30)]
    assert len(queued) > 30


@pytest.mark.parametrize(
    ("airport", "flights", "day"), [("MSP", 300, date(2026, 6, 15)), ("ATL", 75, date(2027, 3, 14))]
)
def test_the_problem_is_what_the_events_come_to(tmp_path, airport, flights, day):
    events, problem = stormy_day(2, airport, flights, day), stormy_problem(2, airport, flights, day)
    (tmp_path / "day.jsonl").write_text("\n".join(map(line_of, events)))

    told = load_problem(tmp_path / "day.jsonl")

    assert Counter(event.type for event in events)["flight_scheduled"] == flights
    assert told.flights == [flight.model_copy(update={"actual": None}) for flight in problem.flights]
    assert set(told.connections) == set(problem.connections)


def test_the_actual_times_keep_the_turnarounds_and_the_storms_rate():
    problem = stormy_problem()
    actual, storm = {flight.id: flight.actual for flight in problem.flights}, problem.capacity[-1]

    for connection in (connection for connection in problem.connections if connection.kind == "aircraft"):
        assert actual[connection.departure] - actual[connection.arrival] >= timedelta(minutes=connection.minutes)
    in_storm = [f.actual.hour for f in problem.flights if f.kind == storm.kind and storm.start <= f.actual < storm.end]
    assert max(Counter(in_storm).values()) == storm.per_hour


def test_an_unknown_airport_is_refused():
    with pytest.raises(InputError, match="QQQ"):
        stormy_day(airport="QQQ")
