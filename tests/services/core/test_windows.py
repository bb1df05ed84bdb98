"""Imposed windows and exemptions, and what gives way to them."""

import pytest

from slotstream.solver import named_policy
from tests.services.core.room import (
    TICK,
    Room,
    arrival,
    connection,
    delayed,
    exempt,
    flight,
    inbound,
    left_origin,
    offer,
    pinned,
    rate,
    ready,
    settings,
    window,
)

QUEUE = [rate(6), *(flight(f"QA{number}", "12:00") for number in range(6)), flight("QB1", "12:00", passengers=1)]
POLICIES = [settings(), settings(policy=named_policy("passengers").model_dump(mode="json"))]


def test_a_window_outlasts_news_of_readiness_until_it_is_lifted():
    room = Room(flight("QA1", "12:00"), window("QA1", "12:40", "12:55")).hears("07:00", ready("QA1", "11:50"))
    assert (room.times, room.reasons) == ({"QA1": "12:40"}, {"QA1": "window"})
    assert room.texts == {"QA1": "Waiting for a time set by air traffic control"}
    assert room.hears("07:10", window("QA1")).times == {"QA1": "12:00"}


@pytest.mark.parametrize("policy", POLICIES)
def test_a_window_is_met_ahead_of_the_queue(policy):
    room = Room(*QUEUE, policy).hears("07:00", window("QB1", "12:15", "12:25"))
    assert (room.times["QB1"], room.alerts(), room.revisions[-1]["trigger"]) == ("12:20", {}, "window")


def test_a_window_hurries_the_aircraft_that_its_flight_needs():
    arrivals = [rate(2, "arrival"), *(arrival(f"QA{number}", "11:00") for number in range(4))]
    room = Room(*arrivals, flight("QB1", "12:00"), connection("QA3", "QB1", 30), settings(max_overtake_minutes=0))
    assert room.hears("07:00", window("QB1", None, "12:10")).times["QB1"] == "12:00"


def test_a_window_comes_before_the_freeze_and_the_freeze_before_an_exemption():
    assert Room(*QUEUE).hears("11:55", window("QB1", None, "12:05")).times["QB1"] == "12:00"
    assert Room(*QUEUE).hears("11:55", exempt("QB1")).times["QB1"] == "12:10"


def test_an_exempt_flight_gives_way_to_a_window_only_as_far_as_it_must():
    room = Room(*QUEUE).hears("07:00", exempt("QB1"), window("QA5", "12:00", "12:10"))
    assert (room.times["QB1"], room.times["QA5"]) == ("12:00", "12:10")
    room.hears("07:10", window("QA5", "12:00", "12:05"))
    assert (room.times["QB1"], room.times["QA5"]) == ("12:10", "12:00")


@pytest.mark.parametrize("policy", POLICIES)
def test_a_flight_that_cannot_meet_its_window_goes_as_soon_as_it_can(policy):
    room = Room(*QUEUE, policy, window("QB1", "12:00", "12:10")).hears("07:00", delayed("QB1", 15))
    assert (room.times["QB1"], room.alerts("schedule.airline.QB")) == ("12:20", {"QB1": "window_missed"})
    assert [each["rule"] for each in room.revisions[-1]["violations"]] == ["window"]
    assert room.hears("12:15", TICK).alerts() == {"QB1": "window_missed"}
    assert room.hears("12:21", TICK).hears("12:25", TICK).alerts() == {}


def test_of_two_flights_for_one_slot_one_misses_and_follows_at_once():
    room = Room(*QUEUE).hears("07:00", window("QB1", "12:05", "12:15"), window("QA5", "12:05", "12:15"))
    assert (sorted(room.times[name] for name in ("QA5", "QB1")), len(room.alerts())) == (["12:10", "12:20"], 1)


def test_a_window_that_opens_after_a_slot_that_has_passed_shows_that_it_was_not_used():
    assert Room(flight("QA1", "12:00")).hears("12:02", window("QA1", "12:40")).times == {"QA1": "12:40"}


@pytest.mark.parametrize("news", [delayed("QA2", 30), ready("QA2", None), delayed("QA1", 60), window("QA2", "13:30")])
def test_a_fixed_flight_that_cannot_keep_its_time_has_an_alert_and_no_time_moves_for_it(news):
    room = Room(arrival("QA1", "12:00"), flight("QA2", "13:00"), connection("QA1", "QA2", 40), pinned("QA2", "13:10"))
    assert room.alerts() == {}
    assert (room.hears("07:00", news).alerts(), room.times["QA2"]) == ({"QA2": "window_missed"}, "13:10")
    assert room.hears("13:40", pinned("QA2", "13:40", "operated")).alerts() == {}


def test_that_alert_stands_until_the_flight_is_ready_however_long_ago_its_time_was():
    room = Room(flight("QA1", "08:00"), pinned("QA1", "08:00")).hears("08:05", delayed("QA1", 300))
    assert room.hears("12:00", flight("QA2", "20:00")).alerts() == {"QA1": "window_missed"}
    assert room.hears("13:01", TICK).hears("13:05", TICK).alerts() == {}


def test_a_flight_may_be_fixed_ahead_of_the_timetable():
    assert Room(flight("QA1", "12:00"), pinned("QA1", "11:50")).alerts() == {}


@pytest.mark.parametrize("policy", POLICIES)
def test_an_exempt_flight_goes_first_whenever_it_is_ready(policy):
    room = Room(*QUEUE, policy).hears("07:00", exempt("QB1"))
    assert room.times["QB1"] == "12:00"
    assert room.hears("07:10", delayed("QB1", 15)).times["QB1"] == "12:20"
    assert len(set(room.times.values())) == 7


def test_an_exempt_flight_on_the_ground_goes_before_those_in_the_air():
    room = Room(rate(2, "arrival"), *(inbound(f"QA{n}", "12:00", 120) for n in range(3)), inbound("QB1", "12:00", 30))
    room.hears("10:05", *(left_origin(f"QA{n}", "10:00") for n in range(3))).hears("10:10", exempt("QB1"))
    assert room.times["QB1"] == "12:00"


def test_an_exemption_breaks_a_deal_but_no_trade_takes_a_flight_out_of_its_window_or_its_exemption():
    room = Room(*QUEUE).hears("07:00", offer("QA-1", "QA1", "12:00", "QA0", "12:10")).hears("07:10", exempt("QB1"))
    assert [each["type"] for each in room.trade_news("QA")][:2] == ["trade_accepted", "trade_broken"]
    for imposed in (window("QA0", None, "12:05"), exempt("QA0")):
        room = Room(*QUEUE, imposed).hears("07:00", offer("QA-1", "QA1", "12:00", "QA0", "12:10"))
        assert (room.times["QA0"], room.trade_news("QA")) == ("12:00", [])
