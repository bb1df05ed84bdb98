"""Routes, releases and alerts in the HTTP API of a running worker."""

import csv
import io

import pytest

from slotstream.schemas import Subscriber
from tests.services.web.room import STORM, at, closed, left_origin, scheduled


@pytest.fixture(scope="module")
def storm(room):
    return room.airport(STORM, code="DFW")


def story(airport, flight, *names):
    answer = airport.get("flight", id=flight).json()
    return tuple(answer[name] for name in names)


def test_a_subscriber_recovers_releases_from_the_schedule(storm):
    subscriber = Subscriber()
    subscriber.recover(storm.get("schedule").content)
    releases = {name: each.release and f"{each.release:%H:%M}" for name, each in subscriber.schedule("DFW").items()}
    assert releases == {"KA1": "09:50", "KB1": None, "KA3": None}


def test_the_csv_file_has_releases_and_alerts_after_its_older_columns(storm):
    header, *rows = csv.reader(io.StringIO(storm.get("schedule.csv").content.decode("utf-8-sig")))
    assert header[7:] == [
        *("because_of", "scheduled_local", "time_local"),
        *("other_airport", "release", "release_local", "alerts", "main_reason", "causes"),
    ]
    assert {row[0]: row[10:14] for row in rows} == {
        "KA1": ["ORD", at("09:50"), "2026-05-04 04:50", ""],
        "KB1": ["DEN", "", "", "long_hold"],
        "KA3": ["SEA", "", "", ""],
    }


@pytest.mark.parametrize("route", ["schedule", "view"])
def test_an_airline_gets_only_the_alerts_of_its_own_flights(storm, route):
    alerts = {role: storm.get(route, role).json()["alerts"] for role in ("authority", "KA", "KB")}
    assert [(each["flight"], each["alert"]) for each in alerts["authority"]] == [("KB1", "long_hold")]
    assert (alerts["KA"], alerts["KB"]) == ([], alerts["authority"])


def test_airborne_delay_counts_for_the_airport_and_for_the_flights_airline(storm):
    minutes = {role: storm.get("view", role).json()["tally"]["airborne_delay"] for role in ("authority", "KA", "KB")}
    assert minutes == {"authority": 80, "KA": 0, "KB": 80}


def test_passengers_learn_of_no_release_and_no_alert(storm):
    board = storm.get("board", "public")
    assert [row["other_airport"] for row in board.json()["flights"]] == ["DEN", "ORD", "SEA"]
    assert not [word for word in ("release", "09:50", "alert", "long_hold") if word in board.text]


def test_a_route_that_was_sent_wins_over_the_one_in_the_id(room):
    flights = [scheduled("KA1-ORD-MSP", "10:00", origin="MDW"), scheduled("KA2-ORD-MSP", "11:00")]
    rows = room.airport(flights).get("view").json()["flights"]
    assert [(row["number"], row["other_airport"]) for row in rows] == [("KA1", "MDW"), ("KA2", "ORD")]


def test_a_story_tells_whether_the_flight_has_left_and_who_says_so(room):
    airport, told = room.airport(STORM), ("block_minutes", "left_origin", "left_origin_presumed", "release")
    assert story(airport, "KA1", *told) == (60, None, False, at("09:50"))
    assert story(airport, "KB1", *told) == (120, at("07:30"), True, None)
    assert story(airport, "KA3", *told) == (200, None, False, None)

    assert airport.send(left_origin("KB1", "07:45"), "KB").status_code == 202
    airport.wait_for(lambda _: story(airport, "KB1", *told) == (120, at("07:45"), False, None))


def test_a_departures_story_says_that_its_destination_holds_it(room):
    leg = {"origin": "H-1", "destination": "H-2", "block_minutes": 60}
    origin = room.airport([scheduled("KA1", "09:00", "departure", **leg)], code="H-1")
    destination = room.airport([closed("09:00", "11:00"), scheduled("KA1", "10:00", **leg)], code="H-2")
    origin.wait_for_slots(KA1="09:50")
    assert story(origin, "KA1", "reason", "destination_hold") == ("destination", {"release": at("09:50")})

    destination.send(closed("09:00"))
    origin.wait_for_slots(KA1=None)
    assert story(origin, "KA1", "reason", "destination_hold") == ("destination", {"release": None})
    assert origin.get("view").json()["tally"]["without_slot"] == 1


def test_a_route_from_an_airline_is_passed_over_and_the_rest_of_its_event_holds(room):
    airport = room.airport(STORM)
    route = {"origin": "LHR", "destination": "JFK", "block_minutes": 600, "tags": ["30L"]}
    answer = airport.send(scheduled("KA1", "12:00", **route, passed_over={"origin": "Call me"}), "KA").json()

    assert [warning.split(": ")[1] for warning in answer["warnings"]] == list(route)
    assert all("an airline may not set this, so it was passed over" in warning for warning in answer["warnings"])
    airport.wait_for_slots(KA1="12:00")
    assert story(airport, "KA1", "other_airport", "block_minutes") == ("ORD", 60)
    assert airport.get("view").json()["warnings"] == []


def test_a_value_that_does_not_fit_is_named_in_the_answer_and_refuses_nothing(airport):
    events = [scheduled("KA8", "13:00"), scheduled("KA9", "14:00", origin="ORD", block_minutes="2h", id="b")]
    (warning,) = airport.send(events, "feed").json()["warnings"]
    assert warning.startswith("[1] flight_scheduled 'b': block_minutes: '2h' was passed over.")
    airport.wait_for_slots(KA9="14:00")
    assert story(airport, "KA9", "other_airport", "block_minutes") == ("ORD", None)
