"""An airport whose clock was pushed ahead, and is then set back."""

import json
import random
from dataclasses import asdict, is_dataclass, replace
from datetime import datetime

import pytest

from slotstream.schemas import Subscriber, topics
from slotstream.schemas.base import time_of
from slotstream.schemas.errors import InputError
from slotstream.services.core.airport import Airport
from slotstream.services.core.solver_input import SolverInputBuilder
from slotstream.services.replay.offline import Replay, settle
from slotstream.solver.checker import find_violations
from tests.seeds import seeds
from tests.services.core import test_network_properties as networks
from tests.services.core.desk import Desk
from tests.services.core.network import Network, clock_of, leg, minute
from tests.services.core.random_day import RandomDay
from tests.services.core.room import (
    REQUEST,
    TICK,
    Room,
    at,
    cancelled,
    connection,
    delayed,
    ended,
    flight,
    inbound,
    offer,
    pinned,
    program,
    rate,
    rule,
    settings,
)
from tests.services.core.test_day_properties import assert_causes_add_up, assert_no_needless_wait

RESET = {"type": "clock_reset"}
PUSHES = (50, 3 * 60, 2 * 24 * 60)


def stamped(room, now, *events, ahead=0):
    """As intake writes an entry on the wall clock, which may be `ahead` by some minutes."""
    entry = room.entry(clock_of(now), *events).model_copy(update={"clock": time_of(now + ahead), "flush": True})
    room.collect(settle(room.airport, entry, suggest=False))
    return room


def warnings(room):
    return " ".join(room.revisions[-1]["warnings"])


def violations(state):
    situation = SolverInputBuilder(state).build().current
    times = [each.published if each.fixed is None else each.fixed for each in situation.flights]
    free = {each.id for each in situation.flights if each.fixed is None and each.published is not None}
    return {each.rule for each in find_violations(situation, times) if free.issuperset(each.flights)}


@pytest.mark.parametrize("ahead", PUSHES)
@pytest.mark.parametrize("seed", seeds(24, quick=1))
def test_after_a_push_and_a_reset_the_plan_is_legal_and_about_as_good_as_without(seed, ahead):
    day = RandomDay(seed)
    chosen = settings(movements_reported=seed % 3 == 2, freeze_minutes=seed % 2 * 10)
    pushed, twin = rooms = [Room(*day.timetable, chosen) for _ in range(2)]
    story = [(minute(clock), event) for clock, event in day.story(24)][: day.draw.randint(10, 20)]
    for now, event in story[:-4]:
        for room in rooms:
            stamped(room, now, event)
    state, other = pushed.airport.state, twin.airport.state
    awaited = state.settings.movements_reported
    news = [event for _, event in story[-4:]]
    gone = {name: each.slot for name, each in state.flights.items() if each.active and each.has_gone(now)}
    gone = {name: slot for name, slot in gone.items() if not awaited and name not in json.dumps(news)}

    stamped(pushed, now, ahead=ahead)
    for event in news:
        for room in rooms:
            stamped(room, now + 1, event)
    pushed.airport = Airport.restore(state.records())
    state = pushed.airport.state
    stamped(pushed, now + 2, RESET)
    stamped(twin, now + 2, REQUEST)

    assert state.now == now + 2 and state.flights.keys() == other.flights.keys() and state.days == other.days
    assert gone.items() <= {name: each.slot for name, each in state.flights.items()}.items()
    assert violations(state) <= violations(other)
    assert_no_needless_wait(state)
    assert_causes_add_up(pushed)
    # One that was released in those very minutes has left in the twin, and here has truly stayed.
    compared = [each for each in other.flights.values() if not now <= (each.release or 0) <= now + 2]
    slots = [(state.flights[each.id].slot, each.slot) for each in compared]
    assert [ours is None for ours, _ in slots] == [theirs is None for _, theirs in slots]
    assert sum(ours - theirs for ours, theirs in slots if ours) <= 3 * len(slots)
    assert pushed.airport.next_due() <= time_of(now + 2 + 15) and pushed.published["rejected"] == []


def times_in(value):
    """All the numbers and times in a record that could be a moment, as minutes."""
    value = asdict(value) if is_dataclass(value) else value
    if isinstance(value, dict | list | tuple):
        return [each for part in (value.values() if isinstance(value, dict) else value) for each in times_in(part)]
    if isinstance(value, datetime):
        return [value.timestamp() / 60]
    return [value / 60] if isinstance(value, float) else [value] if isinstance(value, int) and value < 10**8 else []


@pytest.mark.parametrize("seed", seeds(6, quick=1))
def test_no_record_keeps_the_wrong_time_and_every_change_is_stored(seed):
    day = RandomDay(seed)
    room = Room(*day.timetable, settings(movements_reported=seed % 2 == 1))
    wishes = {"type": "preferences_changed", "airline": "QA", "auto_submit": True}
    news = [event for _, event in day.story(40)] + [wishes, offer("QA-1", "QA8", "09:00", "QA9", "10:00")]
    for event in [*news, settings(movements_reported=True)]:
        room.collect(settle(room.airport, room.entry("08:00", event, day=20), suggest=False))
    state = room.airport.state
    stored = state.records()

    room.airport.apply(room.entry("08:01", RESET))
    stored = {field: raw for field, raw in (stored | state.take_changes()).items() if raw is not None}
    assert stored == state.records()
    settle(room.airport, room.airport.job(room.airport.open_jobs()[0]).run(), suggest=False)
    for each in state.flights.values():
        each.history = [move._replace(slot=None) for move in each.history]  # These tell what was published.
        each.leg = each.leg and replace(each.leg, told=None)
    for name, records in [("head", {"": state.head}), *state.tables.items()]:
        assert max(times_in(dict(records)), default=0) < minute("08:00") + 10 * 24 * 60, name


def test_a_flight_that_was_planned_from_the_wrong_time_comes_back_in_a_snapshot_and_the_log_has_the_reset():
    room, now = Room(flight("QA1", "08:50"), flight("QA2", "09:10"), flight("QB3", "09:20")), minute("09:00")
    stamped(room, now, delayed("QA2", 5), ahead=50)
    assert room.times["QA2"] == "09:50"

    stamped(room, now + 1, RESET)
    assert room.times == {"QA1": "08:50", "QA2": "09:15", "QB3": "09:20"}
    for topic in ("authority", "passengers", "airline.QA", "airline.QB"):
        last = room.published[f"schedule.{topic}"][-1]
        assert (last["snapshot"], last["trigger"], last["time"]) == (True, "clock_reset", at("09:01"))
    assert room.latest()["QA2"]["was"] == at("09:50")
    assert warnings(room) == "The clock was set back from 2026-05-01T09:50Z to 2026-05-01T09:01Z."
    assert Desk(room).lines[0] == "Clock reset to the present" and not Desk(room).log[0].can_undo


def test_flights_are_no_longer_overdue_or_in_the_air_unless_they_truly_are():
    flights = [flight("QA1", "08:30"), flight("QA2", "09:05"), inbound("QA3", "10:30", 60), inbound("QA4", "09:55", 60)]
    room, now = Room(*flights, settings(movements_reported=True, freeze_minutes=10)), minute("09:00")
    stamped(room, now, rate(0, "arrival", end="11:30"), ahead=50)
    assert room.alerts() == {"QA1": "overdue", "QA2": "overdue", "QA3": "long_hold", "QA4": "long_hold"}

    stamped(room, now + 1, RESET)
    assert room.alerts() == {"QA1": "overdue", "QA4": "long_hold"} and room.releases.keys() == {"QA3"}
    assert (room.times["QA1"], room.times["QA2"]) == ("09:08", "09:05")
    assert stamped(room, now + 15).alerts()["QA2"] == "overdue"


def test_news_from_the_future_keeps_its_order_and_yields_to_true_news_and_can_still_be_undone():
    room = Room(flight("QA1", "09:30"), flight("QA2", "09:30"))
    desk = Desk(room)
    room.hears("08:00", delayed("QA1", 40), rate(1) | {"id": "z"}, day=2)
    room.hears("08:01", rate(6) | {"id": "a"}, day=2)
    withdrawal = desk.sends(ended("a"))
    with pytest.raises(InputError, match="give the time to set it back to"):
        desk.sends(RESET)

    desk.sends(RESET | {"time": at("08:00")})
    assert "as of QA1. Any true news that it outranked" in warnings(room)
    desk.undoes(withdrawal)
    room.hears("08:00", delayed("QA1", 0), REQUEST)
    assert desk.state.now == minute("08:00") and sorted(room.times.values()) == ["09:30", "09:40"]


def test_what_retention_dropped_comes_back_with_the_news_that_came_meanwhile():
    flights = [
        flight("QA0", "07:00"),
        flight("QA1", "09:00", "arrival"),
        flight("QA2", "09:40"),
        flight("QA3", "11:00"),
    ]
    limits = [program("fog", rule(0, end="12:00")), rate(0, start="10:00", end="10:20")]
    room = Room(*flights, connection("QA1", "QA2", 40)).hears("07:30", *limits).hears("08:00", TICK, day=4)
    assert not room.airport.state.flights
    room.hears("08:01", delayed("QA1", 30), cancelled("QA3"), ended("fog")).hears("08:02", RESET)
    assert room.times == {"QA0": "07:00", "QA1": "09:30", "QA2": "10:20", "QA3": None}
    assert "let go" not in warnings(room) and not room.airport.state.days


def test_what_was_swept_after_a_true_jump_is_let_go_in_the_end():
    room = Room(flight("QA1", "09:00")).hears("08:00", TICK, day=4).hears("20:00", TICK, day=4)
    assert room.airport.state.swept
    assert not room.hears("14:00", TICK, day=5).airport.state.swept


def test_the_warnings_say_what_cannot_be_undone():
    flights = [flight("QA1", "09:00"), flight("QA2", "09:30")]
    room = Room(*flights, offer("QA-1", "QA2", "09:10", "QA1", "09:40"))
    room.hears("11:00", pinned("QA1", "10:55", "operated")).hears("08:00", RESET)
    assert "still to come, of QA1." in warnings(room) and "Ask the airlines to offer again" in warnings(room)

    room = Room(*flights).hears("08:00", TICK, day=4).hears("08:00", TICK, day=7).hears("08:00", RESET)
    assert "up to 2026-05-02T20:00Z were let go. Send again" in warnings(room)


def test_a_reset_of_a_clock_that_is_not_ahead_or_a_repeat_of_one_changes_no_plan():
    room = Room(flight("QA1", "09:00"), flight("QA2", "09:00"), rate(6)).hears("08:00", TICK)
    revisions, flights = len(room.revisions), repr(room.airport.state.flights)
    room.hears("08:00", RESET | {"id": "once"}).hears("08:30", TICK).hears("08:00", RESET | {"id": "once"})
    assert (len(room.revisions), repr(room.airport.state.flights)) == (revisions, flights)
    assert room.airport.state.now == minute("08:30")


def test_a_reset_waits_for_an_open_solve():
    room = Room(flight("QA1", "09:00"))
    room.airport.apply(room.entry("11:00", delayed("QA1", 20)))
    assert room.airport.open_jobs()
    assert room.hears("08:00", RESET).times == {"QA1": "09:20"}


@pytest.mark.parametrize("ahead", PUSHES)
@pytest.mark.parametrize("seed", seeds(14, quick=1))
def test_resets_sent_together_to_linked_airports_hold_with_news_in_flight(seed, ahead):
    draw = random.Random(seed)
    listed = networks.timetable(draw)
    pushed, twin = Network(*listed, draw=draw), Network(*listed)
    news = [networks.trouble(draw, listed)[0] for _ in range(4)]
    for network in (pushed, twin):
        network.hears("08:30", *news[:2])
    wrong = TICK | {"time": time_of(minute("08:30") + ahead)}
    pushed.hears("08:31", (news[2][0], wrong), news[2], deliver=seed % 2 == 0).hears("08:31", news[3], deliver=False)
    twin.hears("08:31", *news[2:])
    for code in draw.sample(sorted(pushed.rooms), len(pushed.rooms)):
        pushed.hears("08:32", (code, RESET), deliver=draw.random() < 0.5)
    pushed.deliver()

    assert {room.airport.state.now for room in pushed.rooms.values()} == {minute("08:32")}
    networks.assert_can_be_flown(pushed, listed)
    assert {name for name, time in pushed.times.items() if time} == {name for name, time in twin.times.items() if time}
    ours, theirs = ([minute(time) for time in each.times.values() if time] for each in (pushed, twin))
    assert sum(ours) - sum(theirs) <= 10 * len(ours)


def test_linked_clocks_count_again_once_the_airports_own_has_gone_on():
    network = Network(*leg("QA1", "OSL", "12:00", "BGO", 50)).hears("08:00", ("OSL", RESET), ("BGO", RESET))
    network.hears("08:15")
    network._apply(network["OSL"].entry("10:00", delayed("QA1", 30)))
    assert network.deliver()["BGO"].airport.state.now == minute("10:00")


def test_a_replay_sets_back_the_clock_that_linked_airports_share():
    told = [("06:00", *each) for each in leg("QA1", "OSL", "09:00", "BGO", 50)]
    told += [("11:00", "OSL", delayed("QA1", 20)), ("08:00", "OSL", RESET), ("08:00", "BGO", RESET)]
    events = [
        event | {"id": f"e{n}", "airport": code, "time": at(clock)} for n, (clock, code, event) in enumerate(told)
    ]
    subscriber = Subscriber()
    for topic, value in Replay().play(enumerate(json.dumps(each, default=str).encode() for each in events)):
        if topic == topics.SCHEDULE_AUTHORITY:
            subscriber.receive(value)
    assert [f"{subscriber.schedule(code)['QA1'].time:%H:%M}" for code in ("OSL", "BGO")] == ["09:20", "10:10"]


def test_a_subscriber_takes_no_repeat_from_before_the_reset_for_a_fresh_start_but_still_sees_a_real_one():
    room = Room(flight("QA1", "09:00"), flight("QA2", "09:30")).hears("11:00", delayed("QA1", 20)).hears("08:00", RESET)
    subscriber = Subscriber()
    for revision in room.revisions:
        subscriber.receive(revision)
    schedule = subscriber.schedule("OSL")
    for revision in room.revisions:
        assert subscriber.receive(revision) == [] and subscriber.schedule("OSL") == schedule

    subscriber.receive(Room().hears("08:30", flight("QA7", "09:00")).revisions[0])
    assert subscriber.schedule("OSL").keys() == {"QA7"}
