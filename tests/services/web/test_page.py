"""The page's frame and what its screens share, in Chromium, against a running worker."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.services.web.pages import PHONE, flights_shown, panel, planned, press
from tests.services.web.room import (
    FORMULA_ID,
    HTML_ID,
    STORM,
    TOKENS,
    at,
    delayed,
    scheduled,
)


def test_releases_and_alerts_are_shown_to_those_whom_they_concern(visit, room):
    airport = room.airport(STORM)
    page, airline, board = visit(airport, "authority"), visit(airport, "KA"), visit(airport, "public")
    for each in (page, airline):
        expect(each.locator('tr[data-key="KA1"] .release')).to_have_text("09:50")
    expect(panel(page, "Alerts").get_by_role("listitem")).to_have_text([re.compile("Long hold KB1 is to wait 90 min")])
    expect(page.locator(".figures")).to_contain_text("Airborne delay80min")
    expect(panel(airline, "Alerts")).to_be_hidden()
    expect(airline.locator(".figures")).not_to_contain_text("Airborne")
    board.get_by_label("Arrivals").check()
    expect(board.locator(".where")).to_have_text(["Denver", "Chicago"])
    assert "09:50" not in board.locator("main").inner_text()

    planned(airline, "KA1").click()
    expect(airline.get_by_role("dialog")).to_contain_text("Block time60 minLeft ORDNot yetRelease09:50")

    airport.send({"type": "settings_changed", "absorb_minutes": 0, "max_airborne_minutes": 120})  # No time moves.
    expect(airline.get_by_role("dialog")).to_contain_text("It is not to leave ORD before 10:00.")
    expect(page.locator('tr[data-key="KA1"] .release')).to_have_text("10:00")
    expect(panel(page, "Alerts")).to_be_hidden()


def test_a_flight_with_no_estimate_stays_in_the_table_and_on_the_board(visit, room):
    airport = room.airport(STORM)
    page, board = visit(airport, "KA"), visit(airport, "public")
    airport.send({"type": "earliest_changed", "flight": "KA1", "earliest": None}, "KA")
    airport.wait_for_slots(KA1=None, KA3=None)
    airport.send({"type": "clock_ticked", "time": at("15:00")})

    expect(page.locator("header").first).to_contain_text("15:00")
    expect(page.locator(".flights td.reason")).to_have_text(["No estimate", "No estimate"])
    expect(board.locator("header").first).to_contain_text("15:00")
    expect(board.get_by_role("listitem")).to_have_text([re.compile("Seattle.*KA3 · Delayed, with no new time yet")])
    planned(page, "KA3").click()
    expect(page.get_by_role("dialog")).to_contain_text("delayed with no estimate. That arrival is KA1.")


def test_a_flight_id_holding_html_or_a_formula_stays_text(visit, room):
    names = [HTML_ID, FORMULA_ID, "../?#&"]
    flights = [scheduled(name, f"1{index}:00", "departure", "KA", tail=name) for index, name in enumerate(names)]
    airport = room.airport([*flights, delayed(HTML_ID, 10, cause=HTML_ID)])
    airline, board = visit(airport, "KA"), visit(airport, "public")
    expect(flights_shown(airline)).to_have_text(names)
    expect(board.locator(".where")).to_have_text(names)
    for name in names:
        press(airline, name)
        expect(airline.get_by_role("dialog").get_by_role("heading").first).to_have_text(name)
        assert airline.locator("dialog img").count() == 0
        airline.keyboard.press("Escape")
    with airline.expect_download() as download:
        press(airline, "CSV")
    assert "\n\"'=HYPERLINK" in Path(download.value.path()).read_text()
    for page in (airline, board):
        assert page.locator("main img").count() == 0
        assert page.evaluate("window.hacked") is None


def test_a_visitor_gets_the_board_until_they_sign_in_and_every_screen_fits_a_phone(visit, airport):
    page = visit(airport, "a-token-of-an-earlier-run", **PHONE)

    def overflow(shown):
        expect(page.locator(shown)).to_be_visible()
        return page.evaluate("document.documentElement.scrollWidth - innerWidth")

    expect(page.locator("#toast")).to_contain_text("That token is not valid here")
    for role, screen in (("KA", ".screen.airline"), ("Tower", ".screen.authority")):
        assert overflow(".board") == 0
        press(page, "Sign in")
        page.get_by_label("Token").fill(TOKENS[role])
        page.keyboard.press("Enter")
        assert overflow(screen) == 0
        expect(page.locator("#holder")).to_have_text(f"Signed in as {role}")
        press(page, "Sign out")
    expect(page.locator(".board")).to_be_visible()
