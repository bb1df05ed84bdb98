"""Arrivals from airports that are not linked: a test for each rule of a route."""

import pytest

from slotstream.schemas import Subscriber
from tests.services.core.room import (
    REQUEST,
    TICK,
    Room,
    arrival,
    connection,
    delayed,
    flight,
    inbound,
    left_origin,
    offer,
    pinned,
    rate,
    ready,
    settings,
)

POLICIES = [
    None,
    {"stages": [{"minimize": [{"measure": "average_passenger_delay"}]}]},
    {"stages": [{"minimize": [{"measure": "average_delay", "airline": "QG"}]}]},
]


def closed(start, end=None):
    return rate(0, "arrival", start=start, **({"end": end} if end else {}))


def test_a_long_wait_is_spent_at_the_origin():
    room = Room(rate(2, "arrival"), inbound("QA1", "12:00", 60), inbound("QB2", "12:00", 60))
    assert room.times == {"QA1": "12:00", "QB2": "12:30"}
    assert room.releases == {"QB2": "11:20"}


@pytest.mark.parametrize(("absorb_minutes", "releases"), [(10, {}), (9, {"QA1": "11:01"}), (0, {"QA1": "11:10"})])
def test_a_wait_that_can_be_absorbed_needs_no_release(absorb_minutes, releases):
    room = Room(settings(absorb_minutes=absorb_minutes), closed("11:00", "12:10"), inbound("QA1", "12:00", 60))
    assert (room.times, room.releases) == ({"QA1": "12:10"}, releases)


def test_an_arrival_with_no_block_time_has_no_release():
    assert Room(closed("11:00", "14:00"), arrival("QA1", "12:00")).releases == {}


def test_a_fixed_arrival_is_held_too():
    assert Room(inbound("QA1", "12:00", 60), pinned("QA1", "14:00")).releases == {"QA1": "12:50"}


def test_a_change_of_release_alone_reaches_the_authority_and_the_airline_but_not_the_passengers():
    room = Room(closed("11:00", "14:00"), inbound("QA1", "12:00", 60), inbound("QB2", "15:00", 60))
    room.hears("07:00", inbound("QA1", "12:00", 90))

    for topic in ("schedule.authority", "schedule.airline.QA"):
        (change,) = room.published[topic][-1]["changes"]
        assert (change["time"], change["release"][11:16]) == (change["was"], "12:20")
    assert len(room.published["schedule.airline.QB"]) == 1
    assert room.published["schedule.passengers"][-1]["changes"] == []
    assert "release" not in room.latest("schedule.passengers")["QA1"]
    subscriber = Subscriber()
    changed = [subscriber.receive(message) for message in room.published["schedule.airline.QA"]]
    assert [f"{slot.release:%H:%M}" for (slot,) in changed] == ["12:50", "12:20"]


def test_a_flight_that_is_presumed_to_have_left_cannot_be_held():
    room = Room(inbound("QA1", "12:00", 60)).hears("11:00", closed("11:30", "12:40"))
    assert (room.times, room.releases) == ({"QA1": "12:40"}, {})
    assert room.revisions[-1]["measures"]["airborne_delay"] == 30


def test_a_flight_that_is_listed_in_the_air_keeps_its_time():
    assert Room().hears("11:30", inbound("QA1", "12:00", 180)).times == {"QA1": "12:00"}


def test_later_news_that_puts_its_leaving_in_the_future_lets_it_be_held_again():
    room = Room(inbound("QA1", "12:00", 60)).hears("11:05", closed("11:30", "14:00"))
    assert room.alerts() == {"QA1": "long_hold"}
    room.hears("11:10", delayed("QA1", 30)).hears("11:15", TICK)
    assert (room.releases, room.alerts()) == ({"QA1": "12:50"}, {})


def test_a_flight_with_no_slot_is_not_released():
    room = Room(closed("11:00"), inbound("QA1", "12:00", 60)).hears("13:00", rate(60, "arrival"))
    assert (room.times, room.releases) == ({"QA1": "14:10"}, {"QA1": "13:10"})


def test_a_flight_that_loses_its_slot_in_the_air_stays_in_the_air():
    room = Room(inbound("QA1", "12:00", 60)).hears("11:30", closed("11:45"))
    assert (room.times, room.alerts()) == ({"QA1": None}, {"QA1": "long_hold"})
    room.hears("12:05", rate(60, "arrival"))
    assert (room.times, room.releases, room.alerts()) == ({"QA1": "12:05"}, {}, {})


@pytest.mark.parametrize(("freeze_minutes", "release", "time"), [(10, "11:40", "12:40"), (25, "11:55", "12:55")])
def test_a_hold_is_lifted_with_notice(freeze_minutes, release, time):
    room = Room(settings(freeze_minutes=freeze_minutes), closed("11:00", "15:00"), inbound("QA1", "12:00", 60))
    room.hears("11:30", rate(60, "arrival"))
    assert (room.times, room.releases, room.reasons) == ({"QA1": time}, {"QA1": release}, {"QA1": "origin"})


def test_a_hold_that_is_lifted_in_good_time_leaves_no_release():
    room = Room(closed("11:00", "15:00"), inbound("QA1", "12:00", 60)).hears("10:00", rate(60, "arrival"))
    assert (room.times, room.releases) == ({"QA1": "12:00"}, {})


def test_a_flight_that_left_on_its_release_cannot_catch_up():
    room = Room(closed("11:00", "13:00"), inbound("QA1", "12:00", 120)).hears("11:00", rate(60, "arrival"))
    assert room.times == {"QA1": "12:50"}


def test_word_that_it_has_left_moves_the_arrival_and_its_next_departure_until_it_is_taken_back():
    room = Room(inbound("QA1", "12:00", 90), flight("QA2", "12:45"), connection("QA1", "QA2", 35))
    room.hears("11:15", left_origin("QA1", "11:15"))
    assert (room.times, room.reasons["QA1"]) == ({"QA1": "12:45", "QA2": "13:20"}, "origin")
    assert room.hears("11:16", left_origin("QA1", None)).times == {"QA1": "12:00", "QA2": "12:45"}


def test_word_that_a_departure_has_left_its_origin_is_refused_with_the_remedy():
    (rejected,) = Room(flight("QA1", "12:00")).hears("12:00", left_origin("QA1", "12:00")).published["rejected"]
    assert rejected["reason"].endswith("is a departure here. Send `flight_operated`.")


def test_only_an_estimate_told_after_it_left_overrides_the_block_time():
    room = Room(inbound("QA1", "12:00", 90)).hears("10:00", ready("QA1", "12:20"))
    assert room.hears("11:15", left_origin("QA1", "11:15")).times == {"QA1": "12:45"}
    assert room.hears("11:30", ready("QA1", "12:20")).times == {"QA1": "12:20"}


def test_a_flight_that_goes_without_its_hold_is_planned_as_in_the_air():
    room = Room(rate(1, "arrival"), inbound("QA1", "12:00", 30), inbound("QB2", "12:00", 60))
    assert room.releases == {"QB2": "11:50"}
    room.hears("11:00", left_origin("QB2", "11:00"))
    assert (room.times, room.releases) == ({"QA1": "13:00", "QB2": "12:00"}, {"QA1": "12:20"})


@pytest.mark.parametrize("policy", POLICIES)
def test_a_flight_in_the_air_goes_first_under_any_policy(policy):
    room = Room(inbound("QG1", "11:59", 60, passengers=400), inbound("QA2", "12:00", 300, passengers=1))
    room.hears("09:00", settings(policy=policy), rate(1, "arrival", start="11:30"))
    assert (room.times, room.releases) == ({"QA2": "12:00", "QG1": "13:00"}, {"QG1": "11:50"})


@pytest.mark.parametrize(("weight", "first"), [(1, "QG1"), (4, "QA2")])
def test_a_minute_in_the_air_costs_its_weight(weight, first):
    flights = inbound("QG1", "12:00", 60), inbound("QA2", "12:00", 300), flight("QG3", "12:30")
    room = Room(settings(airborne_weight=weight), *flights, connection("QG1", "QG3", 30))
    assert room.hears("09:00", rate(2, "arrival")).times[first] == "12:00"


@pytest.mark.parametrize("policy", POLICIES)
def test_flights_that_all_must_circle_land_in_the_order_in_which_they_came(policy):
    names = [f"Q{'AG'[number % 2]}{number}" for number in range(6)]
    room = Room(*(inbound(name, f"12:0{at}", 200, passengers=10 + 50 * at) for at, name in enumerate(names)))
    room.hears("11:00", settings(policy=policy), rate(6, "arrival"), closed("11:30", "13:00") | {"id": "later"})
    assert sorted(names, key=room.times.get) == names


def test_a_long_hold_is_told_to_the_authority_and_its_airline_until_the_flight_has_landed():
    room = Room(inbound("QA1", "12:00", 120), inbound("QB2", "12:01", 120)).hears("11:00", closed("11:30", "12:46"))
    assert room.alerts() == room.alerts("schedule.airline.QA") == {"QA1": "long_hold"}
    assert room.alerts("schedule.airline.QB") == {}
    assert "alerts" not in room.published["schedule.passengers"][-1]

    room.hears("12:50", TICK).hears("12:55", TICK)
    assert room.alerts() == room.alerts("schedule.airline.QA") == {}
    assert room.revisions[-1]["changes"] == []


def test_a_trade_moves_the_releases_with_the_slots():
    room = Room(rate(2, "arrival"), inbound("QA1", "12:00", 60), inbound("QA2", "12:00", 90))
    room.hears("07:00", offer("QA-swap", "QA2", "12:00", "QA1", "12:30"))
    assert (room.times, room.releases) == ({"QA1": "12:30", "QA2": "12:00"}, {"QA1": "11:20"})


def test_no_trade_lands_a_flight_sooner_than_it_can_fly():
    room = Room(rate(2, "arrival"), inbound("QA1", "12:00", 30), inbound("QA2", "12:00", 90))
    room.hears("11:00", offer("QA-swap", "QA2", "12:00", "QA1", "12:30"))
    assert (room.times, room.trade_news("QA")) == ({"QA1": "12:00", "QA2": "12:30"}, [])


@pytest.mark.parametrize(("longest", "time"), [(45, "12:00"), (60, "13:00")])
def test_no_trade_has_a_flight_circle_past_the_limit(longest, time):
    flights = inbound("QA1", "12:00", 300), inbound("QA2", "12:00", 30)
    room = Room(settings(max_airborne_minutes=longest), rate(1, "arrival"), *flights)
    assert room.hears("09:00", offer("QA-swap", "QA2", "12:00", "QA1", "13:00")).times["QA1"] == time


def test_with_no_estimate_neither_a_flight_nor_its_aircraft_has_a_slot():
    room = Room(inbound("QA1", "12:00", 60), flight("QA2", "13:00"), connection("QA1", "QA2", 30))
    room.hears("11:10", ready("QA1", None))
    assert (room.times, set(room.reasons.values())) == ({"QA1": None, "QA2": None}, {"no_estimate"})
    assert room.hears("11:50", ready("QA1", "12:40")).times == {"QA1": "12:40", "QA2": "13:10"}


def test_a_route_that_does_not_fit_is_passed_over_with_one_warning():
    room = Room(inbound("QA1", "12:00", "1h05")).hears("07:00", closed("11:00", "14:00"), REQUEST)
    assert (room.times, room.releases) == ({"QA1": "14:00"}, {})
    (warning,), later = (revision["warnings"] for revision in room.revisions)
    assert "block_minutes: '1h05' was passed over" in warning and later == []
