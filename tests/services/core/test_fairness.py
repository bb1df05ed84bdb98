"""No event that an airline's token may send wins it a place at another airline's cost.

Each is sent as the HTTP API sends it, for each of the airline's flights, on days with a long queue. The plan is then
set beside that of a twin which heard nothing, at once and again after other news has reopened every queue.
"""

import random

import pytest
from fastapi import HTTPException

from slotstream.schemas.base import time_of
from slotstream.schemas.events import EVENT_TYPES
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Input, Inputs
from slotstream.services.replay.offline import settle
from slotstream.services.web.access import Holder
from slotstream.services.web.submissions import read_events
from slotstream.solver import named_policy
from tests.services.core.network import clock_of, minute
from tests.services.core.room import (
    REQUEST,
    TICK,
    Room,
    arrival,
    cancelled,
    connection,
    delayed,
    ended,
    exempt,
    flight,
    inbound,
    left_origin,
    pinned,
    program,
    rate,
    ready,
    settings,
    window,
)

QA = Holder("airline", "QA")
LATER = [REQUEST, delayed("QC2-in", 15), REQUEST]
NOON = minute("12:00")
REPORTS = {
    "flight_delayed": delayed("QA0-in", -20),
    "earliest_changed": ready("QA0-in", "11:00"),
    "connection_removed": connection("QA0-in", "QA0-out", 0) | {"type": "connection_removed"},
    "flight_operated": pinned("QA0-in", "05:00", "operated"),
    "flight_left_origin": left_origin("QA0-in", "05:00"),
    "flight_cancelled": cancelled("QA0-in"),
}
"""These say that a flight is ready, has left or is cancelled, and so may take a place. One with no more to wait for is
ready."""
REFUSED = [pinned("QA0-in", "12:00"), window("QA0-in", None, "12:00"), exempt("QA0-in"), rate(0), TICK, REQUEST]
REFUSED += [program("ours"), ended("snow"), settings(max_overtake_minutes=0), {"type": "clock_reset"}]


def crowded_day(seed):
    draw = random.Random(seed)
    events = [rate(6, "arrival"), rate(draw.choice([6, 30]))]
    for number in range(9):
        code, lands = ("QA", "QB", "QC")[number % 3], NOON + draw.randint(0, 20)
        coming = (
            inbound(f"{code}{number}-in", clock_of(lands), 60)
            if seed % 2
            else arrival(f"{code}{number}-in", clock_of(lands))
        )
        events += [coming, flight(f"{code}{number}-out", clock_of(lands + draw.randint(25, 45)))]
        if code == "QB":
            events.append(connection(f"{code}{number}-in", f"{code}{number}-out", 25))
    return Room(*events).hears("06:30", REQUEST).airport.state.records()


def tries(state):
    """Lists of events from QA, each of which might be thought to win it something."""
    own = sorted((each for each in state.flights.values() if each.id.startswith("QA")), key=lambda each: each.id)
    for each in own:
        airline, kind, scheduled = each.listing
        same = {"type": "flight_scheduled", "flight": each.id, "airline": airline, "kind": kind}
        same["scheduled"] = time_of(scheduled).isoformat()

        def retimed(minutes, same=same, scheduled=scheduled):
            return same | {"scheduled": time_of(scheduled + minutes).isoformat()}

        yield from ([retimed(minutes)] for minutes in (-1, -25))
        yield [retimed(-1 - number) | {"sender": "feed"} for number in range(20)]
        yield [retimed(24 * 60), retimed(-25)]
        yield [same | {"kind": "arrival" if kind == "departure" else "departure"}]
        yield [same | {"passengers": 9000, "tail": "LN-X", "block_minutes": 600, "origin": "SVG", "tags": ["x"]}]
    arrivals, departures = own[::2], own[1::2]
    for each in arrivals:
        yield [connection(each.id, other.id, 25, "crew") for other in departures]
        yield [connection(each.id, departures[0].id, 30, "passenger", max_hold_minutes=600)]
        for other in (other for other in arrivals if other.slot < each.slot):
            windows = {"up": (each.id, other.slot - 10), "down": (other.id, each.slot + 30)}
            terms = {
                end: {"flight": name, "not_after": time_of(last).isoformat()} for end, (name, last) in windows.items()
            }
            yield [{"type": "trade_offered", "offer": "one", "airline": "QA", **terms}]
    yield [{"type": "preferences_changed", "airline": "QA", "auto_submit": True, "values": {arrivals[-1].id: 1e6}}]
    yield [{"type": "trade_withdrawn", "offer": "one", "airline": "QA"}, {"type": "note_added", "note": "Us first"}]


def sent(state, events, holder=QA):
    return read_events([each | {"airport": "OSL"} for each in events], holder, {"OSL": state}, None).events


def plans_after(records, events, holder=QA):
    """Each flight's slot and earliest time after the events, and after each piece of later news."""
    room = Room()
    room.airport = airport = Airport.restore(records)
    waiting = [Input("http", each) for each in sent(airport.state, events, holder)]
    for number, news in enumerate(LATER):
        entry = Inputs(airport="OSL", inputs=waiting + room.entry("06:30", news | {"id": f"later-{number}"}).inputs)
        room.collect(settle(airport, entry, suggest=any("auto_submit" in each for each in events)))
        assert room.published["rejected"] == []
        waiting = []
        yield {name: (each.slot, each.earliest) for name, each in airport.state.flights.items()}


def takes_a_place(plan, twin):
    """Whether a flight of QA's has moved up into a slot that would serve another airline's, which has moved down."""
    return any(
        own.startswith("QA") and not other.startswith("QA") and own[3:] == other[3:]
        for own, (slot, _) in plan.items()
        if slot < twin[own][0]
        for other, (their_slot, they_are_ready) in plan.items()
        if their_slot > twin[other][0] and they_are_ready <= slot < their_slot
    )


def test_every_type_of_event_is_refused_a_report_or_tried():
    state = Airport.restore(crowded_day(0)).state
    for event in REFUSED:
        with pytest.raises(HTTPException, match="403"):
            sent(state, [event])
    allowed = {event.type for events in (*tries(state), list(REPORTS.values())) for event in sent(state, events)}
    assert allowed | {each["type"] for each in REFUSED} == EVENT_TYPES.keys()


@pytest.mark.parametrize("seed", range(4))
def test_nothing_that_is_tried_takes_a_place(seed):
    records = crowded_day(seed)
    twin = list(plans_after(records, []))
    for events in tries(Airport.restore(records).state):
        assert not any(map(takes_a_place, plans_after(records, events), twin)), events


def test_retimes_and_connections_do_take_places_when_they_come_from_the_feed():
    records = crowded_day(0)
    twin, took = list(plans_after(records, [])), set()
    for events in tries(Airport.restore(records).state):
        if (kind := events[0]["type"]) in ("flight_scheduled", "connection_set") and kind not in took:
            took |= {kind} if any(map(takes_a_place, plans_after(records, events, Holder("feed")), twin)) else set()
    assert took == {"flight_scheduled", "connection_set"}


def test_the_same_retime_from_the_feed_does_take_a_place():
    queue = [rate(6), *(flight(f"QB{number}", "12:00") for number in range(6)), flight("QA1", "12:01")]
    by_feed, by_airline = (
        Room(*queue).hears("07:00", flight("QA1", "11:59") | {"sender": who}) for who in ("feed", "QA")
    )
    assert (by_feed.times["QA1"], by_airline.times["QA1"]) == ("12:30", "13:00")


def test_a_retimed_flight_takes_a_slot_that_no_one_wants_and_gives_it_up_when_one_does():
    room = Room(rate(6), flight("QB1", "12:10"), flight("QA1", "13:00")).hears(
        "07:00", flight("QA1", "11:55") | {"sender": "QA"}
    )
    assert room.times == {"QB1": "12:10", "QA1": "12:00"}
    assert room.hears("07:10", flight("QB2", "12:00")).times == {"QB1": "12:10", "QA1": "12:20", "QB2": "12:00"}


def test_a_flight_that_its_airline_reinstates_does_not_take_its_place_back():
    queue = [rate(6), flight("QA1", "11:59"), *(flight(f"QB{number}", "12:00") for number in range(6))]
    room = Room(*queue).hears("07:00", cancelled("QA1")).hears("07:10", queue[1] | {"sender": "QA"})
    assert room.hears("07:20", REQUEST).times["QA1"] == "13:00"


def test_an_airlines_own_count_of_passengers_is_measured_but_wins_no_place_under_a_policy_for_passengers():
    policy = settings(policy=named_policy("passengers").model_dump(mode="json"))
    queue = [rate(6), policy, flight("QB1", "12:00", passengers=150), flight("QA1", "12:00")]
    by_feed, by_airline = (
        Room(*queue).hears("07:00", queue[3] | {"passengers": 900, "sender": who}, REQUEST) for who in ("feed", "QA")
    )
    assert (by_feed.times["QA1"], by_airline.times["QA1"]) == ("12:00", "12:10")
    assert by_airline.airport.state.outcome.measures["max_passenger_delay"] == 9000


def test_a_connection_that_an_airline_sends_holds_its_departure_all_the_same():
    room = Room(arrival("QA1", "12:00"), flight("QA2", "12:10"), connection("QA1", "QA2", 30) | {"sender": "QA"})
    assert room.times["QA2"] == "12:30"
    assert room.hears("07:00", rate(0, "arrival", end="13:00")).times == {"QA1": "13:00", "QA2": "13:30"}
