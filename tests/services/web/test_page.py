"""The page, in Chromium, against a running worker."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.services.web.room import (
    FORMULA_ID,
    HTML_ID,
    MORNING,
    MORNING_PLAN,
    STORM,
    TOKENS,
    at,
    closed,
    delayed,
    left_origin,
    scheduled,
)

PHONE = {"viewport": {"width": 360, "height": 740}}


def panel(page, title):
    return page.get_by_role("region", name=title, exact=True)


def planned(page, flight):
    return page.locator(f'.flights tr[data-key="{flight}"] .planned')


def flights_shown(page):
    return page.locator("td.flight")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_delay_sent_on_kafka_appears_without_a_reload_and_explains_itself(visit, airport):
    page, board = visit(airport, "authority"), visit(airport, "public", **PHONE)
    expect(planned(page, "KA3")).to_have_text("11:45")
    page.evaluate("window.sameDocument = true")

    airport.produce(delayed("KA2", 92, cause="hail"))

    expect(planned(page, "KA3").locator("mark")).to_have_text("12:10")
    expect(page.locator('.flights tr[data-key="KA3"] .change')).to_have_text("▲ +25 11:45")
    expect(board.get_by_role("listitem").filter(has_text="KA3")).to_contain_text("Delayed to 12:10")
    expect(panel(page, "Revisions").get_by_role("row").nth(1)).to_contain_text("Flight slipped")
    assert page.evaluate("window.sameDocument")

    panel(page, "Revisions").get_by_role("button").first.click()
    expect(flights_shown(page)).to_have_text(["KA2", "KA3"])
    planned(page, "KA3").click()
    story = page.get_by_role("dialog")
    expect(story).to_contain_text("It waits for its crew")
    expect(story.get_by_role("table").last.locator("strong")).to_have_text(["12:10", "11:45"])
    story.get_by_role("button", name="KA2").first.click()
    expect(story).to_contain_text("Reported cause: hail")

    window = {"type": "window_set", "flight": "KA2", "not_before": at("11:40"), "not_after": at("11:50")}
    airport.send([window, {"type": "flight_exempted", "flight": "KA2", "exempt": True}])
    expect(story).to_contain_text("Imposed window11:40\N{EN DASH}11:50ExemptAhead of the queue")
    expect(story.locator(".causes")).to_have_text("Not ready92 minQueue15 min")
    expect(page.locator('.flights tr[data-key="KA2"] .reason')).to_have_text("Not ready sooner 92 min · queue 15")


def test_a_what_if_is_shown_beside_the_plan_then_dropped_or_applied(visit, airport):
    page = visit(airport, "authority", "what-if")
    page.get_by_label("Flight", exact=True).fill("ka3")
    page.get_by_label("Minutes late").fill("25")
    press(page, "Try it")
    moves = panel(page, "Flights that would move").locator("tbody tr")
    expect(moves).to_have_text([re.compile("KA3.*11:45.*12:10")])
    press(page, "Drop")
    expect(moves).to_be_hidden()

    page.get_by_label("Flight", exact=True).clear()
    page.get_by_label("Minutes late").clear()
    page.get_by_label("Per hour").fill("0")
    press(page, "Try it")
    expect(page.locator(".slots")).to_contain_text("7 flights would be left without a slot.")
    expect(page.locator(".figures dt").first).to_have_text("Without a slot")
    expect(page.locator(".figures .worse")).to_have_text(["▲ +7"])
    assert page.locator(".outcome .better").count() == 0

    page.get_by_label("Applies to").select_option("departure")
    for label, text in (("From", "1000"), ("Until", "11:00")):
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Try it")
    expect(moves).to_have_text([re.compile("KB3.*10:30.*11:00.*Runway queue 30 min · connection 20")])
    expect(page.locator(".slots")).to_be_hidden()
    assert airport.plan() == MORNING_PLAN

    press(page, "Apply")
    expect(planned(page, "KB3")).to_have_text("11:00")
    assert airport.plan() == MORNING_PLAN | {"KB3": "11:00"}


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


def test_where_movements_are_reported_the_board_waits_for_a_report_and_for_an_aircraft(visit, room):
    flights = [
        scheduled("KA1", "09:00", "departure"),
        scheduled("KA2", "12:00", "departure"),
        scheduled("KA0", "11:00"),
    ]
    airport = room.airport([*flights, STORM[-1] | {"arrival": "KA0", "departure": "KA2"}])
    airport.send([{"type": "settings_changed", "movements_reported": True}])
    page, board = visit(airport, "KA"), visit(airport, "public")
    airport.send({"type": "clock_ticked", "time": at("09:05")})
    expect(board.locator("header").first).to_contain_text("09:05")
    expect(board.get_by_role("listitem").first).to_contain_text("On time")

    airport.send({"type": "clock_ticked", "time": at("09:10")})
    expect(panel(page, "Alerts")).to_contain_text("Overdue KA1 was due at 09:00Z")
    airport.send({"type": "flight_operated", "flight": "KA1", "at": at("09:09")}, "KA")
    expect(board.get_by_role("listitem").first).to_contain_text("Departed 09:09")
    expect(panel(page, "Alerts")).to_be_hidden()

    airport.send({"type": "flight_cancelled", "flight": "KA0"}, "KA")
    expect(board.get_by_role("listitem").last).to_contain_text("Delay likelyKA · Waiting for the incoming aircraft")
    expect(page.locator('tr[data-key="KA2"] .reason')).to_have_text("No aircraft Awaits aircraft")


def test_a_what_if_shows_releases_and_alerts_and_says_where_it_stops(visit, room):
    leg = {"origin": "W-1", "destination": "W-2", "block_minutes": 60}
    origin = room.airport([scheduled("KA1", "09:00", "departure", **leg)], code="W-1")
    airport = room.airport([scheduled("KA1", "10:00", **leg), STORM[2]], code="W-2")
    airport.send([left_origin("KB1", "07:30"), closed("10:00", "10:20")])
    origin.wait_for_slots(KA1="09:10")
    page = visit(airport, "authority", "what-if")
    for label, text in (("Per hour", "0"), ("From", "09:00"), ("Until", "11:00")):
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Try it")

    moves = panel(page, "Flights that would move").locator("tbody tr")
    expect(moves.filter(has_text="KA1")).to_contain_text("09:50 09:10")
    expect(panel(page, "Alerts")).to_contain_text("1 alert would stand")
    expect(page.locator(".verdict")).to_contain_text("This what-if stops at W-2.")
    assert origin.plan() == {"KA1": "09:10"}


def write_offer(page, up, by, down, until):
    page.get_by_text("Write your own offer").click()
    for label, text in (("Move earlier", up), ("Wanted by", by), ("Let slip", down), ("Latest time", until)):
        page.get_by_label(label).fill(text)
    press(page, "Make the offer")


def test_two_airlines_complete_a_trade(visit, airport):
    first, second = visit(airport, "KA"), visit(airport, "KB")
    write_offer(first, "KA2", "10:45", "KA1", "10:30")
    expect(panel(first, "Offers and deals")).to_contain_text("Open")
    expect(panel(second, "Offers and deals")).to_contain_text("You have made no offer")

    write_offer(second, "KB1", "10:15", "KB2", "11:00")

    for page, flight, slot in ((first, "KA2", "10:45"), (second, "KB1", "10:15")):
        expect(panel(page, "Offers and deals")).to_contain_text("✓ Deal")
        expect(planned(page, flight)).to_have_text(slot)
    assert airport.plan() == MORNING_PLAN | {"KB1": "10:15", "KA1": "10:30", "KA2": "10:45", "KB2": "11:00"}


def test_an_airline_offers_a_suggestion_withdraws_an_offer_and_reports_a_delay(visit, room):
    loads = {"KA1": 20, "KA2": 300}
    airport = room.airport([event | {"passengers": loads.get(event.get("flight"), 100)} for event in MORNING])
    page = visit(airport, "KA")
    expect(flights_shown(page)).to_have_text(["KA1", "KA2", "KA3"])
    write_offer(page, "KA2", "09:00", "KA1", "10:30")
    press(page, "Withdraw")
    expect(panel(page, "Offers and deals")).to_contain_text("Withdrawn")

    airport.send({"type": "reschedule_requested"})
    press(page, "Offer")
    expect(planned(page, "KA2")).to_have_text("10:15")
    expect(panel(page, "Suggested trades")).to_contain_text("No trade would help")

    page.get_by_label("Flight", exact=True).fill("KB3")
    page.get_by_label("Minutes late").fill("30")
    press(page, "Report")
    expect(panel(page, "Report a delay")).to_contain_text("There is no flight KB3 here")
    page.get_by_label("Flight", exact=True).fill("KA3")
    press(page, "Report")
    expect(planned(page, "KA3")).to_have_text("12:15")


def test_a_page_opened_late_agrees_with_one_open_all_along(visit, airport):
    early = visit(airport, "authority")
    for event, slots in (
        (delayed("KA3", 20), {"KA3": "12:05"}),
        ({"type": "flight_cancelled", "flight": "KA1"}, {"KA1": None}),
        (scheduled("KC2", "12:20", "departure"), {"KC2": "12:20"}),
        ({"type": "capacity_changed", "kind": "departure", "per_hour": 0, "start": at("12:15")}, {"KC2": None}),
    ):
        airport.send(event)
        airport.wait_for_slots(**slots)
    late = visit(airport, "authority")

    def shown(page):
        expect(page.locator(".figures .urgent")).to_have_text("Without a slot1")
        expect(panel(page, "Revisions")).to_contain_text("1 no slot")
        page.get_by_label("Table", exact=True).check()
        expect(panel(page, "Demand per 15 minutes").get_by_role("table")).to_be_visible()
        return page.locator("main").inner_text()

    assert shown(late) == shown(early)
    assert flights_shown(early).count() == 8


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


def test_the_authority_works_by_keyboard_in_local_time_or_utc(visit, room):
    page = visit(room.airport(code="MSP"), "authority", timezone_id="Asia/Tokyo", color_scheme="dark")
    assert "token" not in page.url
    expect(planned(page, "KC1")).to_have_text("05:00")
    expect(page.locator(".plot")).to_contain_text("Now 03:00")
    page.get_by_role("button", name="UTC").press("Enter")
    expect(planned(page, "KC1")).to_have_text("10:00")
    expect(page.locator(".plot")).to_contain_text("Now 08:00")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.get_by_role("button", name="Dark").press("Space")
    expect(page.locator("html")).to_have_attribute("data-theme", "light")

    page.keyboard.press("/")
    page.keyboard.type("kb")
    page.get_by_role("button", name="Delay", exact=True).press("Enter")
    expect(flights_shown(page)).to_have_text(["KB2", "KB1", "KB3"])
    for key in ("Tab", "Tab", "Tab", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("dialog").get_by_role("heading").first).to_have_text("KB1")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="KB1")).to_be_focused()


def test_a_visitor_gets_the_board_until_they_sign_in_and_every_screen_fits_a_phone(visit, airport):
    page = visit(airport, "a-token-of-an-earlier-run", **PHONE)

    def overflow(shown):
        expect(page.locator(shown)).to_be_visible()
        return page.evaluate("document.documentElement.scrollWidth - innerWidth")

    expect(page.locator("#toast")).to_contain_text("That token is not valid here")
    for role, screen in (("KA", ".screen.airline"), ("authority", ".screen.authority")):
        assert overflow(".board") == 0
        press(page, "Sign in")
        page.get_by_label("Token").fill(TOKENS[role])
        page.keyboard.press("Enter")
        assert overflow(screen) == 0
        press(page, "Sign out")
    expect(page.locator(".board")).to_be_visible()
