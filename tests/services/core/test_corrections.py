"""News that undoes older news. Each story is told in order, and again backwards."""

import pytest

from slotstream.services.core.corrections import KEPT_OF_TIMETABLE
from slotstream.services.replay.offline import settle
from tests.services.core.network import Network, leg
from tests.services.core.room import (
    TICK,
    Room,
    arrival,
    at,
    cancelled,
    connection,
    delayed,
    exempt,
    flight,
    pinned,
    rate,
    ready,
    window,
)

TURN = [
    arrival("QA1", "12:00") | {"tail": "LN-A"},
    flight("QA2", "13:00") | {"tail": "LN-A"},
    connection("QA1", "QA2", 40),
]
SPARE = arrival("QA3", "11:50") | {"tail": "LN-B"}
RETURNED = pinned("QA2", None, "operated")


@pytest.fixture(params=["in order", "backwards"])
def told(request):
    def tell(timetable, *events):
        room = Room(*timetable)
        entries = [room.entry(f"07:{number:02}", event) for number, event in enumerate(events)]
        for entry in entries if request.param == "in order" else entries[::-1]:
            room.collect(settle(room.airport, entry))
        return room.hears("08:00", TICK)

    return tell


def test_a_departure_waits_only_for_its_newest_aircraft(told):
    room = told([*TURN, arrival("QA3", "12:30")], delayed("QA1", 180), connection("QA3", "QA2", 40))
    assert (room.times["QA2"], room.latest()["QA2"]["because_of"]) == ("13:10", "QA3")


def test_an_arrival_has_one_next_leg(told):
    room = told([*TURN, flight("QA4", "13:00")], delayed("QA1", 60), connection("QA1", "QA4", 40))
    assert (room.times["QA2"], room.times["QA4"]) == ("13:00", "13:40")


def test_an_aircraft_that_was_replaced_does_not_come_back_when_its_successor_is_removed(told):
    swap = connection("QA3", "QA2", 40)
    room = told([*TURN, SPARE], delayed("QA1", 180), swap, swap | {"type": "connection_removed"})
    assert room.times["QA2"] == "13:00"


def test_transfers_and_crews_are_not_replaced(told):
    room = told([*TURN, SPARE], delayed("QA3", 120), connection("QA3", "QA2", 20, "crew"), connection("QA1", "QA2", 45))
    assert room.times["QA2"] == "14:10"


@pytest.mark.parametrize(("tail", "leaves"), [("LN-B", "13:00"), ("lna", "15:40"), (None, "15:40")])
def test_a_connection_lapses_when_its_flights_get_different_tails(told, tail, leaves):
    assert told(TURN, delayed("QA1", 180), TURN[1] | {"tail": tail}).times["QA2"] == leaves


def test_a_tail_without_its_leading_n_is_the_same_aircraft(told):
    room = told(TURN, delayed("QA1", 180), TURN[0] | {"tail": "N123QA"}, TURN[1] | {"tail": "123QA"})
    assert room.times["QA2"] == "15:40"


def test_a_connection_holds_when_both_its_flights_change_to_one_tail(told):
    room = told(TURN, delayed("QA1", 180), *(each | {"tail": "LN-B"} for each in TURN[:2]))
    assert room.times["QA2"] == "15:40"


def test_a_swap_is_solved_at_once():
    room = Room(*TURN, SPARE).hears("07:00", delayed("QA1", 180)).hears("07:10", connection("QA3", "QA2", 40))
    assert room.times["QA2"] == "13:00"


def test_a_departure_with_no_aircraft_is_not_brought_forward(told):
    room = told(TURN, delayed("QA1", 90), cancelled("QA1"))
    assert (room.times["QA2"], room.alerts(), room.causes["QA2"]) == (
        "14:10",
        {"QA2": "no_aircraft"},
        {"connection": 70},
    )


def test_nor_does_it_get_a_slot_if_its_aircraft_had_no_estimate(told):
    room = told(TURN, ready("QA1", None), cancelled("QA1"))
    assert (room.times["QA2"], room.alerts()) == (None, {"QA2": "no_aircraft"})


def test_nor_does_it_move_up_when_the_queue_clears():
    room = Room(*TURN, rate(1), flight("QB1", "12:55")).hears("07:00", cancelled("QA1")).hears("07:10", rate(60))
    assert (room.times["QB1"], room.times["QA2"]) == ("12:55", "14:00")


def test_passengers_are_not_told_that_a_flight_with_no_aircraft_is_on_time():
    room = Room(*TURN).hears("07:00", cancelled("QA1"))
    assert (room.times["QA2"], room.texts["QA2"]) == ("13:00", "Waiting for the incoming aircraft")
    assert room.alerts("schedule.airline.QA") == {"QA2": "no_aircraft"}
    assert room.hears("07:10", delayed("QA2", 0)).texts["QA2"] == "On time"


@pytest.mark.parametrize(
    ("news", "leaves"),
    [
        (delayed("QA2", 0), "13:00"),
        (ready("QA2", "13:20"), "13:20"),
        (flight("QA2", "13:30"), "13:30"),
        (TURN[1] | {"tail": "LN-B"}, "13:00"),
        (connection("QA3", "QA2", 40), "13:00"),
        (TURN[2] | {"type": "connection_removed"}, "13:00"),
        (TURN[0], "14:10"),
        (pinned("QA1", "07:00", "operated"), "13:00"),
        (cancelled("QA2"), None),
    ],
)
def test_news_of_it_or_of_its_aircraft_ends_the_alert(told, news, leaves):
    room = told([*TURN, SPARE], delayed("QA1", 90), cancelled("QA1"), news)
    assert (room.times["QA2"], room.alerts()) == (leaves, {})


@pytest.mark.parametrize("no_news", [TURN[1], TURN[2], window("QA2", "13:00"), exempt("QA2")])
def test_a_repeat_or_a_window_brings_no_aircraft(told, no_news):
    assert told(TURN, cancelled("QA1"), no_news).alerts() == {"QA2": "no_aircraft"}


@pytest.mark.parametrize(
    ("news", "leaves"), [(pinned("QA1", "13:30", "operated"), "14:10"), (connection("QA3", "QA2", 40), "13:00")]
)
def test_a_slot_that_passed_with_no_aircraft_was_used_only_if_one_was_there_in_time(news, leaves):
    room = Room(*TURN, SPARE).hears("07:00", cancelled("QA1")).hears("13:35", news)
    assert (room.times["QA2"], room.alerts()) == (leaves, {})


def test_a_repeated_cancellation_does_not_undo_the_news_since_the_first(told):
    room = told(TURN, delayed("QA1", 90), cancelled("QA1"), delayed("QA2", 5), cancelled("QA1"))
    assert (room.times["QA2"], room.alerts()) == ("13:05", {})


def test_an_airline_is_not_told_which_other_airlines_flight_was_to_bring_its_aircraft():
    room = Room(arrival("QB1", "12:00"), TURN[1], connection("QB1", "QA2", 40)).hears("07:00", cancelled("QB1"))
    assert room.alerts("schedule.airline.QA") == {"QA2": "no_aircraft"}
    assert "QB1" not in str(room.published["schedule.airline.QA"])


def test_a_cancellation_at_the_origin_leaves_the_next_leg_without_an_aircraft():
    turn = [("OSL", flight("QA2", "13:00")), ("OSL", connection("QA1", "QA2", 40))]
    network = Network(*leg("QA1", "BGO", "11:00", "OSL", 60), *turn).hears("07:00", ("BGO", delayed("QA1", 90)))
    network.hears("07:10", ("BGO", cancelled("QA1")))
    assert (network.times["OSL/QA2"], network["OSL"].alerts()) == ("14:10", {"QA2": "no_aircraft"})
    assert network.hears("07:20", ("OSL", delayed("QA2", 10))).times["OSL/QA2"] == "13:10"


@pytest.mark.parametrize("news", [delayed("QA2", 120), ready("QA2", "16:00"), ready("QA2", None)])
def test_a_retime_voids_older_delays_and_estimates(told, news):
    assert told(TURN, news, flight("QA2", "15:00")).times["QA2"] == "15:00"


def test_a_delay_after_the_retime_stands_though_the_timetable_is_repeated(told):
    repeats = [flight("QA2", "15:00")] * (KEPT_OF_TIMETABLE + 5)
    room = told(TURN, flight("QA2", "15:00"), delayed("QA2", 20), *repeats)
    assert room.times["QA2"] == "15:20"
    assert len(room.airport.state.flights["QA2"].timetable) == KEPT_OF_TIMETABLE


def test_a_retime_leaves_a_window_and_a_report(told):
    room = told(
        TURN,
        window("QA2", "15:30"),
        pinned("QA1", "07:00", "operated"),
        flight("QA2", "15:00"),
        arrival("QA1", "12:30"),
    )
    assert room.times == {"QA1": "07:00", "QA2": "15:30"}


@pytest.mark.parametrize(
    "old",
    [pinned("QA2", "07:00", "operated"), pinned("QA2", "13:20"), window("QA2", "13:00", "13:15"), cancelled("QA1")],
)
def test_a_retime_of_twelve_hours_starts_the_flight_afresh(told, old):
    room = told(TURN, old, flight("QA2", "01:00", day=2))
    assert (room.latest()["QA2"]["time"], room.alerts()) == (at("01:00", day=2), {})


def test_an_airline_cannot_shed_a_window_by_retiming_its_flight_for_a_day(told):
    there, back = (flight("QA2", "13:00", day=day) | {"sender": "QA"} for day in (2, 1))
    assert told(TURN, window("QA2", "14:00"), there, back).times["QA2"] == "14:00"


def test_a_report_that_is_newer_than_a_cancellation_stands_and_an_older_one_does_not(told):
    gone = pinned("QA2", "07:00", "operated")
    assert told(TURN, cancelled("QA2"), gone).reasons["QA2"] == "operated"
    assert told(TURN, gone, cancelled("QA2")).reasons["QA2"] == "cancelled"


@pytest.mark.parametrize("before", [TICK, pinned("QA2", "13:05", "operated"), pinned("QA2", "13:05")])
def test_a_flight_that_has_not_gone_needs_a_new_slot(before):
    room = Room(*TURN, rate(4)).hears("13:06", before).hears("13:20", RETURNED)
    assert (room.times["QA2"], room.causes["QA2"]) == ("13:30", {"own": 20, "queue": 10})
    assert room.hears("14:00", rate(2)).times["QA2"] == "13:30"


def test_old_word_that_a_flight_had_not_gone_says_nothing_of_a_later_slot():
    assert Room(*TURN).hears("13:30", TICK).hears("12:00", RETURNED).hears("13:40", TICK).times["QA2"] == "13:00"


def test_a_journal_from_before_the_corrections_asks_for_the_solves_that_it_did():
    room = Room()
    for clock, *events in (
        ["06:00", *TURN, SPARE],
        ["07:00", delayed("QA1", 180)],
        ["07:10", connection("QA3", "QA2", 40)],
    ):
        settle(room.airport, room.entry(clock, *events).model_copy(update={"version": 2}), suggest=False)
    assert room.airport.state.head.revision == 2
    assert room.hears("07:20", connection("QA3", "QA2", 40)).times["QA2"] == "13:00"
