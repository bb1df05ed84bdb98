"""The HTTP API of a running worker."""

import csv
import io

import pytest
from jsonschema import Draft202012Validator

from slotstream.services.web.guards import BODY_BYTES
from tests.services.web.room import FORMULA_ID, MORNING, MORNING_PLAN, at, bearer, delayed, scheduled

CLOSURE = {"type": "capacity_changed", "kind": "departure", "per_hour": 0, "start": at("10:00"), "end": at("11:00")}


@pytest.fixture(scope="module")
def untouched(room):
    """An airport for the tests that change nothing."""
    return room.airport()


def present(airport):
    with airport.stream("board", "public") as events:
        return next(events)[1]["now"]


def test_the_schedule_has_the_revision_and_its_assignments(room, untouched):
    schedule = untouched.get("schedule").json()
    assert untouched.code in room.get("/api/airports").json()
    assert untouched.plan() == MORNING_PLAN
    assert schedule["revision"] >= 1
    assert sum(each["delay_minutes"] for each in schedule["assignments"]) == schedule["measures"]["total_delay"]


def test_demand_stands_beside_capacity_by_the_quarter_hour(room):
    ceiling = {"type": "capacity_changed", "kind": "total", "limit": 1, "window_minutes": 2, "start": at("10:15")}
    demand = room.airport([*MORNING, CLOSURE, ceiling]).get("view").json()["demand"]
    assert demand["start"] == at("08:00")
    from_0945 = {kind: {name: row[7:14] for name, row in demand[kind].items()} for kind in ("arrival", "departure")}
    assert from_0945["arrival"]["scheduled"] == [5, 0, 0, 0, 0, 0, 0]
    assert from_0945["arrival"]["planned"] == [0, 1, 1, 1, 1, 1, 0]
    assert from_0945["arrival"]["capacity"] == [1] * 7
    assert from_0945["departure"]["capacity"] == [None, 0, 0, 0, 0, 8, 8]
    assert demand["total"]["capacity"][7:14] == [None, 1, 1, 1, 1, 8, 8]


def test_an_airline_sees_its_connections_come_under_strain(airport):
    def risks():
        return [
            (each["state"], each["spare_minutes"]) for each in airport.get("view", "KA").json()["connections_at_risk"]
        ]

    assert risks() == [("tight", 5)]
    airport.send(delayed("KA2", 92), "KA")
    airport.wait_for_slots(KA2="11:30", KA3="12:10")
    assert risks() == [("holding", 0)]
    airport.send({"type": "flight_fixed", "flight": "KA3", "at": at("11:50")})
    airport.wait_for_slots(KA3="11:50")
    assert risks() == [("missed", -20)]


def test_an_event_without_id_or_time_wins_and_leaves_the_clock_alone(airport):
    airport.produce(delayed("KA3", 20, id="zzz"))
    airport.wait_for_slots(KA3="12:05")
    for minutes, slot in ((45, "12:30"), (30, "12:15")):
        assert airport.send(delayed("KA3", minutes), "KA").status_code == 202
        airport.wait_for_slots(KA3=slot)
    assert present(airport) == at("08:05")


def test_an_airline_can_neither_move_the_clock_nor_use_up_another_senders_id(airport):
    assert airport.send(delayed("KA3", 20, id="feed-7", time=at("23:00")), "KA").json() == {"ids": ["KA:feed-7"]}
    airport.wait_for_slots(KA3="12:05")
    assert present(airport) == at("08:00")
    airport.send(delayed("KB3", 50, id="feed-7"), "feed")
    airport.wait_for_slots(KB3="11:00")


def test_one_bad_event_stops_the_whole_body(airport):
    response = airport.send([delayed("KB3", 50), delayed("KA3", "soon")])
    assert response.status_code == 422
    assert response.json()["detail"].startswith("[1] flight_delayed: minutes:")
    airport.send(delayed("KA3", 20))
    airport.wait_for_slots(KA3="12:05", KB3="10:30")


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 422, "not valid JSON"),
        (b"\xff\xfe{}", 422, "not valid JSON"),
        (b"[" * 5000, 422, "not valid JSON"),
        (b"[]", 422, "Send one event"),
        (b"[7]", 422, "Send one event"),
        (b'{"type": "flight_delayd"}', 422, "Did you mean 'flight_delayed'?"),
        (b'{"type": "clock_ticked", "airport": ["MSP"]}', 422, "airport:"),
        (b'{"type": "clock_ticked", "airport": "NEW"}', 422, "time: this field is required"),
        (b"[" + b"{}," * 500 + b"{}]", 413, "the limit is 500"),
        (b" " * (BODY_BYTES + 1), 413, "over the limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_body_gets_one_clear_message(room, body, status, words):
    response = room.http.post("/api/events", content=iter([body]), headers=bearer("feed"))
    assert response.status_code == status
    assert words in response.json()["detail"]


@pytest.mark.parametrize(
    "path", ["/api/airports/ZZZ/schedule", "/api/airports/%00*/board/stream", "/static/..%2Fapp.py"]
)
def test_what_is_not_there_is_not_found(room, path):
    assert room.get(path).status_code == 404


def test_an_airline_that_floods_the_server_is_told_to_wait(room):
    responses = [room.post("/api/events", [{}] * 500, "KC") for _ in range(4)]
    assert responses[0].status_code == 422
    assert any(each.status_code == 429 and "Retry-After" in each.headers for each in responses)


def test_a_what_if_foretells_the_plan_and_publishes_nothing(room, airport):
    before = airport.get("schedule").json()
    events = [CLOSURE, delayed("KA3", 25)]
    result = room.post(f"{airport.path}/what-if", events).json()
    moves = {row["flight"]: (row["was"], row["time"]) for row in result["flights"]}
    assert moves == {"KB3": (at("10:30"), at("11:00")), "KA3": (at("11:45"), at("12:10"))}
    assert result["proposed"]["tally"]["total_delay"] - result["current"]["tally"]["total_delay"] == 55
    assert result["proposed"]["tally"]["average_passenger_delay"] == 25  # Only KA3 has a count of passengers.
    assert airport.get("schedule").json() == before

    airport.send(events)
    airport.wait_for(lambda plan: plan == MORNING_PLAN | {"KB3": "11:00", "KA3": "12:10"})


def test_a_what_if_takes_a_named_policy(room, untouched):
    event = {"type": "settings_changed", "policy": room.get("/api/policies/airline:KB").json()}
    result = room.post(f"{untouched.path}/what-if", event).json()
    assert result["proposed"]["airlines"]["KB"]["total_delay"] < result["current"]["airlines"]["KB"]["total_delay"]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (delayed("KA9", 5), 422, "has no flight 'KA9'"),
        (delayed("KA1", 5, airport="MSP"), 422, "only that airport's events"),
        (
            {
                "type": "settings_changed",
                "policy": {"limits": [{"measure": "max_delay", "airline": "ZZ", "at_most": 1}]},
            },
            422,
            "no flight belongs to 'ZZ'",
        ),
        ([delayed("KA1", 5)] * 51, 413, "the limit is 50"),
    ],
)
def test_a_what_if_that_cannot_be_tried_says_why(room, untouched, body, status, words):
    response = room.post(f"{untouched.path}/what-if", body)
    assert response.status_code == status
    assert words in response.json()["detail"]


def test_a_stream_sends_only_what_differs_and_adds_up_to_the_view(airport):
    with airport.stream("view", "KA") as events:
        view = next(data for name, data in events if name == "view")
        rows = {row["flight"]: row for row in view["flights"]}
        airport.send([delayed("KA3", 20), scheduled("KA1", "09:53", airline="KC")])
        for update in (data for name, data in events if name == "update"):
            assert "KA2" not in [row["flight"] for row in update["flights"]]
            rows = {name: row for name, row in rows.items() if name not in update["removed"]}
            rows |= {row["flight"]: row for row in update["flights"]}
            view |= update
            if "KA1" not in rows and rows["KA3"]["time"] == at("12:05"):
                break
    fresh = airport.get("view", "KA").json()
    assert (list(rows.values()), view["tally"]) == (fresh["flights"], fresh["tally"])


def test_a_formula_stays_text_in_the_csv_file(room):
    airport = room.airport([scheduled(FORMULA_ID, "15:00", airline="KA")], code="DEN")
    (row,) = csv.DictReader(io.StringIO(airport.get("schedule.csv").content.decode("utf-8-sig")))
    assert (row["flight"], row["time"], row["time_local"]) == (f"'{FORMULA_ID}", at("15:00"), "2026-05-04 09:00")


def test_openapi_describes_what_is_sent_and_answered(room, untouched):
    description = room.get("/openapi.json").json()

    def validator(part):
        return Draft202012Validator(
            part["content"]["application/json"]["schema"] | {"components": description["components"]}
        )

    for route in ("schedule", "view", "board", "flight"):
        answer = validator(description["paths"][f"/api/airports/{{code}}/{route}"]["get"]["responses"]["200"])
        answer.validate(untouched.get(route, id="KA3").json())
        assert not answer.is_valid({})
    body = validator(description["paths"]["/api/events"]["post"]["requestBody"])
    body.validate([event | {"airport": "MSP"} for event in MORNING])
    assert not body.is_valid({"type": "flight_delayed", "airport": "MSP"})


def test_a_browser_keeps_the_files_and_runs_only_them(room):
    first = room.get("/static/main.js")
    assert room.http.get("/static/main.js", headers={"If-None-Match": first.headers["etag"]}).status_code == 304
    assert "default-src 'none'; script-src 'self';" in room.get("/").headers["content-security-policy"]
