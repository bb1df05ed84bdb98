"""The activity log, undo, an aircraft's legs and the exported reports, through the API of a running worker."""

import json

from slotstream.schemas import topics
from tests.servers.processes import wait_until
from tests.services.web.room import HTML_ID, MORNING, at, delayed, offered, scheduled

EXEMPT = {"type": "flight_exempted", "flight": "KA2", "exempt": True}


def entries(airport, role="authority", **query):
    return airport.get("log", role, **query).json()["entries"]


def logged(airport, role, text):
    """The newest entry with this text, once it is there."""

    def find():
        return next((each for each in entries(airport, role) if text in json.dumps(each, ensure_ascii=False)), None)

    return wait_until(find, lambda: f"{text} in {entries(airport, role)}", 60)


def undo(airport, entry, role):
    return airport.room.post(f"{airport.path}/log/{entry['id']}/undo", None, role)


def test_a_named_holder_undoes_its_own_entry_once_and_nobody_else_can(airport):
    assert airport.room.get("/api/me", "Tower").json() == {"role": "authority", "airline": None, "name": "Tower"}
    airport.send(EXEMPT | {"note": "Medical flight", "by": "Apron", "undoes": "anything"}, "Tower")
    airport.wait_for_slots(KA2="10:00")
    entry = logged(airport, "Tower", "KA2 exempted")
    assert (entry["by"], entry["notes"], entry["undoes"], entry["can_undo"]) == (
        "Tower",
        ["Medical flight"],
        None,
        True,
    )
    assert [undo(airport, entry, role).status_code for role in ("authority", "KA", "Tower")] == [404, 404, 202]

    assert logged(airport, "Tower", "KA2 no longer exempt")["undoes"] == entry["id"]
    assert not airport.get("flight", id="KA2").json()["exempt"]
    again = undo(airport, entry, "Tower")
    assert (again.status_code, again.json()["detail"]) == (409, "This entry cannot be undone. It is undone already.")
    assert [each["undone"] for each in entries(airport, flight="KA2", limit=2)] == [False, True]
    assert airport.get("log", limit=2, flight="KA2").json()["older"] == 1  # The timetable.


def test_an_airline_cannot_undo_its_way_to_anothers_flight_or_learn_its_name(room):
    turn = {"type": "connection_set", "kind": "aircraft", "departure": "KA3", "minutes": 20}
    airport = room.airport([*MORNING, turn | {"arrival": "KB1"}])
    airport.send(turn | {"arrival": "KA1"}, "KA")
    refusal = undo(airport, logged(airport, "KA", "aircraft of KA1"), "KA")
    assert refusal.status_code == 403 and "KB" not in refusal.text + airport.get("log", "KA").text


def test_rejected_inputs_are_listed_with_their_reasons_and_secrets_only_to_their_airline(airport):
    wishes = {"type": "preferences_changed", "airline": "KA", "values": {"KA1": 4242}, "note": "secret note"}
    airport.send([wishes, offered("KA", up=("KA2", "09:00"), down=("KA1", "13:00"))], "KA")
    airport.produce(wishes | {"up_window_minutes": "secret leeway"})
    airport.produce(wishes | {"auto_submit": "secret habit"}, topics.FLIGHTS)
    airport.produce(delayed("KA1", "soon"))
    airport.produce({"type": "flight_left_origin", "flight": "KA3", "at": at("08:00"), "sender": "feed"})

    assert "minutes" in logged(airport, "authority", "flight_delayed KA1")["rejected"]
    assert logged(airport, "authority", "is a departure here")["sender"] == "feed"
    for secret in ("secret note", "secret leeway", "secret habit", "KA-swap"):
        assert logged(airport, "KA", secret)["private"]
    assert airport.get("preferences", "KA").json()["values"] == {"KA1": 4242}

    pages = [airport.get(route, day="2026-05-04") for route in ("log", "handover", "after-action", "view", "settings")]
    pages += [airport.get(route, "KB") for route in ("log", "view", "preferences", "capacity")]
    for page in pages:
        text = page.raise_for_status().text
        assert not any(secret in text for secret in ("secret", "4242", "KA-swap", "preferences_changed")), page.url
    assert not any(each["rejected"] for each in entries(airport, "KB"))


def test_the_handover_has_what_the_next_shift_needs_and_its_text_stays_text(room):
    airport = room.airport([*MORNING, scheduled(HTML_ID, "13:00", airline="KA")])
    stop = {"start": at("14:00"), "only": {"tags": ["<i>north"]}}
    airport.send({"type": "program_set", "program": "<b>Fog", "ground_stops": [stop], "note": "<script>"}, "Tower")
    airport.send([{"type": "earliest_changed", "flight": HTML_ID, "earliest": None}, EXEMPT], "Tower")
    airport.wait_for(lambda plan: plan[HTML_ID] is None and plan["KA2"] == "10:00")
    logged(airport, "Tower", "Fog")

    answer = airport.get("handover", "Tower")
    assert answer.headers["content-disposition"].startswith(f'attachment; filename="{airport.code}-handover-')
    for text in ("From Tower.", "arrivals 4 an hour with no end", "tagged &lt;i&gt;north from 14:00", "no estimate"):
        assert text in answer.text
    assert "<td>KA2</td><td>09:58</td><td>10:00</td><td>exempt</td>" in answer.text
    for page in (answer, airport.get("after-action", day="2026-05-04")):
        assert "&lt;b&gt;Fog" in page.text and not any(tag in page.text for tag in ("<b>", "<i>", "<img", "<script"))

    missing = airport.get("after-action", day="2026-05-01")
    assert missing.status_code == 404 and "Choose one from 2026-05-04" in missing.json()["detail"]


def test_an_aircrafts_legs_are_followed_through_a_linked_airport_and_by_its_tail(room):
    out, back = ({"origin": one, "destination": other} for one, other in (("R-1", "R-2"), ("R-2", "R-1")))
    turn = {"type": "connection_set", "kind": "aircraft", "minutes": 30}
    there = [scheduled("KA2", "12:00", **out), scheduled("KA3", "13:00", "departure", **back)]
    room.airport([*there, turn | {"arrival": "KA2", "departure": "KA3"}], "R-2")
    here = [scheduled("KB0", "07:00", "departure", tail="N1KA"), scheduled("KA1", "10:00", tail="1KA")]
    here += [scheduled("KA2", "11:00", "departure", **out), turn | {"arrival": "KA1", "departure": "KA2"}]
    airport = room.airport(here, "R-1")

    def legs(role):
        rotation = airport.get("rotation", role, id="KA2").json()
        return [[(each["flight"], each["airport"]) for each in rotation[side]] for side in ("before", "after")]

    wait_until(lambda: legs("authority")[1], "the airports to link")
    assert legs("authority") == [[("KB0", "R-1"), ("KA1", "R-1")], [("KA3", "R-2")]]
    assert legs("KA") == [[("KA1", "R-1")], [("KA3", "R-2")]]
    assert airport.get("rotation", "KB", id="KA2").status_code == 404
