"""Each delay is split by its causes, and passengers are told the largest."""

from slotstream.services.core.airport import Airport
from tests.services.core.network import Network, leg
from tests.services.core.room import (
    REQUEST,
    Room,
    arrival,
    connection,
    delayed,
    flight,
    inbound,
    left_origin,
    pinned,
    rate,
    ready,
)

TURN = [arrival("QA1", "12:00"), flight("QA2", "13:00"), connection("QA1", "QA2", 40)]


def test_a_long_wait_for_the_aircraft_is_not_put_down_to_a_short_one_for_the_runway():
    room = Room(*TURN, rate(30)).hears("07:00", delayed("QA1", 67), delayed("QA2", 5))
    assert list(room.causes["QA2"].items()) == [("connection", 42), ("own", 5), ("queue", 1)]
    assert (room.reasons["QA2"], room.texts["QA2"]) == ("capacity", "Waiting for the incoming aircraft")
    assert room.latest("schedule.airline.QA")["QA2"]["causes"] == room.causes["QA2"]


def test_passengers_are_not_told_of_a_crew_or_given_the_minutes():
    room = Room(*TURN[:2], connection("QA1", "QA2", 40, "crew"), rate(30)).hears("07:00", delayed("QA1", 67))
    assert room.texts["QA2"] == "The flight is running late"
    assert "causes" not in room.latest("schedule.passengers")["QA2"]


def test_each_end_of_a_leg_has_its_own_view():
    network = Network(*leg("QA1", "BGO", "11:00", "OSL", 60)).hears("07:00", ("BGO", delayed("QA1", 20)))
    network.hears("07:10", ("OSL", rate(0, "arrival", start="12:00", end="13:30")))
    assert network["BGO"].causes == {"QA1": {"destination": 60, "own": 20}}
    assert network["OSL"].causes == {"QA1": {"queue": 70, "origin": 20}}


def test_a_hold_stays_the_queues_once_the_flight_has_left_under_it():
    room = Room(inbound("QA1", "12:00", 60), rate(0, "arrival", start="12:00", end="13:00"))
    room.hears("12:20", left_origin("QA1", "12:20"))
    assert (room.times, room.causes) == ({"QA1": "13:20"}, {"QA1": {"queue": 60, "origin": 20}})


def test_minutes_that_have_passed_keep_their_cause():
    room = Room(*TURN, arrival("QA3", "11:00")).hears("07:00", delayed("QA1", 180))
    room.hears("14:00", connection("QA3", "QA2", 40))
    assert (room.times["QA2"], room.causes["QA2"]) == ("14:11", {"connection": 60, "queue": 11})


def test_a_wait_with_no_slot_is_put_down_to_its_reason():
    room = Room(*TURN, flight("QB1", "13:00")).hears("07:00", ready("QA1", None), rate(0, only={"airlines": ["QB"]}))
    room.hears("14:00", pinned("QA1", "13:00", "operated"), rate(60, only={"airlines": ["QB"]}))
    assert room.causes == {"QA1": {"own": 60}, "QA2": {"connection": 60}, "QB1": {"queue": 60}}


def test_a_flight_that_goes_after_its_slot_adds_that_to_its_own():
    room = Room(flight("QA1", "12:05"), rate(2)).hears("12:45", pinned("QA1", "12:42", "operated"))
    assert room.causes == {"QA1": {"queue": 25, "own": 12}}
    assert room.hears("13:00", REQUEST).airport.state.flights["QA1"].causes.minutes == (12, 0, 0, 0, 25)


def test_a_slot_that_was_stored_without_causes_has_them_from_its_reason():
    state = Room(*TURN).hears("07:00", delayed("QA1", 67)).airport.state
    state.flights["QA2"].causes = None
    assert Airport.restore(state.records()).state.flights["QA2"].delay_causes.as_published() == {"connection": 47}
