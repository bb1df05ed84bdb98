"""All airports at once: the route and the screen, against a running worker."""

import re

import pytest
from playwright.sync_api import expect

from tests.servers.processes import wait_until
from tests.services.web.pages import PHONE
from tests.services.web.room import HTML_ID, STORM, at, closed, delayed, scheduled

LEG = {"origin": "O-1", "destination": "O-2", "block_minutes": 60}
PROGRAM = {"type": "program_set", "program": HTML_ID, "ground_stops": [{"start": at("07:00"), "end": at("08:30")}]}


def overview(room):
    return {each["airport"]: each for each in room.get("/api/overview").json()["airports"]}


def agreed(airport):
    """Its line, once that has the figures of its own view."""

    def agrees():
        line, view = overview(airport.room).get(airport.code), airport.get("view").json()
        return line and (line["revision"], line["tally"]) == (view["revision"], view["tally"])

    wait_until(agrees, "the overview to agree with the view")
    return overview(airport.room)[airport.code]


@pytest.fixture(scope="module")
def network(room):
    """O-2 holds KA1 at O-1, from where KA2 leaves late for it. O-3 has an alert and a programme, but less delay."""
    origin = [scheduled("KA1", "09:00", "departure", **LEG), scheduled("KA2", "15:00", "departure", **LEG)]
    origin = room.airport(origin, code="O-1")
    arrivals = [scheduled("KA1", "10:00", **LEG), scheduled("KA2", "16:00", **LEG), closed("10:00", "14:00")]
    destination, alerted = room.airport(arrivals, code="O-2"), room.airport([STORM[0], STORM[2]], code="O-3")
    origin.send(delayed("KA2", 30))
    alerted.send(PROGRAM)
    origin.wait_for_slots(KA1="12:50", KA2="15:30")
    destination.wait_for_slots(KA1="14:00", KA2="16:30")
    wait_until(lambda: agreed(alerted)["programs"], "the programme")
    for each in (origin, destination):
        agreed(each)
    return origin, destination, alerted


def test_airports_come_worst_first_and_say_where_their_delay_goes_and_comes_from(room, network):
    lines = overview(room)
    assert [code for code in lines if code.startswith("O-")] == ["O-3", "O-2", "O-1"]
    assert (lines["O-3"]["alerts"], lines["O-3"]["delay_to_come"]) == ({"long_hold": 1}, 90)
    assert lines["O-2"]["spreads_to"] == [{"airport": "O-1", "flights": 1, "minutes": 240}]
    assert lines["O-2"]["comes_from"] == [{"airport": "O-1", "flights": 1, "minutes": 30}]
    assert lines["O-1"]["spreads_to"] == [{"airport": "O-2", "flights": 1, "minutes": 30}]
    assert lines["O-1"]["comes_from"] == [{"airport": "O-2", "flights": 1, "minutes": 230}]


def test_the_screen_is_searched_keeps_itself_current_and_leads_to_each_control_room(visit, network):
    origin, _, alerted = network
    page = visit(origin, "authority", "overview", **PHONE)
    page.get_by_role("searchbox").fill("o-3")
    rows = page.locator(".overview tbody tr")
    expect(rows).to_have_text([re.compile(f"O-3.*1 long hold.*{re.escape(HTML_ID)} ground stop · ends 08:30")])
    expect(page.locator("#link")).to_have_text("Live, event clock")
    assert page.locator("main img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth - innerWidth") == 0

    page.route("**/api/overview", lambda request: request.abort())
    expect(page.locator("#link")).to_have_text("Offline")
    alerted.send({"type": "clock_ticked", "time": at("12:00")})
    page.unroute("**/api/overview")
    expect(rows).not_to_contain_text("ground stop")
    expect(page.locator("#link")).to_have_text("Live, event clock")

    rows.get_by_role("link").first.click()
    expect(page).to_have_title("O-3 Control room · slotstream")
