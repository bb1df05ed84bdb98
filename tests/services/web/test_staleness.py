"""When the page is told that the planner has fallen behind."""

from datetime import datetime

from slotstream.schemas.reading import parse_event
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Input, Inputs
from slotstream.services.replay.offline import settle
from slotstream.services.web.streams import is_overdue
from tests.services.web.room import at, delayed, scheduled


def news(event, clock):
    event = parse_event(event | {"id": clock, "airport": "MSP", "time": at(clock)})
    return Inputs(airport="MSP", clock=at(clock), inputs=[Input("test", event)])


def test_a_plan_is_stale_only_while_news_waits_longer_than_it_should():
    airport = Airport.new("MSP")

    def is_stale_at(clock):
        return is_overdue(airport.state, datetime.fromisoformat(at(clock)))

    settle(airport, news(scheduled("KA1", "12:00"), "08:00"))
    assert not is_stale_at("11:00")

    settle(airport, news(delayed("KA1", 2), "09:00"))  # A small slip, which may wait two minutes.
    assert (is_stale_at("09:03"), is_stale_at("09:04")) == (False, True)

    airport.apply(news(delayed("KA1", 30), "09:01"))  # Its solve is never answered.
    assert (is_stale_at("09:02"), is_stale_at("09:03")) == (False, True)
