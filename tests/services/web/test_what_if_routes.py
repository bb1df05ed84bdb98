"""What-ifs and stories at airports with routes, on states that an offline replay has made."""

import json

from slotstream.schemas import parse_event
from slotstream.services.replay.offline import Replay
from slotstream.services.web.stories import story_of
from slotstream.services.web.whatif import try_events
from tests.services.web.room import STORM, at, closed, delayed, scheduled

LEG = {"origin": "MSP", "destination": "ORD", "block_minutes": 60}


def stamped(airport, events, prefix):
    envelope = {"airport": airport, "time": at("08:00")}
    return [envelope | {"id": f"{prefix}-{number}"} | event for number, event in enumerate(events)]


def states(**events_by_airport):
    replay = Replay()
    events = [event for code, each in events_by_airport.items() for event in stamped(code, each, "a")]
    list(replay.play(enumerate(json.dumps(event).encode() for event in events)))
    return {code: airport.state for code, airport in replay.airports.items()}


def what_if(state, *events):
    parsed = [parse_event(event) for event in stamped(state.head.airport, events, "b")]
    return try_events(state.records(), parsed, None).model_dump(mode="json")


def moves(result):
    return {row["flight"]: (row["was"], row["time"], row["release_was"], row["release"]) for row in result["flights"]}


def test_a_closure_would_hold_the_flight_on_the_ground_and_raise_an_alert_for_the_one_in_the_air():
    result = what_if(states(MSP=STORM[1:])["MSP"], closed("09:00", "11:00"))
    assert moves(result)["KA1"] == (at("10:00"), at("11:00"), None, at("09:50"))
    assert moves(result)["KB1"] == (at("09:30"), at("11:00"), None, None)
    assert [(each["flight"], each["alert"]) for each in result["alerts"]] == [("KB1", "long_hold")]
    assert [result[side]["tally"]["airborne_delay"] for side in ("current", "proposed")] == [0, 80]
    assert (result["linked_airports"], result["caveat"]) == ([], None)


def test_a_flight_whose_release_alone_would_change_is_listed():
    result = what_if(states(MSP=STORM)["MSP"], {"type": "settings_changed", "absorb_minutes": 0})
    assert moves(result) == {"KA1": (at("11:00"), at("11:00"), at("09:50"), at("10:00"))}


def test_a_departure_stays_held_as_its_destination_last_said():
    origin = states(
        MSP=[scheduled("KA1", "09:00", "departure", **LEG), scheduled("KA2", "09:00", "departure")],
        ORD=[scheduled("KA1", "10:00", **LEG), closed("09:00", "11:00")],
    )["MSP"]
    result = what_if(origin, delayed("KA1", 5), delayed("KA2", 5))
    assert moves(result) == {"KA2": (at("09:00"), at("09:05"), None, None)}
    assert result["proposed"]["tally"]["total_delay"] == 55
    assert result["linked_airports"] == ["ORD"]
    assert result["caveat"].startswith("This what-if stops at MSP.")


def test_a_what_if_names_a_value_that_it_passed_over():
    result = what_if(states(MSP=STORM)["MSP"], scheduled("KA1", "10:00", block_minutes=0))
    assert ["block_minutes: 0 was passed over" in warning for warning in result["warnings"]] == [True]


def test_a_flight_is_presumed_to_leave_at_its_release_though_no_event_has_moved_the_stored_clock():
    state = states(MSP=STORM)["MSP"]
    release = state.flights["KA1"].release
    before, after = (story_of(state, now, "KA1", "KA") for now in (release - 1, release))
    assert (before.left_origin, after.left_origin, after.left_origin_presumed) == (None, after.release, True)
