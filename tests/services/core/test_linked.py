"""The two ends of a leg agree, whatever happens to the messages between them."""

import json

import pytest

from slotstream.schemas import topics
from slotstream.services.replay.offline import Replay
from tests.services.core.network import Network, leg
from tests.services.core.room import TICK, Room, at, cancelled, connection, delayed, pinned, rate, ready, settings

ONE_LEG = leg("QA1", "OSL", "12:00", "BGO", 60)
ROTATION = [*ONE_LEG, *leg("QA2", "BGO", "13:40", "TRD", 70), ("BGO", connection("QA1", "QA2", 35))]
ON_TIME = {"OSL/QA1": "12:00", "BGO/QA1": "13:00", "BGO/QA2": "13:40", "TRD/QA2": "14:50"}
CLOSED = ("BGO", rate(0, "arrival", start="12:30", end="15:00"))
OPEN = ("BGO", rate(60, "arrival"))


def test_a_delay_follows_its_aircraft_and_so_does_taking_it_back():
    network = Network(*ROTATION).hears("10:00", ("OSL", delayed("QA1", 60)))
    assert network.times == {"OSL/QA1": "13:00", "BGO/QA1": "14:00", "BGO/QA2": "14:35", "TRD/QA2": "15:45"}
    assert (network["TRD"].reasons, network["TRD"].revisions[-1]["trigger"]) == ({"QA2": "origin"}, "linked_airport")
    assert network.hears("10:30", ("OSL", delayed("QA1", 0))).times == ON_TIME


def test_lateness_of_one_minute_travels():
    assert Network(*ONE_LEG).hears("10:00", ("OSL", delayed("QA1", 1))).times["BGO/QA1"] == "13:01"


def test_a_gain_of_one_minute_does_not():
    network = Network(*ROTATION).hears("10:00", ("OSL", delayed("QA1", 60)))
    assert network.hears("10:30", ("OSL", pinned("QA1", "12:59"))).times["BGO/QA1"] == "14:00"


def test_a_closure_holds_the_departure_until_it_is_lifted():
    network = Network(*ROTATION).hears("10:00", CLOSED)
    assert network.times == {"OSL/QA1": "13:50", "BGO/QA1": "15:00", "BGO/QA2": "15:35", "TRD/QA2": "16:45"}
    assert (network["OSL"].reasons, network.releases) == ({"QA1": "destination"}, {"QA1": "13:50"})
    assert (network.hears("11:00", OPEN).times, network.releases) == (ON_TIME, {})


def test_a_hold_is_lifted_with_notice_at_both_ends():
    network = Network(*ONE_LEG, CLOSED).hears("12:30", OPEN)
    assert (network.times, network.releases) == ({"OSL/QA1": "12:41", "BGO/QA1": "13:41"}, {"QA1": "12:41"})


def test_a_flight_with_no_slot_at_either_end_has_none_at_the_other():
    network = Network(*ONE_LEG).hears("10:00", ("BGO", rate(0, "arrival")))
    assert (set(network.times.values()), network["OSL"].reasons) == ({None}, {"QA1": "destination"})
    network.hears("10:10", ("OSL", ready("QA1", None))).hears("10:20", OPEN)
    assert (set(network.times.values()), network["BGO"].reasons) == ({None}, {"QA1": "origin"})
    assert network.hears("10:30", ("OSL", delayed("QA1", 5))).times == {"OSL/QA1": "12:05", "BGO/QA1": "13:05"}


def test_a_cancellation_at_the_origin_holds_at_the_destination_until_the_flight_is_reinstated():
    network = Network(*ONE_LEG).hears("10:00", ("OSL", cancelled("QA1")))
    assert network["BGO"].reasons == {"QA1": "cancelled"}
    assert network.hears("10:10", ONE_LEG[1]).times["BGO/QA1"] is None
    assert network.hears("10:20", ONE_LEG[0]).times["BGO/QA1"] == "13:00"


def test_a_cancellation_at_the_destination_ends_its_hold():
    assert Network(*ONE_LEG, CLOSED).hears("10:00", ("BGO", cancelled("QA1"))).times["OSL/QA1"] == "12:00"


def test_a_release_that_the_origin_cannot_meet_moves_the_arrival_and_goes_with_its_cause():
    network = Network(*ONE_LEG, ("OSL", rate(0, start="13:00", end="16:00"))).hears("10:00", CLOSED)
    assert network.times == {"OSL/QA1": "16:00", "BGO/QA1": "17:00"}
    assert network.hears("10:10", ("OSL", rate(60))).times == {"OSL/QA1": "13:50", "BGO/QA1": "15:00"}


@pytest.mark.parametrize("taken_back", [OPEN, ("BGO", cancelled("QB9"))])
def test_a_floor_does_not_outlive_the_hold_that_caused_it(taken_back):
    rival = leg("QB9", "TRD", "11:59", "BGO", 60)
    network = Network(*ONE_LEG, *rival, ("OSL", rate(0, start="12:30", end="16:00")), ("BGO", rate(1, "arrival")))
    assert network.times["OSL/QA1"] == "16:00"
    network.hears("10:00", taken_back)
    assert (network.times["OSL/QA1"], network.times["BGO/QA1"], network.releases) == ("12:00", "13:00", {})


def test_two_runways_whose_slots_never_match_still_settle():
    network = Network(*leg("QA1", "OSL", "12:00", "BGO", 40), ("OSL", rate(2)), ("BGO", rate(2, "arrival")))
    assert network.times == {"OSL/QA1": "13:00", "BGO/QA1": "14:00"}


def test_a_flight_that_is_about_to_leave_goes_first_and_is_held_only_if_it_must_be():
    network = Network(*ONE_LEG, *leg("QB9", "TRD", "12:29", "BGO", 30)).hears("11:55", ("BGO", rate(1, "arrival")))
    assert (network.times["BGO/QA1"], network.releases) == ("13:00", {"QB9": "13:20"})
    assert Network(*ONE_LEG).hears("11:55", CLOSED).times["OSL/QA1"] == "13:50"


def test_a_release_that_comes_after_the_flight_has_gone_is_withdrawn():
    network = Network(*ONE_LEG).hears("11:45", CLOSED, deliver=False)
    assert network.releases == {"QA1": "13:50"}
    network.hears("12:01")
    assert (network.times, network.releases) == ({"OSL/QA1": "12:00", "BGO/QA1": "15:00"}, {})
    assert network["BGO"].alerts() == {"QA1": "long_hold"}


def test_a_fixed_departure_is_not_held():
    network = Network(*ONE_LEG, ("OSL", pinned("QA1", "12:00"))).hears("10:00", CLOSED)
    assert (network.times["OSL/QA1"], network.releases, network["BGO"].alerts()) == ("12:00", {}, {"QA1": "long_hold"})


def test_an_old_message_never_wins():
    network = Network(*ROTATION).hears("10:00", CLOSED).hears("10:10", ("OSL", delayed("QA1", 200)))
    network.hears("10:20", OPEN).hears("10:30", ("OSL", delayed("QA1", 0)))
    revisions = [len(room.revisions) for room in network.rooms.values()]
    network.mail += reversed(network.delivered)
    assert network.deliver().times == ON_TIME
    assert [len(room.revisions) for room in network.rooms.values()] == revisions


@pytest.mark.parametrize("first", [0, 1])
def test_an_airport_that_is_loaded_later_learns_what_it_missed(first):
    news = [("OSL", delayed("QA1", 200)), CLOSED][first]
    network = Network(ONE_LEG[first]).hears("09:00", news).hears("10:00", ONE_LEG[1 - first])
    assert list(map(network.times.get, ("OSL/QA1", "BGO/QA1"))) == [["15:20", "16:20"], ["13:50", "15:00"]][first]


@pytest.mark.parametrize("end", [0, 1])
def test_an_airport_that_starts_afresh_is_heard_again(end):
    network = Network(*ONE_LEG).hears("09:00", ("OSL", delayed("QA1", 20))).hears("09:30", CLOSED)
    code = ONE_LEG[end][0]
    network.rooms[code] = Room(code=code)
    network.hears("10:00", ONE_LEG[end])
    assert list(map(network.times.get, ("OSL/QA1", "BGO/QA1"))) == [["13:50", "15:00"], ["12:20", "13:20"]][end]


def test_messages_that_were_lost_with_the_journal_are_asked_for_again():
    network = Network(*ONE_LEG).hears("10:00", ("OSL", delayed("QA1", 60)), deliver=False)
    network.mail.clear()
    network["BGO"].airport.state.head.greeting_due = True
    assert network.hears("10:01").times["BGO/QA1"] == "14:00"


def test_a_flight_that_is_sent_elsewhere_leaves_its_old_leg():
    network = Network(*ONE_LEG, CLOSED).hears("10:00", *leg("QA1", "OSL", "12:00", "TRD", 50))
    network.hears("10:10", ("OSL", delayed("QA1", 300)), OPEN)
    assert network.times == {"OSL/QA1": "17:00", "BGO/QA1": "13:00", "TRD/QA1": "17:50"}


def test_only_the_airport_that_a_route_names_is_heard():
    (_, departure), _ = leg("QA1", "TRD", "12:00", "BGO", 60)
    network = Network(ONE_LEG[1], ("TRD", departure)).hears("10:00", ("TRD", delayed("QA1", 60)))
    assert network.times["BGO/QA1"] == "13:00"


@pytest.mark.parametrize("without", [[0], [1], [0, 1]])
def test_a_leg_needs_no_block_time_at_either_end(without):
    ends = [
        (code, event | {"block_minutes": None} if end in without else event)
        for end, (code, event) in enumerate(ONE_LEG)
    ]
    assert Network(*ends).hears("10:00", ("OSL", delayed("QA1", 30))).times["BGO/QA1"] == "13:30"


def test_a_route_to_an_airport_that_nobody_plans_costs_one_message():
    network = Network(ONE_LEG[0]).hears("09:00", ("OSL", delayed("QA1", 20))).hears("10:00", ("OSL", cancelled("QA1")))
    assert len(network.delivered) == 1


def test_a_circle_of_connections_ends_with_a_warning():
    turns = ("BGO", connection("QA1", "QA2", 30)), ("OSL", connection("QA2", "QA1", 30))
    network = Network(*ONE_LEG, *leg("QA2", "BGO", "13:30", "OSL", 60), *turns)
    warnings = [text for room in network.rooms.values() for each in room.revisions for text in each["warnings"]]
    assert len(warnings) == 1 and "circle of connections" in warnings[0]


def test_news_of_one_flight_at_an_airport_with_no_queue_is_a_small_job():
    others = [end for number in range(150) for end in leg(f"QB{number}", "OSL", "15:00", "BGO", 60)]
    network = Network(*ROTATION, *others).hears("10:00", ("OSL", delayed("QA1", 60)), deliver=False)
    airport = network["BGO"].airport
    airport.apply(network.mail.pop())
    job = airport.small_job(airport.open_jobs()[0])
    assert [each.id for each in job.replanning.situation.flights] == ["QA1", "QA2"]
    assert job.run().outcome.measures["total_delay"] == 60 + 55


def replayed(timed):
    """The authority's revisions for lines of a time, an airport and an event."""
    events = (
        event | {"id": str(n), "airport": code, "time": at(clock)} for n, (clock, code, event) in enumerate(timed)
    )
    published = list(Replay().play(enumerate((json.dumps(event, default=str).encode() for event in events), 1)))
    assert topics.JOURNAL not in {topic for topic, _ in published}
    return [json.loads(value) for topic, value in published if topic == topics.SCHEDULE_AUTHORITY]


def told(revisions, code):
    return [(each["time"][11:16], each["changes"][0]["time"][11:16]) for each in revisions if each["airport"] == code]


def test_in_a_replay_linked_airports_share_one_clock():
    listed = [("06:00", *each) for each in (("OSL", settings(movements_reported=True)), *ONE_LEG)]
    assert told(replayed([*listed, ("12:30", "BGO", TICK)]), "BGO") == [
        ("06:00", "13:00"),
        ("12:10", "13:15"),
        ("12:16", "13:21"),
        ("12:22", "13:27"),
        ("12:28", "13:35"),
    ]


def test_airports_that_share_no_leg_keep_their_own_clocks(caplog):
    _, other_flight = leg("QB9", "OSL", "12:00", "BGO", 60)
    lines = [("06:00", *other_flight), ("20:00", *ONE_LEG[0]), ("07:00", "BGO", delayed("QB9", 30))]
    assert told(replayed(lines), "BGO") == [("06:00", "13:00"), ("07:00", "13:30")]
    assert not caplog.messages


def test_linked_recordings_that_were_joined_end_to_end_get_one_warning(caplog):
    replayed([("06:00", *ONE_LEG[0]), ("20:00", "OSL", TICK), ("06:00", *ONE_LEG[1]), ("07:00", "BGO", TICK)])
    (warning,) = caplog.messages
    assert warning.startswith("line 3: ") and "sort their lines" in warning
