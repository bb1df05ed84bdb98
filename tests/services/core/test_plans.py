import pickle

import pytest

from slotstream.services.core.journal import decode_entry
from slotstream.services.replay.offline import settle
from tests.services.core.room import (
    REQUEST,
    TICK,
    Room,
    arrival,
    cancelled,
    connection,
    delayed,
    flight,
    pinned,
    rate,
    ready,
    settings,
)


def queue(count, **more):
    return [flight(f"QA{number:02}", f"09:{number:02}", **more) for number in range(count)]


def test_a_new_rate_applies_at_once_and_ties_go_by_schedule_order():
    room = Room(rate(60), *queue(4)).hears("07:00", rate(3))
    assert list(room.times.values()) == ["09:00", "09:20", "09:40", "10:00"]


def test_flights_come_forward_when_a_ground_stop_is_lifted():
    room = Room(rate(20), *queue(2)).hears("08:00", rate(0, start="08:30", end="12:00"))
    assert list(room.times.values()) == ["12:00", "12:03"]
    assert list(room.hears("09:20", rate(20, start="10:00")).times.values()) == ["10:00", "10:03"]


def test_a_freed_slot_is_filled_with_the_fewest_changes():
    room = Room(rate(6), *queue(4)).hears("07:00", cancelled("QA01"))
    assert room.times == {"QA00": "09:00", "QA01": None, "QA02": "09:20", "QA03": "09:10"}


def test_a_new_ready_time_that_still_fits_the_slot_changes_nothing():
    room = Room(rate(6), *queue(3)).hears("07:00", ready("QA02", "09:17")).hears("07:30", REQUEST)
    assert len(room.revisions) == 1


def test_a_gain_smaller_than_the_price_of_a_change_is_left():
    room = Room(flight("QA1", "09:00"), delayed("QA1", 10)).hears("07:00", delayed("QA1", 9), REQUEST)
    assert room.times == {"QA1": "09:10"}
    assert room.airport.state.flights["QA1"].reason == "steady"
    assert room.hears("07:10", delayed("QA1", 4)).times == {"QA1": "09:04"}


def test_the_price_of_a_change_is_a_setting():
    room = Room(settings(policy={"change_cost": {"per_flight": 15}}), flight("QA1", "09:00"), delayed("QA1", 30))
    assert room.hears("07:00", delayed("QA1", 20)).times == {"QA1": "09:30"}


def test_reporting_a_short_delay_does_not_send_a_flight_to_the_back_of_the_queue():
    room = Room(rate(6), *queue(15)).hears("07:00", delayed("QA00", 6))
    assert "09:10" <= room.times["QA00"] <= "09:40"
    assert len(room.revisions[-1]["changes"]) == 4  # Ration-by-schedule would move all fifteen.


def test_with_no_overtaking_allowed_the_plan_is_ration_by_schedule():
    room = Room(settings(max_overtake_minutes=0), rate(6), *queue(4)).hears("07:00", cancelled("QA01"))
    assert room.times == {"QA00": "09:00", "QA01": None, "QA02": "09:10", "QA03": "09:20"}


def test_arrivals_and_departures_share_a_single_runway_fairly():
    departures = [flight(f"QB{number}", f"09:{number + 1:02}") for number in range(12)]
    room = Room(rate(6, "total"), arrival("QA1", "09:00"), *departures).hears("07:00", delayed("QA1", 5))
    assert room.times["QA1"] <= "09:40"


def test_a_late_arrival_holds_its_aircraft_and_a_transfer_only_up_to_the_hold_limit():
    transfers = [connection("QA1", name, 20, "passenger", max_hold_minutes=15) for name in ("QA3", "QA4")]
    departures = [flight("QA2", "09:50"), flight("QA3", "09:30"), flight("QA4", "10:00")]
    room = Room(arrival("QA1", "09:00"), *departures, connection("QA1", "QA2", 45), *transfers)
    room.hears("07:00", delayed("QA1", 50))
    assert room.times == {"QA1": "09:50", "QA2": "10:35", "QA3": "09:30", "QA4": "10:10"}
    assert (room.latest()["QA2"]["reason"], room.latest()["QA2"]["because_of"]) == ("aircraft", "QA1")
    assert [missed["departure"] for missed in room.revisions[-1]["missed_connections"]] == ["QA3"]


def test_a_departure_is_not_held_past_the_hold_limit_however_many_transfers_it_would_save():
    transfers = [connection(name, "QA3", 30, "passenger", max_hold_minutes=10) for name in ("QA1", "QA2")]
    assert (
        Room(arrival("QA1", "09:00"), arrival("QA2", "09:00"), flight("QA3", "09:18"), *transfers).times["QA3"]
        == "09:18"
    )


def test_the_arrival_that_a_departure_waits_for_lands_first():
    day = [arrival("QA1", "08:59"), arrival("QA2", "09:00"), flight("QA3", "09:30"), connection("QA2", "QA3", 30)]
    assert Room(rate(4, "arrival"), *day).times == {"QA1": "09:15", "QA2": "09:00", "QA3": "09:30"}


def test_an_arrival_makes_way_for_one_whose_departure_is_fixed():
    room = Room(rate(2, "arrival"), arrival("QA1", "08:55"), arrival("QA2", "09:00"), flight("QA3", "11:00"))
    room.hears("07:00", connection("QA2", "QA3", 30), pinned("QA3", "09:35"))
    assert (room.times["QA2"], room.revisions[-1]["violations"]) == ("09:00", [])


@pytest.mark.parametrize(("clock", "slot"), [("08:49", "09:00"), ("08:50", "09:30")])
def test_no_flight_is_pulled_forward_into_the_freeze(clock, slot):
    room = Room(rate(2), flight("QA1", "08:59"), flight("QA2", "09:00")).hears(clock, cancelled("QA1"))
    assert room.times["QA2"] == slot


def test_a_frozen_slot_stays_unless_a_rule_forces_it_to_move():
    room = Room(flight("QA1", "09:00"), delayed("QA1", 40)).hears("09:31", delayed("QA1", 0))
    assert room.times == {"QA1": "09:40"}
    assert room.hears("09:32", delayed("QA1", 47)).times == {"QA1": "09:47"}


def test_a_runway_closed_with_no_end_leaves_flights_waiting_and_says_so():
    room = Room(arrival("QA1", "09:00"), flight("QA2", "10:00"), flight("QA3", "10:00"), connection("QA1", "QA2", 30))
    room.hears("07:00", rate(0, "arrival", start="08:00"))
    assert room.times == {"QA1": None, "QA2": None, "QA3": "10:00"}
    assert room.latest()["QA1"]["reason"] == "no_capacity"
    assert room.revisions[-1]["violations"][0]["flights"] == ["QA1", "QA2"]
    assert len(room.hears("08:00", REQUEST).revisions) == 2
    assert room.hears("10:00", rate(60, "arrival", start="11:00")).times["QA2"] == "11:30"


def test_rules_that_contradict_each_other_give_a_relaxed_plan_that_names_them():
    day = [rate(0, "arrival", start="09:00", end="10:00"), arrival("QA1", "09:00"), flight("QA2", "09:45")]
    (revision,) = Room(*day, connection("QA1", "QA2", 30), pinned("QA2", "09:45")).revisions
    assert (revision["status"], revision["violations"][0]["flights"]) == ("relaxed", ["QA1", "QA2"])


def test_a_live_policy_is_followed_within_the_overtake_limit():
    small = [flight("QA0", "08:51", passengers=10)]
    large = [flight(f"QB{number}", f"08:5{number + 2}", passengers=300) for number in range(6)]
    room = Room(rate(6), *small, *large)
    assert room.times["QA0"] == "09:00"
    room.hears("07:00", settings(policy={"stages": [{"minimize": [{"measure": "average_passenger_delay"}]}]}))
    assert room.times["QA0"] == "09:30"
    assert len(room.hears("07:30", REQUEST).hears("07:40", TICK).revisions) == 2


@pytest.mark.parametrize(("passengers", "first"), [(102, "QA1"), (200, "QB1")])
def test_a_live_policy_moves_published_times_only_for_a_real_gain(passengers, first):
    policy = {"stages": [{"minimize": [{"measure": "average_passenger_delay"}]}]}
    room = Room(rate(6), flight("QA1", "09:00"), settings(policy=policy))
    room.hears("07:00", flight("QB1", "09:00", passengers=passengers)).hears("07:30", TICK)
    assert sorted(room.times.values()) == ["09:00", "09:10"]
    assert room.times[first] == "09:00"
    assert room.hears("07:40", REQUEST).times["QB1"] == "09:00"


def test_a_live_limit_that_cannot_be_met_is_named():
    room = Room(rate(2), *queue(3), settings(policy={"limits": [{"measure": "max_delay", "at_most": 10}]}))
    assert room.revisions[-1]["status"] == "relaxed"
    assert "max_delay" in room.revisions[-1]["violations"][0]["message"]


def test_a_flight_whose_time_keeps_changing_is_harder_to_move():
    fresh = Room(flight("QA1", "09:00"), delayed("QA1", 40))
    worn = Room(flight("QA1", "09:00"))
    for minutes in (10, 20, 30, 40):
        worn.hears("06:30", delayed("QA1", minutes))
    assert [room.hears("07:00", delayed("QA1", 35)).times["QA1"] for room in (fresh, worn)] == ["09:35", "09:40"]


def test_a_flight_that_is_ready_early_goes_early_only_ahead_of_a_long_queue():
    day = [flight("QB1", "08:50"), ready("QB1", "08:35"), *queue(6)]
    assert Room(rate(60), *day).times["QB1"] == "08:50"
    assert Room(rate(60), rate(4, start="09:00"), *day).times["QB1"] == "08:35"


def in_any(minutes, most):
    return {"type": "capacity_changed", "kind": "departure", "limit": most, "window_minutes": minutes}


def test_a_slot_that_still_holds_is_given_up_where_it_would_leave_a_window_idle():
    room = Room(in_any(15, 1), *(flight(f"QA{number}", "09:00") for number in range(4))).hears("07:00", rate(30))
    assert sorted(room.times.values()) == ["09:00", "09:16", "09:32", "09:48"]


def test_a_minute_idle_in_each_window_is_closed_though_no_one_minute_pays_for_a_change():
    room = Room(in_any(16, 1), *(flight(f"QA{number:02}", "09:00") for number in range(12)))
    room.hears("07:00", in_any(16, 99), in_any(15, 1))
    assert sorted(room.times.values())[-1] == "11:45"


def test_a_postponed_solve_is_asked_for_again_with_the_news_since_and_keeps_its_trigger():
    room = Room(*queue(3))
    airport = room.airport
    airport.apply(room.entry("07:00", rate(6)))
    airport.apply(room.entry("07:01", delayed("QA02", 90)))
    stored = f'{{"version": 7, "airport": "OSL", "kind": "solved", "request": {airport.open_jobs()[0]}, "outcome": null'
    room.collect(settle(airport, decode_entry(f'{stored}, "postponed": true}}'.encode())))
    assert [each["trigger"] for each in room.revisions[1:]] == ["capacity"]
    assert room.times["QA01"] == "09:10" and room.times["QA02"] >= "10:30"


def test_a_job_gives_the_same_answer_after_its_trip_to_another_process():
    room = Room(rate(6), arrival("QB1", "08:00"), *queue(3), connection("QB1", "QA00", 30))
    room.airport.apply(room.entry("07:00", delayed("QB1", 45)))
    job = room.airport.job(room.airport.open_jobs()[0])
    assert pickle.loads(pickle.dumps(job)).run() == job.run()
    assert job.run().placements
