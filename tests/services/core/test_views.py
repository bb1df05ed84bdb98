import json

from tests.services.core.room import Room, arrival, cancelled, connection, delayed, flight, offer, rate


def test_an_airline_hears_only_of_its_own_flights_and_can_see_a_gap():
    room = Room(flight("QA1", "09:00"), flight("QB1", "09:00"))
    room.hears("07:00", delayed("QA1", 10)).hears("07:10", cancelled("QB1"))
    assert [(each["revision"], each["previous"]) for each in room.revisions] == [(1, 0), (2, 1), (3, 2)]
    assert [(each["revision"], each["previous"]) for each in room.published["schedule.airline.QB"]] == [(1, 0), (3, 1)]
    assert list(room.latest("schedule.airline.QB")) == ["QB1"]


def test_the_first_revision_and_every_hundredth_list_every_flight():
    room = Room(flight("QA1", "09:00"), flight("QB1", "09:00"))
    for step in range(1, 101):
        room.hears("07:00", delayed("QA1", 5 * step))
    for topic in ("schedule.authority", "schedule.passengers"):
        snapshots = [each for each in room.published[topic] if each["snapshot"]]
        assert [(each["revision"], len(each["changes"])) for each in snapshots] == [(1, 2), (100, 2)]
    assert [each["revision"] for each in room.published["schedule.airline.QB"]] == [1, 100]


def test_a_flight_handed_to_another_airline_leaves_the_first_one_s_view():
    room = Room(flight("QA1", "09:00")).hears("07:00", flight("QA1", "09:00") | {"airline": "QB"})
    assert room.latest("schedule.airline.QA")["QA1"]["time"] is None
    assert room.latest("schedule.airline.QB")["QA1"]["time"] == room.latest()["QA1"]["time"]


def test_passengers_get_a_plain_reason():
    room = Room(arrival("QA1", "09:00"), flight("QA2", "09:10"), connection("QA1", "QA2", 40))
    seen = room.latest("schedule.passengers")
    assert (seen["QA1"]["text"], seen["QA2"]["text"]) == ("On time", "Waiting for the incoming aircraft")


def test_nothing_private_reaches_another_airline_or_the_passengers():
    wishes = {"policy": {"stages": [{"minimize": [{"measure": "max_passenger_delay"}]}]}, "values": {"QA3": 424242}}
    room = Room(
        rate(6),
        flight("QA1", "08:51", passengers=7),
        flight("QB1", "08:52"),
        flight("QA3", "08:53", passengers=4321),
        arrival("QA4", "10:00"),
        flight("QB2", "10:10"),
        flight("QB3", "10:00"),
        connection("QA4", "QB2", 40, "crew"),
        connection("QA4", "QB3", 40, "passenger", max_hold_minutes=5),
        {"type": "preferences_changed", "airline": "QA", **wishes},
    )
    room.hears("07:00", offer("QA-open", "QA4", "09:00", "QA1", "12:00"), delayed("QA4", 10) | {"cause": "engine"})
    room.hears("07:10", offer("QA-deal", "QA3", "09:00", "QA1", "09:20"))
    assert room.trade_news("QA", "trade_accepted")
    assert room.trade_news("QA", "trade_suggested")
    assert room.latest()["QB2"]["because_of"] == "QA4"

    rival = json.dumps(room.published["schedule.airline.QB"] + room.published["trades.airline.QB"])
    public = json.dumps(room.published["schedule.passengers"])
    for secret in ("4321", "424242", "QA-open", "QA-deal", "offer", "engine", "policy", "stages", "airlines"):
        assert secret not in rival + public
    assert "QA" not in rival
    for secret in ("measures", "passenger", "crew", "trade", "because_of"):
        assert secret not in public
    assert "QA-open" not in json.dumps(room.published["trades.authority"])
