"""The banner that says that an airport's clock is ahead, and its button."""

import pytest

from slotstream.schemas import topics
from tests.services.runtime.rig import at, delay, departure, produce
from tests.services.web.room import TOKEN_SETTINGS, Airport, serving, wall_time


@pytest.mark.slow
def test_the_authority_is_told_of_a_clock_that_is_ahead_and_resets_it(embedded_servers, tmp_path, visit):
    from playwright.sync_api import expect

    settings = TOKEN_SETTINGS | {"SLOTSTREAM_PARTITIONS": "1"}
    with serving(embedded_servers, tmp_path, "--clock", "wall", settings=settings) as room:
        airport, now = Airport(room, "MSP"), wall_time()
        airport.send([departure("KA1", 20, start=now), departure("KB2", 70, start=now)]).raise_for_status()
        airport.wait_for(bool)
        authority, airline = visit(airport, "authority"), visit(airport, "KA")
        expect(authority.locator("#link")).to_have_text("Live")

        inputs = [["a fast worker", delay("KA1", 10, 0, start=now)]]
        entry = {"airport": "MSP", "kind": "inputs", "clock": at(50, now), "inputs": inputs}
        produce(embedded_servers, topics.JOURNAL, entry, key=b"MSP")
        expect(authority.locator("#alarm")).to_contain_text("minutes ahead")
        expect(airline.locator("#alarm")).to_contain_text("clock is ahead of the present")
        expect(airline.locator("#alarm button")).to_have_count(0)

        authority.get_by_role("button", name="Reset the clock").click()
        airport.wait_for_slots(KA1=at(30, now)[11:16])
        expect(authority.locator("#link")).to_have_text("Live")
        expect(authority.locator(".faults")).to_contain_text("The clock was set back")
