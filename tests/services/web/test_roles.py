"""Who may call which route, and send which event."""

import pytest

from slotstream.schemas.events import EVENT_TYPES
from slotstream.services.web.app import ROUTERS
from tests.services.web.room import TOKENS, at, bearer, delayed, left_origin, offered, scheduled

ROLES = ("public", "an-unknown-token", "metrics", "feed", "KA", "authority")
OPEN = (200, 200, 200, 200, 200, 200)
READERS = (401, 401, 403, 403, 200, 200)
AUTHORITY = (401, 401, 403, 403, 403, 200)
ROUTES = {
    "GET /": OPEN,
    "GET /static/{name}": OPEN,
    "GET /openapi.json": OPEN,
    "GET /healthz": OPEN,
    "GET /readyz": OPEN,
    "GET /metrics": (401, 401, 200, 403, 403, 200),
    "GET /api/me": (401, 401, 200, 200, 200, 200),
    "GET /api/airports": OPEN,
    "GET /api/airports/{code}/board": OPEN,
    "GET /api/airports/{code}/board/stream": OPEN,
    "GET /api/airports/{code}/schedule": READERS,
    "GET /api/airports/{code}/schedule.csv": READERS,
    "GET /api/airports/{code}/view": READERS,
    "GET /api/airports/{code}/view/stream": READERS,
    "GET /api/airports/{code}/flight": READERS,
    "GET /api/airports/{code}/rotation": READERS,
    "GET /api/airports/{code}/capacity": READERS,
    "GET /api/airports/{code}/settings": AUTHORITY,
    "GET /api/airports/{code}/preferences": (401, 401, 403, 403, 200, 403),
    "GET /api/airports/{code}/log": READERS,
    "POST /api/airports/{code}/log/{entry}/undo": (401, 401, 403, 403, 404, 404),
    "GET /api/airports/{code}/handover": AUTHORITY,
    "GET /api/airports/{code}/after-action": AUTHORITY,
    "GET /api/overview": AUTHORITY,
    "GET /api/policies/{name}": AUTHORITY,
    "POST /api/airports/{code}/what-if": AUTHORITY,
    "POST /api/airports/{code}/advisories/preview": AUTHORITY,
    "POST /api/timetable/preview": AUTHORITY,
    "POST /api/timetable": AUTHORITY,
    "POST /api/events": (401, 401, 403, 202, 202, 202),
}

SHEET = "flight,airline,kind,scheduled\nKA9,KA,arrival,2026-05-04T15:00Z\n"
LINK = {"kind": "aircraft", "arrival": "KA1", "departure": "KA3", "minutes": 20}
FACT = {"authority", "feed"}
OWN_FACT = {"authority", "feed", "KA"}
SENDERS = [
    (scheduled("KA1", "09:53"), OWN_FACT),
    (delayed("KA1", 0), OWN_FACT),
    ({"type": "earliest_changed", "flight": "KA1", "earliest": at("09:53")}, OWN_FACT),
    ({"type": "flight_cancelled", "flight": "KA3"}, OWN_FACT),
    ({"type": "flight_operated", "flight": "KA1", "at": None}, OWN_FACT),
    (left_origin("KA1", None), OWN_FACT),
    (left_origin("KA1", "08:00"), OWN_FACT),
    ({"type": "flight_fixed", "flight": "KA1", "at": None}, FACT),
    ({"type": "connection_set", **LINK}, OWN_FACT),
    ({"type": "connection_removed", **LINK}, OWN_FACT),
    ({"type": "capacity_changed", "kind": "arrival", "per_hour": 4}, FACT),
    ({"type": "window_set", "flight": "KA1", "not_before": at("10:00")}, FACT),
    ({"type": "flight_exempted", "flight": "KA1", "exempt": True}, FACT),
    ({"type": "program_set", "program": "fog", "rules": [{"kind": "arrival", "per_hour": 4}]}, FACT),
    ({"type": "program_ended", "program": "fog"}, FACT),
    ({"type": "clock_ticked"}, FACT),
    ({"type": "settings_changed", "freeze_minutes": 10}, {"authority"}),
    ({"type": "reschedule_requested"}, {"authority"}),
    ({"type": "clock_reset", "time": at("08:00")}, {"authority"}),
    ({"type": "note_added", "note": "Towing", "flight": "KA1"}, {"authority", "KA"}),
    (offered("KA", up=("KA2", "10:45"), down=("KA1", "10:30")), {"KA"}),
    ({"type": "trade_withdrawn", "offer": "KA-swap", "airline": "KA"}, {"KA"}),
    ({"type": "preferences_changed", "airline": "KA", "auto_submit": False}, {"KA"}),
]

RIVALS_DELAY = {"stages": [{"minimize": [{"measure": "max_delay", "airline": "KB"}]}]}
OVERREACH = {
    "taking over another's flight": scheduled("KB1", "09:54", airline="KA"),
    "giving its flight to another": scheduled("KA1", "09:53", airline="KB"),
    "claiming an id that is not known yet": scheduled("KB9", "12:00", airline="KA"),
    "delaying a flight that is not known yet": delayed("KB9", 30),
    "holding another's departure": {"type": "connection_set", **LINK, "departure": "KB3"},
    "offering another's flight": offered("KA", up=("KA2", "10:45"), down=("KB1", "11:00")),
    "seizing a slot by saying that it has operated": {"type": "flight_operated", "flight": "KA2", "at": at("10:00")},
    "jumping the queue by saying that it will have left": left_origin("KA2", "08:01"),
    "saying that another's flight has left": left_origin("KB1", "07:30"),
    "probing another's delay": {"type": "preferences_changed", "airline": "KA", "policy": RIVALS_DELAY},
}


@pytest.fixture(scope="module")
def airport(room):
    return room.airport()


def test_the_tables_cover_every_route_and_every_event():
    routes = [route for router in ROUTERS for route in router.routes]
    served = {f"{method} {route.path}" for route in routes for method in route.methods}
    assert served | {"GET /openapi.json"} == ROUTES.keys()
    assert {event["type"] for event, _ in SENDERS} == EVENT_TYPES.keys()


@pytest.mark.parametrize("route", ROUTES)
def test_each_role_gets_only_its_routes(room, airport, route):
    method, template = route.split()
    path = template.format(code=airport.code, entry="none", name="main.js" if "static" in route else "passengers")
    request = {"params": {"id": "KA1", "day": "2026-05-04"}}
    if "timetable" in route:
        request = {"params": {"airport": airport.code}, "content": SHEET}
    elif "advisories" in route:
        request = {"content": "ATCSCC ADVZY 001 DCC 05/04/2026 OPERATIONS PLAN"}
    elif method == "POST":
        request["json"] = delayed("KA1", 0, airport=airport.code)

    def status(role):
        with room.http.stream(method, path, headers=bearer(role), **request) as response:
            return response.status_code

    assert dict(zip(ROLES, map(status, ROLES), strict=True)) == dict(zip(ROLES, ROUTES[route], strict=True))


def test_each_role_sends_only_its_events(room):
    airport = room.airport()
    for event, allowed in SENDERS:
        statuses = {role: airport.send(event, role).status_code for role in ("authority", "feed", "KA", "KB")}
        assert statuses == {role: 202 if role in allowed else 403 for role in statuses}, event


@pytest.mark.parametrize("attempt", OVERREACH)
def test_an_airline_cannot_reach_beyond_its_own(airport, attempt):
    assert airport.send(OVERREACH[attempt], "KA").status_code == 403


def test_an_airline_cannot_open_a_new_airport(room):
    event = {"type": "preferences_changed", "airline": "KA", "airport": "NEW", "time": at("08:00")}
    assert room.post("/api/events", event, "KA").status_code == 403


def test_an_airline_reads_nothing_of_another(airport):
    # KB3 waits for the passengers of KC1, which only the authority may know.
    assert airport.get("flight", id="KB3").json()["because_of"] == "KC1"
    for route in ("schedule", "schedule.csv", "view", "flight"):
        text = airport.get(route, "KB", id="KB3").text
        assert "KB3" in text
        assert "KA" not in text and "KC" not in text
    rivals, missing = (airport.get("flight", "KB", id=name) for name in ("KA1", "KA9"))
    assert (rivals.status_code, rivals.text.replace("KA1", "KA9")) == (404, missing.text)


def test_the_board_has_public_facts_only(airport):
    rows = {row["flight"]: row for row in airport.get("board", "public").json()["flights"]}
    assert (rows["KB3"]["reason"], rows["KB3"]["text"]) == ("earliest", "The flight is running late")
    assert not {"because_of", "release", "passengers", "tail", "cause", "causes"} & rows["KA3"].keys()


@pytest.mark.parametrize(
    "headers", [{"Origin": "https://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_another_site_cannot_write_even_with_a_token(room, airport, headers):
    event = delayed("KA1", 0, airport=airport.code)
    assert room.http.post("/api/events", json=event, headers=headers | bearer("authority")).status_code == 403


def test_a_token_counts_only_in_its_header_and_reaches_no_log(room, airport):
    token = TOKENS["authority"]
    response = room.http.get(f"{airport.path}/view?token={token}", headers={"Cookie": f"token={token}"})
    assert response.status_code == 401
    assert not any(token in room.process.output() for token in TOKENS.values())
