"""The what-if screen, in Chromium, against a running worker."""

import re

from playwright.sync_api import expect

from tests.services.web.pages import button, enter, field, moves, panel, press, record_events
from tests.services.web.room import MORNING_PLAN, STORM, closed, left_origin, scheduled


def test_a_what_if_is_shown_beside_the_plan_then_dropped_or_applied_as_it_was_last_tried(visit, airport):
    page = visit(airport, "authority", "what-if")
    sent = record_events(page)
    enter(page, {"Flight": "ka3", "Minutes late": "25"})
    press(page, "Try it")
    expect(moves(page)).to_have_text([re.compile("KA3.*11:45.*12:10")])
    press(page, "Drop")
    expect(moves(page)).to_be_hidden()

    enter(page, {"Flight": "", "Minutes late": "", "Per hour": "0"})
    press(page, "Try it")
    expect(page.locator(".slots")).to_contain_text("7 flights would be left without a slot.")
    expect(page.locator(".figures dt").first).to_have_text("Without a slot")
    expect(page.locator(".figures .worse")).to_have_text(["▲ +7"])
    assert page.locator(".outcome .better").count() == 0

    page.get_by_label("Applies to").select_option("departure")
    expect(page.locator(".verdict")).to_contain_text("The form has changed since this was tried.")
    expect(button(page, "Apply")).to_be_hidden()

    # The edit is made in the same turn as the press, so the answer comes back after it.
    enter(page, {"From": "1000", "Until": "10:45"})
    field(page, "Until").evaluate(
        """(until) => {
            until.form.requestSubmit();
            until.value = "11:00";
            until.dispatchEvent(new Event("input", { bubbles: true }));
        }"""
    )
    expect(moves(page)).to_have_text([re.compile("KB3.*10:30.*10:45")])
    expect(button(page, "Apply")).to_be_hidden()

    press(page, "Try it")
    expect(moves(page)).to_have_text([re.compile("KB3.*10:30.*11:00.*Runway queue 30 min · connection 20")])
    expect(page.locator(".slots")).to_be_hidden()
    assert airport.plan() == MORNING_PLAN

    enter(page, {"Note": "Runway inspection"})
    button(page, "Apply").evaluate("(apply) => [apply.click(), apply.click()]")
    expect(page.locator(".screen.authority")).to_be_visible()
    airport.wait_for_slots(**MORNING_PLAN | {"KB3": "11:00"})
    assert [[event["note"] for event in body] for body in sent] == [["Runway inspection"]]


def test_neither_the_day_of_a_capacity_nor_that_of_a_flight_is_guessed(visit, room):
    tomorrow = {"scheduled": "2026-05-05T09:00:00Z"}
    legs = ["KA188-20260504", "KA188-ORD-MSP-20260505"]
    page = visit(
        room.airport([scheduled(legs[0], "09:00"), scheduled(legs[1], "09:00") | tomorrow]), "authority", "what-if"
    )
    refusal = page.locator(".editor .error")

    enter(page, {"Per hour": "0", "From": "06:00", "Until": "07:00"})
    expect(page.locator(".editor")).to_contain_text("Mon 4 May 06:00 has already passed.")
    press(page, "Try it")
    expect(refusal).to_contain_text("Mon 4 May 06:00\N{EN DASH}07:00 is already over. Check the day.")
    enter(page, {"From": ""})
    field(page, "From: day").select_option(label="Tomorrow")
    press(page, "Try it")
    expect(refusal).to_contain_text("From: a day is chosen but no time.")
    enter(page, {"From": "08:30", "Until": "09:30"})
    field(page, "Until: day").select_option(label="Tomorrow")
    press(page, "Try it")
    expect(moves(page)).to_have_text([re.compile(r"KA188from ORD09:00\+109:30\+1")])

    enter(page, {"Flight": "ka 0188", "Minutes late": "45"})
    press(page, "Try it")
    expect(refusal).to_contain_text("Several flights are called ka 0188. Choose which one.")
    field(page, "Which one").select_option(label="Tue 5 May 09:00 from ORD")
    press(page, "Try it")
    expect(moves(page)).to_have_text([re.compile(r"KA188from ORD09:00\+109:45\+1")])


def test_a_what_if_shows_releases_and_alerts_and_says_where_it_stops(visit, room):
    leg = {"origin": "W-1", "destination": "W-2", "block_minutes": 60}
    origin = room.airport([scheduled("KA1", "09:00", "departure", **leg)], code="W-1")
    airport = room.airport([scheduled("KA1", "10:00", **leg), STORM[2]], code="W-2")
    airport.send([left_origin("KB1", "07:30"), closed("10:00", "10:20")])
    origin.wait_for_slots(KA1="09:10")
    page = visit(airport, "authority", "what-if")
    enter(page, {"Per hour": "0", "From": "09:00", "Until": "11:00"})
    press(page, "Try it")

    expect(moves(page).filter(has_text="KA1")).to_contain_text("09:50 09:10")
    expect(panel(page, "Alerts")).to_contain_text("1 alert would stand")
    expect(page.locator(".verdict")).to_contain_text("This what-if stops at W-2.")
    assert origin.plan() == {"KA1": "09:10"}
