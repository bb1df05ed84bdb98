"""An airline's trades in Chromium."""

from playwright.sync_api import expect

from tests.services.web.pages import flights_shown, panel, planned, press
from tests.services.web.room import (
    MORNING,
    MORNING_PLAN,
)


def write_offer(page, up, by, down, until):
    page.get_by_text("Write your own offer").click()
    for label, text in (("Move earlier", up), ("Wanted by", by), ("Let slip", down), ("Latest time", until)):
        page.get_by_label(label, exact=True).fill(text)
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
