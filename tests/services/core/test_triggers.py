from datetime import datetime

import pytest

from slotstream.services.core.journal import Inputs
from tests.services.core.room import (
    REQUEST,
    TICK,
    Room,
    arrival,
    at,
    cancelled,
    connection,
    delayed,
    flight,
    rate,
    ready,
    settings,
)


def trigger_of(room, *events):
    room.airport.apply(room.entry("07:00", *events))
    request = room.airport.state.head.request
    return request and request.trigger


@pytest.mark.parametrize(
    ("event", "trigger"),
    [
        (flight("QA9", "11:00"), "new_flight"),
        (cancelled("QA1"), "cancellation"),
        (rate(10), "capacity"),
        (settings(freeze_minutes=5), "settings"),
        (REQUEST, "request"),
        (delayed("QA1", 5), "flight_slip"),
        (delayed("QA2", 25), "flight_slip"),
        (connection("QA3", "QA1", 40), "flight_slip"),
        (delayed("QA1", 4), None),
        (delayed("QA2", 26), None),
        (ready("QA1", "08:30"), None),
    ],
)
def test_what_triggers_at_once(event, trigger):
    room = Room(flight("QA1", "09:00"), flight("QA2", "10:00"), delayed("QA2", 30), arrival("QA3", "08:30"))
    assert trigger_of(room, event) == trigger


@pytest.mark.parametrize("event", [flight("QA1", "09:00"), rate(60), settings(freeze_minutes=10), delayed("QA1", 0)])
def test_an_update_that_changes_nothing_triggers_nothing(event):
    room = Room(rate(60), flight("QA1", "09:00"))
    assert trigger_of(room, event) is None
    assert room.airport.state.head.waiting_since is None


def test_small_slips_add_up_but_one_flight_counts_once():
    room = Room(*(flight(f"QA{number}", "09:00") for number in range(5)))
    room.hears("07:00", *(delayed("QA0", minutes) for minutes in (1, 2, 3, 4, 3, 4, 3, 4)))
    room.hears("07:00", delayed("QA1", 4), delayed("QA2", 4), delayed("QA3", 4))
    assert len(room.revisions) == 1
    assert room.hears("07:01", delayed("QA4", 4)).revisions[-1]["trigger"] == "total_slip"


def test_a_small_slip_is_held_back_but_not_beyond_the_longest_wait():
    room = Room(flight("QA1", "09:00")).hears("07:00", delayed("QA1", 3)).hears("07:01:59", TICK)
    assert room.times == {"QA1": "09:00"}
    room.hears("11:00", TICK)
    assert room.times == {"QA1": "09:03"}
    assert (room.revisions[-1]["time"], room.revisions[-1]["trigger"]) == (at("07:02"), "max_wait")


def test_on_the_wall_clock_the_core_says_when_it_needs_a_tick():
    room = Room(flight("QA1", "09:00")).hears("06:10", delayed("QA1", 3))
    due = room.airport.next_due()
    assert due == datetime.fromisoformat(at("06:12"))
    room.airport.apply(Inputs(airport="OSL", clock=due))
    assert room.airport.state.head.request.trigger == "max_wait"


def test_events_during_a_solve_coalesce_into_the_next_one():
    room = Room(flight("QA1", "09:00"), flight("QA2", "10:00"))
    room.airport.apply(room.entry("07:00", delayed("QA1", 10)))
    job = room.airport.job(room.airport.open_jobs()[0])
    room.airport.apply(room.entry("07:01", delayed("QA1", 20)))
    room.airport.apply(room.entry("07:02", delayed("QA2", 20)))
    room.collect(room.airport.apply(job.run()))
    assert (room.revisions[-1]["time"], room.times["QA1"]) == (at("07:00"), "09:10")
    assert room.airport.apply(job.run()) == []  # A second answer to the same request is dropped.
    room.hears("07:02", TICK)
    assert (len(room.revisions), room.times) == (3, {"QA1": "09:20", "QA2": "10:20"})


def test_a_solve_that_fails_is_tried_again_after_the_longest_wait():
    room = Room(flight("QA1", "09:00"))
    room.airport.apply(room.entry("07:00", delayed("QA1", 10)))
    assert room.airport.apply(room.airport.job(room.airport.open_jobs()[0]).give_up()) == []
    assert room.hears("07:02", TICK).times == {"QA1": "09:10"}
