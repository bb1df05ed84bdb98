import pytest

from slotstream.schemas import limits
from tests.services.core.room import (
    TICK,
    Room,
    arrival,
    at,
    cancelled,
    connection,
    delayed,
    flight,
    pinned,
    rate,
    ready,
    settings,
)


def test_the_newest_estimate_wins_in_any_order():
    room = Room(flight("QA1", "09:00")).hears("07:10", delayed("QA1", 45)).hears("07:05", ready("QA1", "09:20"))
    assert room.times == {"QA1": "09:45"}


def test_delays_are_not_added_up():
    room = Room(flight("QA1", "09:00")).hears("07:00", delayed("QA1", 20)).hears("07:05", delayed("QA1", 30))
    assert room.times == {"QA1": "09:30"}


def test_a_repeated_id_is_ignored_whatever_it_says():
    room = Room(flight("QA1", "09:00")).hears("07:00", delayed("QA1", 20) | {"id": "same"})
    room.hears("07:30", delayed("QA1", 50) | {"id": "same"})
    assert room.times == {"QA1": "09:20"}


def test_news_that_precedes_its_flight_waits_for_it():
    room = Room(delayed("QA1", 25), connection("QA1", "QA2", 40))
    assert room.revisions == []
    room.hears("06:05", arrival("QA1", "09:00"), flight("QA2", "09:50"))
    assert room.times == {"QA1": "09:25", "QA2": "10:05"}


def test_a_time_after_midnight_belongs_to_the_next_day():
    room = Room(flight("QA1", "23:50")).hears("22:00", delayed("QA1", 25))
    assert room.latest()["QA1"]["time"] == at("00:15", day=2)


def test_an_earliest_time_rounds_up_to_the_minute():
    assert Room(flight("QA1", "09:00"), ready("QA1", "09:10:01")).times == {"QA1": "09:11"}


def test_a_cancelled_flight_is_reinstated_by_a_later_schedule_only():
    room = Room(flight("QA1", "09:00")).hears("07:00", cancelled("QA1")).hears("06:30", flight("QA1", "09:00"))
    assert (room.times["QA1"], room.latest()["QA1"]["reason"]) == (None, "cancelled")
    assert room.hears("07:10", flight("QA1", "09:00")).times == {"QA1": "09:00"}


def test_a_fixed_flight_takes_its_slot_from_another_until_it_is_freed():
    room = Room(rate(4), flight("QA1", "09:00"), flight("QB1", "08:30")).hears("07:00", pinned("QB1", "09:00"))
    assert room.times == {"QA1": "09:15", "QB1": "09:00"}
    assert room.latest()["QB1"]["reason"] == "fixed"
    assert room.hears("07:10", pinned("QB1", None)).hears("07:15", TICK).times == {"QA1": "09:00", "QB1": "08:30"}


def test_a_flight_that_returns_to_its_stand_gets_a_new_slot():
    room = Room(flight("QA1", "09:00")).hears("09:07", pinned("QA1", "09:06", "operated"))
    assert (room.times["QA1"], room.latest()["QA1"]["reason"]) == ("09:06", "operated")
    room.hears("09:20", pinned("QA1", None, "operated"), ready("QA1", "09:50"))
    assert room.times == {"QA1": "09:50"}


def test_a_slot_in_the_past_counts_as_used():
    room = Room(flight("QA1", "09:00")).hears("09:30", rate(0))
    assert room.times == {"QA1": "09:00"}


def test_a_flight_that_missed_its_slot_gets_a_new_one_that_is_not_in_the_past():
    assert Room(flight("QA1", "09:00")).hears("09:40:30", delayed("QA1", 15)).times == {"QA1": "09:41"}


def test_a_removed_connection_frees_its_departure_and_an_older_event_does_not_restore_it():
    room = Room(arrival("QA1", "09:00"), flight("QA2", "09:10"), connection("QA1", "QA2", 40))
    room.hears("07:00", connection("QA1", "QA2", 0) | {"type": "connection_removed"}).hears(
        "06:30", connection("QA1", "QA2", 50)
    )
    assert room.hears("07:05", TICK).times["QA2"] == "09:10"


def test_capacity_rules_are_ordered_by_their_time_not_their_arrival():
    room = Room(flight("QA1", "09:01")).hears("07:00", rate(2)).hears("06:30", rate(60, start="08:00"))
    assert room.times == {"QA1": "09:30"}


def test_settings_change_one_by_one_and_null_restores_a_default():
    room = Room(settings(freeze_minutes=25, max_wait_seconds=30)).hears("06:10", settings(max_wait_seconds=None))
    chosen = room.airport.state.settings
    assert (chosen.freeze_minutes, chosen.max_wait_seconds) == (25, 120)


def test_a_policy_for_an_unknown_airline_is_rejected_with_the_nearest_name():
    policy = {"stages": [{"minimize": [{"measure": "max_delay", "airline": "QAA"}]}]}
    room = Room(flight("QA1", "09:00")).hears("06:10", settings(policy=policy))
    assert "stages[0].minimize[0].airline" in room.published["rejected"][0]["reason"]
    assert "Did you mean 'QA'?" in room.published["rejected"][0]["reason"]
    assert room.airport.state.settings.policy is None


def test_a_connection_the_wrong_way_round_is_rejected():
    room = Room(arrival("QA1", "09:00"), flight("QA2", "09:10"), connection("QA2", "QA1", 40))
    assert "'QA2' is not among the arrivals" in room.published["rejected"][0]["reason"]


def test_an_event_stamped_next_year_moves_no_clock_and_outranks_nothing():
    room = Room(flight("QA1", "09:00")).hears("07:00", delayed("QA1", 90) | {"time": "2027-05-01T07:00:00Z"})
    assert room.hears("07:05", delayed("QA1", 10)).times == {"QA1": "09:10"}
    assert [each["source"] for each in room.published["rejected"]] == ["event 2"]


@pytest.mark.parametrize(
    ("limit", "events"),
    [
        ("FLIGHTS_PER_AIRPORT", [flight(f"QA{number}", "09:00") for number in range(3)]),
        ("AIRLINES_PER_AIRPORT", [flight(f"Q{letter}1", "09:00") for letter in "ABC"]),
        ("CONNECTIONS_PER_AIRPORT", [connection("QA1", f"QB{number}", 30) for number in range(3)]),
        ("RULES_PER_AIRPORT", [rate(6, start=f"1{hour}:00", end=f"1{hour}:30") for hour in range(3)]),
    ],
)
def test_what_passes_a_limit_is_rejected_and_the_rest_goes_on(monkeypatch, limit, events):
    monkeypatch.setattr(limits, limit, 2)
    (rejected,) = Room(*events).published["rejected"]
    assert rejected["source"] == "event 3"
    assert "which is the limit" in rejected["reason"]


def test_the_state_does_not_grow_from_day_to_day():
    room, sizes = Room(), []
    for day in range(1, 9):
        inbound, outbound = f"QA{day}-in", f"QA{day}-out"
        timetable = [flight(inbound, "09:00", "arrival", day=day), flight(outbound, "10:00", day=day)]
        new_rate = rate(20 + day) | {"start": at("07:00", day)}
        room.hears(
            "06:00", *timetable, connection(inbound, outbound, 30), delayed(f"unknown{day}", 5), new_rate, day=day
        )
        records = room.airport.state.records()
        sizes.append(sum(not key.startswith(("revisions:", "log:", "days:")) for key in records))
    assert sizes[-1] == sizes[3]
    assert "QA8-out" in room.airport.state.flights


def test_a_flight_that_waits_for_a_closed_runway_is_never_forgotten():
    room = Room(rate(0), flight("QA1", "09:00")).hears("06:00", TICK, day=5).hears("07:00", rate(60), day=5)
    assert room.latest()["QA1"]["time"] == at("07:00", day=5)
