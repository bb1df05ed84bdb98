"""Programmes, rules for part of the traffic, and ground stops."""

import pytest

from slotstream.schemas import limits
from slotstream.services.core.rules import KEPT_HIDDEN
from tests.services.core.room import (
    TICK,
    Room,
    arrival,
    cancelled,
    connection,
    delayed,
    ended,
    flight,
    inbound,
    left_origin,
    pinned,
    program,
    rate,
    rule,
    stop,
)

TO_TRD = {"destinations": ["TRD"]}


def queue(count, clock="12:00", kind="departure", **route):
    return [flight(f"QA{number:02}", clock, kind) | route for number in range(count)]


def in_order(room):
    return sorted(room.times.values())


def test_a_programme_is_set_shortened_and_ended_each_in_one_revision():
    room = Room(flight("QA1", "12:10"), arrival("QA2", "12:10"))
    for number, (news, goes) in enumerate(
        [
            (
                program("snow", *(rule(0, kind, start="12:00", end="14:00") for kind in ("arrival", "departure"))),
                "14:00",
            ),
            (program("snow", rule(0, "total", start="12:00", end="12:30")), "12:30"),
            (ended("snow"), "12:10"),
        ]
    ):
        room.hears(f"07:0{number}", news)
        assert (in_order(room), len(room.revisions)) == ([goes, goes], number + 2)


def test_no_ordinary_rule_lifts_a_programme_and_two_programmes_both_hold():
    room = Room(flight("QA1", "12:10"), program("snow", rule(0, start="12:00", end="13:00")))
    assert room.hears("07:00", rate(60)).times == {"QA1": "13:00"}
    assert room.hears("07:10", program("works", rule(0, start="12:30", end="13:30"))).times == {"QA1": "13:30"}
    assert room.hears("07:20", ended("snow")).times == {"QA1": "12:10"}


@pytest.mark.parametrize(
    ("ordinary", "programme"),
    [(rate(38), rule(22)), (rate(22), rule(38)), (rate(38), rule(22, "total")), (rate(38, "total"), rule(22))],
)
def test_the_lowest_rate_is_reached_in_full(ordinary, programme):
    slots = in_order(Room(ordinary, program("wind", programme), *queue(23)))
    assert (slots[0], slots[11], slots[22], len(set(slots))) == ("12:00", "12:30", "13:00", 23)


@pytest.mark.parametrize("day", [1, 5])
def test_withdrawing_a_rule_brings_back_the_one_that_it_hid(day):
    room = Room(rate(2), rate(0, start="07:00") | {"id": "shut"}).hears(
        "07:00", flight("QA1", "12:10", day=day), day=day
    )
    assert room.times == {"QA1": None}
    assert room.hears("08:00", ended("shut"), day=day).times == {"QA1": "12:30"}


def test_a_feed_may_repeat_its_rule_without_end():
    room = Room(flight("QA1", "12:10"), *[rate(2)] * (limits.RULES_PER_AIRPORT + 1))
    assert (room.times, room.published["rejected"]) == ({"QA1": "12:30"}, [])
    assert len(room.airport.state.rules) == KEPT_HIDDEN + 1


def test_programmes_have_a_limit_and_those_that_are_over_are_forgotten(monkeypatch):
    monkeypatch.setattr(limits, "RULES_PER_AIRPORT", 2)
    room = Room(program("snow", rule(0, end="07:00")), program("wind", rule(6)), program("fog", rule(5)), ended("hail"))
    assert "the limit is 2" in room.published["rejected"][0]["reason"]
    assert list(room.hears("06:00", TICK, day=4).airport.state.programs) == ["wind"]


@pytest.mark.parametrize(
    ("only", "held"),
    [
        (TO_TRD, ["QA1", "QB1"]),
        ({"destinations": ["trd", "SVG"], "airlines": ["QA"]}, ["QA1", "QA2"]),
        ({"tags": ["01L", "19R"]}, ["QA2"]),
        ({"origins": ["OSL"]}, ["QA1", "QA2", "QB1", "QB2"]),
    ],
)
def test_a_rule_counts_just_the_flights_that_match_every_list(only, held):
    routes = {
        "QA1": {"destination": "TRD"},
        "QA2": {"destination": "SVG", "tags": ["01L"]},
        "QB1": {"destination": "TRD"},
    }
    room = Room(*(flight(name, "12:00") | route for name, route in (routes | {"QB2": {}}).items()))
    room.hears("07:00", rate(0, only=only, start="12:00", end="13:00"))
    assert [name for name, time in room.times.items() if time == "13:00"] == held


def test_a_rule_replaces_only_those_with_the_same_scope():
    room = Room(*queue(1, destination="TRD"), rate(0, only=TO_TRD, end="13:00")).hears("07:00", rate(60))
    assert in_order(room) == ["13:00"]
    assert in_order(room.hears("07:10", rate(60, only=TO_TRD))) == ["12:00"]


def test_a_rate_for_part_of_the_traffic_keeps_flights_apart_on_no_grid():
    slots = in_order(Room(*queue(8, "12:03", destination="TRD"), rate(7, only=TO_TRD)))
    assert slots == ["12:03", "12:11", "12:19", "12:27", "12:35", "12:43", "12:51", "13:03"]


def test_such_a_rate_holds_no_flight_after_its_end_and_the_looser_rate_holds_across_a_change():
    rules = rule(2, only=TO_TRD, start="12:00", end="12:35"), rule(6, only=TO_TRD, start="12:35", end="12:55")
    slots = in_order(Room(*queue(6, destination="TRD"), program("trail", *rules)))
    assert slots == ["12:00", "12:30", "12:40", "12:50", "12:55", "12:55"]


def test_a_flight_that_has_gone_still_counts_against_such_a_rate():
    room = Room(*queue(2, destination="TRD"), rate(1, only=TO_TRD)).hears("12:40", rate(60))
    assert in_order(room) == ["12:00", "13:00"]


def test_a_new_tag_brings_a_flight_under_a_rule():
    room = Room(flight("QA1", "12:00"), rate(0, only={"tags": ["01L"]}, end="13:00"))
    assert room.hears("07:00", flight("QA1", "12:00") | {"tags": ["01L"]}).times == {"QA1": "13:00"}


@pytest.mark.parametrize(
    ("news", "warning"),
    [
        (rate(0, only={"destinations": ["ENVA"]}), "only: no flight that is known now matches"),
        (program("stop", stops=[stop("11:00", origins=["ENBR"])]), "ground_stops[0].only: no arrival"),
        (program("stop", stops=[stop("11:00", "13:00")]), "cannot hold an arrival with no block time: QA2."),
        (ended("snwo"), "no programme or rule 'snwo' to end. Did you mean 'snow'?"),
    ],
)
def test_what_cannot_do_all_that_it_says_gets_a_warning(news, warning):
    room = Room(flight("QA1", "12:00"), arrival("QA2", "12:30"), program("snow", rule(60))).hears("07:00", news)
    (said,) = room.hears("07:05", TICK).revisions[-1]["warnings"]
    assert warning in said
    assert room.times == {"QA1": "12:00", "QA2": "12:30"}


def test_a_ground_stop_holds_only_those_that_would_leave_within_it():
    flights = [inbound(f"QA{number}", due, 60) for number, due in enumerate(["12:30", "12:59", "13:00", "14:31"])]
    room = Room(*flights).hears("11:45", program("stop", stops=[stop("12:00", "13:30")]))
    assert (list(room.times.values()), room.releases) == (["12:30", "12:59", "14:30", "14:31"], {"QA2": "13:30"})
    assert room.causes == {"QA2": {"queue": 90}}


def test_a_flight_in_the_air_lands_as_before_and_a_scope_narrows_the_stop():
    room = Room(*(inbound(name, "13:10", 60) for name in ("QA1", "QA2", "QB1"))).hears(
        "11:50", left_origin("QA1", "11:50")
    )
    room.hears("11:55", program("stop", stops=[stop("11:30", "13:30", airlines=["QA"])]))
    assert room.times == {"QA1": "13:10", "QA2": "14:30", "QB1": "13:10"}


def test_a_flight_is_not_held_into_a_stop_and_goes_before_it_once_there_is_room():
    room = Room(rate(3, "arrival"), *(inbound(f"QA{n}", "12:40", 60) for n in range(3)))
    room.hears("07:00", program("stop", stops=[stop("12:00", "13:30")]))
    assert (in_order(room), sorted(room.releases.values())) == (["12:40", "13:00", "14:40"], ["11:50", "13:30"])
    assert room.hears("07:10", cancelled("QA0")).times["QA2"] == "12:40"


def test_a_flight_that_is_delayed_into_a_stop_waits_for_its_end():
    room = Room(inbound("QA1", "12:50", 60), program("stop", stops=[stop("12:00", "13:30")]))
    assert (room.hears("11:00", delayed("QA1", 15)).times, room.releases) == ({"QA1": "14:30"}, {"QA1": "13:30"})


def test_a_stop_with_no_end_leaves_no_slot_until_it_is_lifted_with_notice():
    room = Room(inbound("QA1", "13:10", 60), flight("QA2", "14:00"), connection("QA1", "QA2", 30))
    room.hears("11:00", program("stop", stops=[stop("12:00")]))
    assert (room.times, set(room.reasons.values())) == ({"QA1": None, "QA2": None}, {"no_capacity"})
    room.hears("13:00", ended("stop"))
    assert (room.times, room.releases) == ({"QA1": "14:10", "QA2": "14:40"}, {"QA1": "13:10"})
    assert room.causes == {"QA1": {"queue": 60}, "QA2": {"connection": 40}}


def test_a_fixed_arrival_is_not_stopped_and_a_warning_says_so():
    room = Room(inbound("QA1", "13:10", 60), pinned("QA1", "13:10"), program("stop", stops=[stop("12:00", "13:00")]))
    assert (room.times, room.releases) == ({"QA1": "13:10"}, {})
    assert "cannot hold an arrival at a fixed time: QA1" in room.revisions[-1]["warnings"][0]


def test_losing_their_slots_saves_flights_no_delay():
    room = Room(rate(2), *queue(3))
    before = room.revisions[-1]["measures"]
    after = room.hears("07:00", program("shut", rule(0, start="11:00"))).revisions[-1]["measures"]
    assert [(each["total_delay"], each["without_slot"]) for each in (before, after)] == [(90, 0), (90, 3)]
    assert room.hears("14:00", cancelled("QA00")).revisions[-1]["measures"]["total_delay"] == 240
