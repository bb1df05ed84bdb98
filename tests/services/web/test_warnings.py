"""What a sender is told of events that are accepted, and what is counted and logged of them."""

import pytest

from slotstream.schemas import topics
from slotstream.services.web import notices
from slotstream.services.web.nearest_id import FlightIds
from slotstream.services.web.on_the_way import backlog_of
from tests.services.core import room as core
from tests.services.web.room import at, closed, delayed, scheduled


@pytest.fixture(scope="module")
def airport(room):
    return room.airport()


def warnings_of(response):
    assert response.is_success, response.text
    return response.json().get("warnings", [])


def test_an_unknown_field_is_named_counted_once_and_logged_once_however_it_comes(room, airport):
    counted = room.process.metric("unknown_fields_total")
    mistake = delayed("KA3", 20, reason="hail")
    (warning,) = warnings_of(airport.send([delayed("KB3", 0), mistake, mistake], "feed"))
    words = "flight_delayed: the field 'reason' is not known, and was passed over. Did you mean 'cause'?"
    assert warning == f"[1] {words} (2 of these events have it.)"

    airport.produce(mistake | {"minutes": 30, "gate": "C4"})
    airport.wait_for_slots(KA3="12:15")
    assert room.process.metric("unknown_fields_total") - counted == 4
    assert [room.process.output().count(text) for text in (words, "the field 'gate' is not known")] == [1, 1]


def test_a_what_if_names_a_nested_field_and_a_flight_that_are_not_known(room, airport):
    rule = {"kind": "departure", "per_hour": 0, "until": at("11:00"), "only": {"airlines": ["ZZ"]}}
    link = {"type": "connection_set", "kind": "crew", "arrival": "KB22", "departure": "KB3", "minutes": 30}
    body = [{"type": "program_set", "program": "fog", "rules": [rule]}, link]
    field, scope, flight = warnings_of(room.post(f"{airport.path}/what-if", body))
    assert field.endswith("the field 'rules.until' is not known, and was passed over. Did you mean 'end'?")
    assert "rules[0].only: no flight that is known now matches this" in scope
    assert "the flight 'KB22' is not known" in flight


def test_news_of_an_unknown_flight_gets_the_nearest_id_unless_the_flight_is_on_its_way(airport):
    (warning,) = warnings_of(airport.send(delayed("ka1", 5), "feed"))
    assert f"the flight 'ka1' is not known at {airport.code}" in warning
    assert warning.endswith("Did you mean 'KA1'?")
    assert warnings_of(airport.send([delayed("KA7", 5), scheduled("KA7", "15:00", "departure")], "feed")) == []
    assert warnings_of(airport.send(delayed("KA7", 10), "feed")) == []


def test_a_flight_that_waits_in_the_backlog_is_known():
    day = core.Room(core.flight("QA1", "09:00"))
    for event in (core.REQUEST, core.flight("QA2", "09:30")):  # Nobody answers the request.
        day.airport.apply(day.entry("07:00", event))
    state, news = day.airport.state, day.entry("07:00", delayed("QA2", 5), delayed("QA3", 5))
    body = dict(enumerate(each.event for each in news.inputs))
    assert "QA2" not in state.flights
    assert [each.position for each in notices.for_airport(state, body, backlog_of(state))] == [1]


def test_only_the_first_event_of_an_airport_is_told_that_it_opens_one(room, airport):
    def send(*events):
        body = [{"airport": f"{airport.code}X", "time": at("08:00")} | event for event in events]
        return warnings_of(room.post("/api/events", body, "feed"))

    (warning,) = send(scheduled("KA1", "10:00"), closed("09:00", "09:30"))
    assert warning.startswith("[0] ")
    assert warning.endswith(f"is new here, and this event opens it. Did you mean '{airport.code}'?")
    assert send(delayed("KA1", 5)) == []


def test_a_programme_is_told_what_it_cannot_do(airport):
    stop = {"type": "program_set", "program": "storm", "ground_stops": [{"start": at("08:00"), "end": at("09:00")}]}
    ends = [{"type": "program_ended", "program": name} for name in ("storm", "snow")]
    unheld, unknown = warnings_of(airport.send([stop, *ends]))
    assert "a ground stop cannot hold an arrival with no block time: KA1, KA2" in unheld
    assert unknown.startswith("[2] ") and "has no programme or rule 'snow' to end" in unknown


def test_an_airline_cannot_tell_anothers_flight_from_none(airport):
    def warning(name):
        event = {"type": "preferences_changed", "id": "p", "airline": "KA", "values": {name: 2, "KA1": 1}}
        (text,) = warnings_of(airport.send(event, "KA"))
        return text.replace(name, "")

    assert warning("KB1") == warning("KB9")
    assert "KB" not in warning("KB9")


def test_the_token_names_the_sender_and_an_airline_cannot_change_a_flights_kind(room, airport):
    event = scheduled("KA2", "09:58", "departure", sender="authority", id="mine")
    (warning,) = warnings_of(airport.send(event, "KA"))
    assert "kind: an airline may not set this, so it was passed over" in warning
    for role in ("feed", "authority"):
        airport.send(scheduled("KA2", "09:58", sender="KA", id=f"by-{role}"), role)

    sent = room.events_until("by-authority", topics.FLIGHTS)
    assert [(sent[name]["sender"], sent[name]["kind"]) for name in ("KA:mine", "by-feed", "by-authority")] == [
        (sender, "arrival") for sender in ("KA", "feed", "authority")
    ]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("DL1234-MSP-ORD-20260503", "DL1234-MSP-ORD-20260504"),
        ("LD1234-MSP-ORD-20260504", "DL1234-MSP-ORD-20260504"),
        ("DL1x-MSP-ORD-20260504", "DL1-MSP-ORD-20260504"),
        ("dl123", "DL123-MSP-ORD-20260504"),
        ("the-red-eye", None),
    ],
)
def test_the_nearest_id_is_found_among_a_hubs(typed, meant):
    assert FlightIds(f"DL{number}-MSP-ORD-20260504" for number in range(5000)).nearest(typed) == meant
