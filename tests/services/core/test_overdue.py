"""Where movements are reported, silence is no departure."""

from itertools import pairwise

from slotstream.schemas.base import time_of
from tests.services.core.network import Network, clock_of, leg, minute
from tests.services.core.room import TICK, Room, arrival, connection, delayed, flight, inbound, pinned, rate, settings

REPORTED = settings(movements_reported=True)


def test_a_flight_is_overdue_ten_minutes_past_its_slot():
    room = Room(REPORTED, flight("QA1", "12:00")).hears("12:09", TICK)
    assert (room.times, room.alerts()) == ({"QA1": "12:00"}, {})
    assert room.airport.next_due() == time_of(minute("12:10"))
    room.hears("12:10", TICK)
    assert (room.times, room.alerts(), room.revisions[-1]["trigger"]) == (
        {"QA1": "12:15"},
        {"QA1": "overdue"},
        "overdue",
    )


def test_without_the_setting_a_slot_that_has_passed_was_used():
    room = Room(flight("QA1", "12:00")).hears("13:00", TICK)
    assert (room.times, room.alerts()) == ({"QA1": "12:00"}, {})


def test_slots_that_passed_before_the_setting_stay_used():
    room = Room(flight("QA1", "09:00"), flight("QA2", "12:00")).hears("11:00", REPORTED).hears("12:30", TICK)
    assert (room.times["QA1"], room.alerts()) == ("09:00", {"QA2": "overdue"})


def test_it_is_planned_again_in_steps_of_five_minutes_or_more_and_never_stands_in_the_past():
    room = Room(REPORTED, flight("QA1", "12:00"))
    for now in range(minute("12:10"), minute("15:00")):
        assert room.hears(clock_of(now), TICK).times["QA1"] >= clock_of(now)
    slots = [move.slot for move in room.airport.state.flights["QA1"].history]
    assert min(later - sooner for sooner, later in pairwise(slots)) >= 5


def test_all_that_waits_on_it_follows():
    room = Room(REPORTED, arrival("QA1", "12:00"), flight("QA2", "12:40"), connection("QA1", "QA2", 40))
    room.hears("12:20", TICK)
    assert (room.times, room.alerts()) == ({"QA1": "12:25", "QA2": "13:05"}, {"QA1": "overdue"})


def test_any_news_of_it_ends_the_alert():
    for news, time in (
        (pinned("QA1", "12:02", "operated"), "12:02"),
        (delayed("QA1", 50), "12:50"),
        (delayed("QA1", 5), "12:15"),
    ):
        room = Room(REPORTED, flight("QA1", "12:00")).hears("12:10", TICK).hears("12:11", news)
        assert (room.times, room.alerts()) == ({"QA1": time}, {})


def test_a_timetable_that_is_sent_again_is_no_news():
    room = Room(REPORTED, flight("QA1", "12:00")).hears("12:10", TICK).hears("12:11", flight("QA1", "12:00"))
    assert room.alerts() == {"QA1": "overdue"}


def test_a_fixed_time_can_be_missed_too():
    room = Room(REPORTED, flight("QA1", "12:00"), pinned("QA1", "12:30")).hears("12:40", TICK)
    assert (room.times, room.alerts()) == ({"QA1": "12:45"}, {"QA1": "overdue"})


def test_turning_the_setting_off_ends_the_alerts():
    room = Room(REPORTED, flight("QA1", "12:00")).hears("12:10", TICK).hears("12:11", settings(movements_reported=None))
    assert room.hears("14:00", TICK).alerts() == {}


def test_an_arrival_is_still_presumed_to_have_left_its_origin():
    room = Room(REPORTED, inbound("QA1", "12:00", 60)).hears("11:30", rate(0, "arrival", end="12:30"))
    assert (room.times, room.releases) == ({"QA1": "12:30"}, {})


def test_an_overdue_departure_warns_its_destination():
    network = Network(("OSL", REPORTED), *leg("QA1", "OSL", "12:00", "BGO", 90)).hears("12:10")
    assert network.times == {"OSL/QA1": "12:15", "BGO/QA1": "13:45"}


def test_a_departure_that_is_not_reported_gone_can_still_be_held():
    network = Network(("OSL", REPORTED), *leg("QA1", "OSL", "12:00", "BGO", 90))
    network.hears("12:05", ("BGO", rate(0, "arrival", end="16:00")))
    assert network.times == {"OSL/QA1": "14:20", "BGO/QA1": "16:00"}
    assert network["BGO"].alerts() == {}


def test_a_flight_that_is_never_reported_is_forgotten_in_the_end():
    room = Room(REPORTED, flight("QA1", "12:00")).hears("12:10", TICK)
    assert room.hears("11:00", TICK, day=2).alerts() == {"QA1": "overdue"}
    assert room.hears("12:00", TICK, day=2).alerts() == room.alerts("schedule.airline.QA") == {}
    assert not room.hears("12:00", TICK, day=4).airport.state.flights
