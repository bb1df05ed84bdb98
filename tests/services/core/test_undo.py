"""An undo leaves the facts as if the entry had never been sent."""

from copy import deepcopy

import pytest

from slotstream.services.core import rules
from slotstream.services.core.airport import Airport
from tests.services.core.desk import Desk
from tests.services.core.random_day import RandomDay
from tests.services.core.room import (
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
    note,
    offer,
    pinned,
    program,
    rate,
    ready,
    rule,
    settings,
    withdrawn,
)

QUEUE = [rate(6), *(flight(f"QA{number}", "12:00") for number in range(4))]
FACTS = (
    *("listing", "cancelled", "earliest", "no_estimate", "has_estimate", "cause", "fixed", "operated", "left_origin"),
    *("not_before", "not_after", "exempt", "tail", "passengers"),
)


def facts_of(state):
    return deepcopy(
        {
            "flights": {name: [getattr(each, fact) for fact in FACTS] for name, each in state.flights.items()},
            "connections": {key: each.minutes for key, each in state.connections.items() if each.holds},
            "rules": sorted(map(repr, rules.in_order(state))),
            "stops": state.ground_stops,
            "settings": state.settings,
        }
    )


@pytest.mark.parametrize("seed", range(6))
def test_any_news_that_can_be_undone_leaves_the_facts_as_they_were(seed):
    day = RandomDay(seed, aircraft=4)
    room, undone = Room(*day.timetable), 0
    desk = Desk(room)
    for clock, event in day.story(14):
        room.hears(clock, event)
        before, mistakes = facts_of(desk.state), [day.news(desk.state.now) for _ in range(day.draw.randint(1, 2))]
        entry = desk.sends(*mistakes)
        if entry.can_undo:
            room.airport = Airport.restore(desk.state.records())
            desk.undoes(entry)
            assert facts_of(desk.state) == before, mistakes
            undone += 1
    assert undone >= 5 and room.published["rejected"] == []


@pytest.mark.parametrize(
    "mistake",
    [
        cancelled("QA1"),
        ready("QA1", None),
        delayed("QA0", 90),
        exempt("QA3"),
        pinned("QA3", "12:00"),
        pinned("QA3", "06:00", "operated"),
        rate(0),
        program("fog", rule(2)),
        ended("e00001"),
    ],
)
def test_the_same_slots_are_in_use_again(mistake):
    room = Room(*QUEUE)
    desk, before = Desk(room), room.times
    entry = desk.sends(mistake)
    assert room.times != before
    desk.undoes(entry)
    assert sorted(room.times.values()) == sorted(before.values())


def test_an_undone_estimate_does_not_say_that_a_late_flight_has_made_up_the_time():
    room = Room(inbound("QA1", "08:00", 60)).hears("07:40", left_origin("QA1", "07:40"))
    desk = Desk(room, "QA")
    desk.undoes(desk.sends(ready("QA1", "11:00")))
    assert room.times == {"QA1": "08:40"}


def test_a_departure_has_no_aircraft_again_once_its_estimate_is_undone():
    room = Room(arrival("QA1", "09:00"), flight("QA2", "10:00"), connection("QA1", "QA2", 30))
    desk = Desk(room.hears("07:00", cancelled("QA1")))
    entry = desk.sends(ready("QA2", "11:00"))
    assert room.alerts() == {}
    desk.undoes(entry)
    assert room.alerts() == {"QA2": "no_aircraft"}


def test_a_withdrawn_rule_comes_back_in_its_old_place_among_the_others():
    room = Room(*QUEUE).hears("07:00", rate(30, start="12:00", end="12:04"))
    desk, before = Desk(room), rules.in_order(room.airport.state)
    desk.undoes(desk.sends(ended("e00001")))
    assert rules.in_order(desk.state) == before


def test_entries_are_undone_newest_first_and_an_undo_can_be_undone():
    room = Room(flight("QA1", "12:00"))
    desk = Desk(room)
    first, second = desk.sends(delayed("QA1", 20)), desk.sends(ready("QA1", "13:00"))
    assert "Newer news" in desk.obstacle(first)
    undoing = desk.undoes(second)
    assert (room.times["QA1"], desk.obstacle(first), [each.undone for each in desk.log]) == (
        "12:20",
        None,
        [False, True, False],
    )
    desk.undoes(undoing)
    assert (room.times["QA1"], [each.undone for each in desk.log]) == ("13:00", [False, True, False, False])


def test_news_from_a_feed_is_not_wiped_by_an_undo():
    room = Room(flight("QA1", "12:00"))
    desk = Desk(room)
    desk.sends(delayed("QA1", 20))
    room.hears("07:00", delayed("QA1", 45))
    assert not desk.log[0].can_undo


def test_what_no_event_can_take_back_says_so():
    desk = Desk(Room(flight("QA1", "12:00")))
    too_many = [delayed("QA1", minutes) for minutes in range(51)]
    for events in ([flight("QA2", "12:00")], [flight("QA1", "12:30")], too_many):
        assert "Send the right facts" in desk.obstacle(desk.sends(*events))
    for event in (note("Quiet so far"), exempt("QA1", False)):
        assert desk.obstacle(desk.sends(event)) == "It changed nothing."


def test_settings_preferences_and_offers_are_undone_too():
    room = Room(*QUEUE, settings(freeze_minutes=5))
    authority, airline = Desk(room), Desk(room, "QA")
    authority.undoes(authority.sends(settings(freeze_minutes=0, max_wait_seconds=1)))
    assert (authority.state.settings.freeze_minutes, authority.state.settings.max_wait_seconds) == (5, 120)

    airline.undoes(airline.sends({"type": "preferences_changed", "airline": "QA", "values": {"QA1": 3}}))
    assert airline.state.preferences("QA").values == {}

    offered = airline.sends(offer("QA-swap", "QA3", "11:00", "QA0", "13:00"))
    airline.undoes(airline.sends(withdrawn("QA-swap")))
    assert len(airline.state.open_offers) == 1
    airline.undoes(offered)
    assert not airline.state.open_offers
