"""Each of the harness's checks passes on an honest replay, and fails when that is tampered with."""

import time
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest

from slotstream.schemas import parse_event, topics
from slotstream.services.replay.offline import Replay
from tests.faults import audit
from tests.faults.audit import BrokenPromiseError

LINES = (Path(__file__).parents[2] / "examples" / "morning.jsonl").read_bytes().splitlines()
EVENTS = [parse_event(line) for line in LINES]


@pytest.fixture(scope="module")
def replayed():
    replay = Replay()
    messages = [
        SimpleNamespace(topic=topic, value=value, timestamp=0) for topic, value in replay.play(enumerate(LINES))
    ]
    return SimpleNamespace(messages=messages, state=replay.airports["MSP"].state)


def audience_of(messages):
    audience = audit.Audience()
    for message in messages:
        audience.hear(message)
    return audience


def test_an_honest_run_passes_with_every_message_repeated(replayed):
    audience = audience_of(replayed.messages * 2)
    audit.require_same_views(audience, replayed.state)
    audit.require_legal_plan(EVENTS, audience.times(topics.SCHEDULE_AUTHORITY, "MSP"))
    assert audit.lost_events(EVENTS, replayed.state) == []


def test_a_lost_event_is_found(replayed):
    assert audit.lost_events([EVENTS[0].model_copy(update={"id": "lost"})], replayed.state) == ["lost"]


def test_a_repeat_that_differs_is_found(replayed):
    first = replayed.messages[0]
    with pytest.raises(BrokenPromiseError, match="differs"):
        audience_of([first, SimpleNamespace(**vars(first) | {"value": first.value.replace(b"16:00", b"16:01")})])


def test_an_airline_that_lacks_its_last_revision_is_found(replayed):
    last = [each for each in replayed.messages if each.topic == topics.airline_schedule("XB")][-1]
    with pytest.raises(BrokenPromiseError, match=r"airline\.XB and Redis differ"):
        audit.require_same_views(audience_of(each for each in replayed.messages if each is not last), replayed.state)


@pytest.mark.parametrize(("flight", "minutes"), [("XA101", -1), ("XA102", -5), ("XB201", 1), ("XB201", 10)])
def test_a_plan_that_breaks_a_delay_a_turnaround_or_the_runways_rate_is_found(replayed, flight, minutes):
    times = audience_of(replayed.messages).times(topics.SCHEDULE_AUTHORITY, "MSP")
    with pytest.raises(BrokenPromiseError, match="illegal"):
        audit.require_legal_plan(EVENTS, times | {flight: times[flight] + timedelta(minutes=minutes)})


def test_a_message_stamped_by_a_fast_clock_is_found(replayed):
    def stamped(minutes_ahead):
        return SimpleNamespace(**vars(replayed.messages[0]) | {"timestamp": (time.time() + 60 * minutes_ahead) * 1000})

    with pytest.raises(BrokenPromiseError, match="s ahead"):
        audience_of([stamped(50)])
    with pytest.raises(BrokenPromiseError, match="s ahead"):
        audience_of([stamped(0), stamped(50)])
    assert audience_of([stamped(0), stamped(0)]).repeats == 1


def test_an_aborted_event_in_a_state_is_found_by_its_id_or_its_flight(replayed):
    listing = next(each for each in EVENTS if each.type == "flight_scheduled")
    audit.require_none_taken_in([listing.model_copy(update={"id": "aborted", "flight": "XZ1"})], replayed.state)
    for aborted in (EVENTS[-1], listing.model_copy(update={"id": "aborted"})):
        with pytest.raises(BrokenPromiseError, match="never committed"):
            audit.require_none_taken_in([aborted], replayed.state)


def test_a_lag_that_stays_or_is_not_given_is_found():
    metrics = 'slotstream_lag_messages{{stage="intake"}} {}\nslotstream_lag_messages{{stage="planner"}} {}\n'.format
    assert audit.has_no_lag(metrics(0.0, 0.0))
    assert not any(map(audit.has_no_lag, (metrics(1.0, 0.0), metrics(0.0, 1.0), "")))


def test_a_worker_that_goes_on_with_a_wrong_clock_is_found():
    audit.require_idle((12, 3), (12, 3))
    with pytest.raises(BrokenPromiseError, match="went on working"):
        audit.require_idle((12, 3), (12, 4))


def test_a_flight_that_leaves_before_its_release_is_found():
    leaves, minute = EVENTS[0].time, timedelta(minutes=1)
    leg = SimpleNamespace(
        type="flight_scheduled", kind="arrival", flight="XA1", origin="OMA", airport="MSP", block_minutes=60
    )
    plans = {
        "OMA": {"XA1": SimpleNamespace(time=leaves)},
        "MSP": {"XA1": SimpleNamespace(time=leaves + 70 * minute, release=leaves + minute)},
    }
    with pytest.raises(BrokenPromiseError, match="leaves before"):
        audit.require_flyable_legs([leg], SimpleNamespace(airports=plans, schedule=plans.get))
