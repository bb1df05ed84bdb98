"""What a flight's panel does, and an airline's screen, in Chromium against a running worker."""

from playwright.sync_api import expect

from tests.services.web.pages import button, enter, field, panel, planned, press
from tests.services.web.room import HTML_ID, MORNING, STORM, scheduled


def opened(page, flight):
    planned(page, flight).click()
    return page.get_by_role("dialog")


def act(page, action, verb, texts=None):
    press(page, action)
    enter(page, texts or {})
    panel(page, "Actions").locator("form").get_by_role("button", name=verb).click()


def fact(dialog, name):
    return dialog.locator(".facts div").filter(has=dialog.page.get_by_text(name, exact=True)).locator("dd")


def test_the_authority_acts_on_a_flight_and_news_does_not_wipe_what_is_typed(visit, airport):
    page = visit(airport, "Tower")
    dialog = opened(page, "KA3")
    act(page, "No estimate", "Report")
    expect(fact(dialog, "Planned")).to_have_text("\N{EN DASH}")

    press(page, "Ready at")
    enter(page, {"Ready at": "0030", "Note for the log": HTML_ID})
    field(page, "Ready at: day").select_option(label="Tomorrow")
    airport.send({"type": "flight_exempted", "flight": "KA3", "exempt": True})
    expect(button(page, "End exemption")).to_be_visible()
    press(page, "Report")
    expect(fact(dialog, "Planned")).to_have_text("00:30+1")
    expect(panel(page, "Activity").get_by_role("listitem").first).to_contain_text(f"ready at Tue 5 May 00:30{HTML_ID}")
    press(page, "Undo")
    expect(fact(dialog, "Ready")).to_have_text("No estimate")

    act(page, "Ready at", "Report")
    act(page, "Window", "Set window", {"Not before": "12:05", "Not after": "12:20"})
    expect(fact(dialog, "Planned")).to_have_text("12:05")
    act(page, "Fix at", "Fix", {"Fix at": "12:15"})
    expect(button(page, "Unfix")).to_be_visible()
    act(page, "Departed", "Report", {"Departed": "09:00"})
    expect(dialog.get_by_role("alert").first).to_contain_text("That time is still to come.")
    enter(page, {"Departed": "07:55"})
    press(page, "Report")
    expect(panel(page, "Actions").locator(".buttons button")).to_have_text(["Departed", "Has not gone", "Note"])
    assert airport.plan()["KA3"] == "07:55" and page.evaluate("window.hacked") is None


def test_two_departures_swap_aircraft_and_one_undo_swaps_them_back(visit, room):
    turn = {"type": "connection_set", "kind": "aircraft", "minutes": 30}
    flights = [scheduled("KA4", "11:30", tail="N4"), scheduled("KA5", "11:00", "departure", tail="N4")]
    flights += [scheduled("KA6", "10:00", tail="N6"), scheduled("KA7", "14:00", "departure", tail="N6")]
    turns = [turn | {"arrival": "KA4", "departure": "KA5"}, turn | {"arrival": "KA6", "departure": "KA7"}]
    airport = room.airport([MORNING[0], *flights, *turns])
    page = visit(airport, "KA")
    dialog = opened(page, "KA5")
    legs = dialog.get_by_role("table").first.locator("tbody td:first-child")
    expect(legs).to_have_text(["KA4", "KA5"])

    press(page, "Another aircraft")
    dialog.get_by_role("combobox").select_option("KA6")
    press(page, "Change aircraft")
    expect(legs).to_have_text(["KA6", "KA5"])
    airport.wait_for_slots(KA5="11:00")
    other = airport.get("flight", id="KA7").json()
    assert (other["tail"], other["connections"][0]["arrival"]) == ("N4", "KA4")

    press(page, "Undo")
    airport.wait_for_slots(KA5="12:00")
    other = airport.get("flight", id="KA7").json()
    assert (other["tail"], other["connections"][0]["arrival"]) == ("N6", "KA6")


def test_an_airline_sees_rates_and_releases_cancels_and_reads_back_its_preferences(visit, room):
    airport = room.airport(STORM)
    airport.send({"type": "preferences_changed", "airline": "KA", "values": {"KA3": 250}}, "KA")
    page = visit(airport, "KA")
    expect(panel(page, "Rates and programmes")).to_contain_text("09:00\N{EN DASH}11:00")
    expect(panel(page, "Releases").locator("tbody tr")).to_have_text(["KA1ORD09:5011:00"])

    page.get_by_text("Your preferences").click()
    expect(panel(page, "Suggested trades")).to_contain_text("A minute weighs: KA3 250.")
    page.get_by_label("Leeway later").fill("12")
    press(page, "Save")

    opened(page, "KA1")
    offered = ["Ready at", "No estimate", "Left origin", "Arrived", "Cancel flight", "Note"]
    expect(panel(page, "Actions").get_by_role("button")).to_have_text(offered)
    act(page, "Cancel flight", "Cancel this flight")
    expect(button(page, "Reinstate")).to_be_visible()
    press(page, "Close")
    expect(page.locator(".alerts")).to_contain_text("No aircraft")

    page.get_by_role("link", name="Log").click()
    expect(panel(page, "Activity")).to_contain_text("Private Preferences: down window 12 min")
    assert airport.get("preferences", "KA").json()["down_window_minutes"] == 12
