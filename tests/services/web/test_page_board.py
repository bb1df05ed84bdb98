"""The passenger board in Chromium."""

from playwright.sync_api import expect

from slotstream.services.web.flights import is_awaited, is_presumed_gone
from tests.services.core import room as core
from tests.services.web.pages import panel
from tests.services.web.room import (
    STORM,
    at,
    scheduled,
)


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


def test_a_flight_is_not_said_to_have_gone_where_its_report_was_never_asked_for(visit, room):
    airport = room.airport([scheduled("KA1", "08:30", "departure"), scheduled("KA2", "08:40")])
    board = visit(airport, "public")
    board.get_by_role("searchbox").fill("KA")
    airport.send({"type": "clock_ticked", "time": at("09:00")})
    expect(board.locator(".badge")).to_have_text(["Departed", "Arrived"])

    airport.send({"type": "settings_changed", "movements_reported": True})
    expect(board.locator(".badge")).to_have_text(["Not confirmed", "Not confirmed"])
    airport.send({"type": "flight_operated", "flight": "KA2", "at": at("08:40")})
    expect(board.locator(".badge")).to_have_text(["Not confirmed", "Arrived"])


def test_the_search_finds_a_flight_in_either_direction_however_it_is_typed(visit, room):
    flights = [
        scheduled("XA188", "10:00", origin="ZRH"),
        scheduled("XA 0021", "10:10", "departure", destination="JFK"),
        scheduled("XA3188", "10:20", "departure"),
        scheduled("B60007", "10:30", "departure", destination="TOS"),
    ]
    board = visit(room.airport(flights), "public")
    for number, spellings in {
        "Arrival · XA188": ("XA 188", " xa0188 ", "XA-188", "Zürich", "ZURICH", "zürich 188"),
        "Departure · XA 0021": ("xa21 york", "XA0021", "newyork"),
        "Departure · B60007": ("B6 7", "b67", "Tromsø"),
    }.items():
        for typed in spellings:
            board.get_by_role("searchbox").fill(typed)
            expect(board.locator(".more")).to_have_text([number])
    board.get_by_text("Departures").click(force=True)
    expect(board.get_by_role("listitem")).to_have_count(3)


def test_a_flight_whose_report_is_taken_for_lost_is_only_presumed_to_have_gone():
    planner = core.Room(core.settings(movements_reported=True), core.flight("KA1", "09:00"))

    def standing():
        state = planner.airport.state
        return is_awaited(state, state.flights["KA1"]), is_presumed_gone(state, state.flights["KA1"])

    planner.hears("09:10", core.TICK)
    assert standing() == (True, False)
    for clock, day in (("17:00", 1), ("01:00", 2), ("09:30", 2)):
        planner.hears(clock, core.TICK, day=day)
    assert standing() == (False, True)
