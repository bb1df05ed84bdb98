"""The authority's screen in Chromium."""

from playwright.sync_api import expect

from tests.services.web.pages import PHONE, flights_shown, panel, planned, press
from tests.services.web.room import (
    STORM,
    at,
    delayed,
    scheduled,
)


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


def test_alerts_come_first_and_each_figure_lists_the_flights_that_it_counts(visit, room):
    missed = {"type": "connection_set", "kind": "passenger", "arrival": "KB1", "departure": "KB2", "minutes": 30}
    others = [scheduled(name, clock, "departure") for name, clock in (("KB2", "10:30"), ("KC1", "12:00"))]
    airport = room.airport([*STORM, *others, scheduled("KC2", "13:00", "departure"), missed | {"max_hold_minutes": 0}])
    airport.send([{"type": "flight_cancelled", "flight": "KC1"}, delayed("KC2", 14)])
    page = visit(airport, "authority")

    def lists(name, title, *flights):
        press(page, name)
        expect(page.locator(".filter")).to_contain_text(f"{title}: {len(flights)} flight")
        expect(flights_shown(page)).to_have_text(list(flights))

    expect(planned(page, "KC2")).to_have_text("13:14")
    expect(page.locator(".screen > :first-child")).to_contain_text("1 alert")
    lists("Still to come", "Still to come", "KB2", "KB1", "KA1", "KA3", "KC2")
    lists("Average delay", "With any delay", "KB1", "KA1", "KA3", "KC2")
    lists("Late by 15+ min", "Late by 15+ min", "KB1", "KA1", "KA3")
    lists("Longest delay", "Longest delay", "KB1")
    lists("Cancelled", "Cancelled", "KC1")
    lists("KA", "Airline KA", "KA1", "KA3")
    lists("Missed connections", "Departures that miss a connection", "KB2")
    expect(page.locator("td.reason")).to_contain_text("Leaves without KB1")
    lists("Airborne delay", "Airborne delay", "KB1")
    expect(page.locator("td.reason")).to_contain_text("80 min in the air")

    # Of two flights without a slot, only the one that has waited long enough counts as late.
    airport.send([{"type": "earliest_changed", "flight": name, "earliest": None} for name in ("KA3", "KB2")])
    airport.wait_for_slots(KA3=None, KB2=None)
    expect(page.locator(".figures .urgent")).to_have_text("Without a slot2")
    lists("Without a slot", "Without a slot", "KB2", "KA3")
    lists("Late by 15+ min", "Late by 15+ min", "KA3", "KB1", "KA1")
    expect(page.locator(".figures")).to_contain_text("Late by 15+ min≥\u202f3")

    page.get_by_role("searchbox").fill("kc 002")
    expect(flights_shown(page)).to_have_text(["KC2"])
    expect(page.locator(".filter")).to_be_hidden()
    line = page.get_by_role("link", name="arrivals closed from 09:00")
    expect(line).to_have_attribute("href", f"#airport={airport.code}&view=programmes")


def test_the_chart_gives_each_period_to_the_keyboard_and_the_pointer_and_follows_its_box(visit, airport):
    page = visit(airport, "authority")
    chart, tip = page.locator(".plot"), page.locator(".plot").get_by_role("status")
    for key in ("Home", *["ArrowRight"] * 7):
        chart.press(key)
    expect(tip).to_contain_text("09:45\N{EN DASH}10:00 Arrivals Scheduled 5 Planned 0 Capacity 1")
    chart.press("Escape")
    expect(tip).to_be_empty()
    chart.hover(position={"x": 40, "y": 60})
    expect(tip).to_contain_text("08:00\N{EN DASH}08:15")

    page.set_viewport_size(PHONE["viewport"])
    expect(chart.locator("svg")).to_have_attribute("width", str(chart.evaluate("box => box.clientWidth")))
