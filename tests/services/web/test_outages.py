"""Workers on the wall clock and on real servers, as they start, fail and stop."""

import re
from datetime import timedelta

from playwright.sync_api import expect

from tests.services.web.room import Airport, delayed, serving, wall_time


def flight_in(hours):
    fields = {"flight": "KA1", "airline": "KA", "kind": "departure"}
    return {"type": "flight_scheduled", **fields, "scheduled": (wall_time() + timedelta(hours=hours)).isoformat()}


def test_a_newcomer_is_given_links_and_the_page_is_honest_about_outages(visit, tmp_path, real_servers, redis_server):
    setup = (real_servers, tmp_path, "--clock", "wall")
    with serving(*setup, settings={"SLOTSTREAM_AUTHORITY_TOKEN": ""}) as room:
        token = re.search(r"Authority: +http://\S+#token=(\w+)", room.process.output())[1]
        airport = Airport(room, "T-0")
        assert airport.send(flight_in(2), "public").status_code == 401
        assert room.get("/metrics", "public").status_code == 200
        assert room.http.get("/metrics", headers={"Host": "rebound.example"}).status_code == 401
        tomorrow = (wall_time() + timedelta(days=1)).isoformat()
        assert "in the future" in airport.send(flight_in(2) | {"time": tomorrow}, token).json()["detail"]
        assert airport.send(flight_in(2), token).status_code == 202

        page = visit(airport, token)
        alarm, delay = page.locator("#alarm"), page.locator("td.delay")
        expect(delay).to_have_text("0")

        redis_server.kill()
        expect(alarm).to_contain_text("The plan may be out of date")
        assert airport.get("schedule", token).status_code == 503
        (warning,) = airport.send(delayed("KA2", 5), token).json()["warnings"]  # Sending needs only Kafka.
        assert "were not checked" in warning
        redis_server.start()
        expect(alarm).to_be_empty()

        with airport.stream("board", "public") as events:
            room.process.child.terminate()
            assert "pulse" in dict(events)  # It ends in good order; a stream that is cut off would raise.
        assert room.process.child.wait(60) == 0
        expect(alarm).to_contain_text("Connection lost")

    with serving(*setup, settings={"SLOTSTREAM_AUTHORITY_TOKEN": token}, url=room.url) as room:
        Airport(room, "T-0").send(delayed("KA1", 40), token)
        expect(delay).to_have_text("+40")
        expect(alarm).to_be_empty()

        statuses = (
            room.post(f"{airport.path}/what-if", {"type": "clock_ticked"}, token).status_code for _ in range(99)
        )
        assert 429 in statuses
