import json
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slotstream.schemas import InputError, Subscriber

START = datetime(2026, 3, 1, tzinfo=UTC)


def at(minute):
    return (START + timedelta(minutes=minute)).isoformat()


def slots(minutes):
    return [
        {"flight": name, "time": at(at_), "reason": "capacity", "airline": name[0]} for name, at_ in minutes.items()
    ]


def revised(revision, previous, *, snapshot=False, airport="MSP", clock=None, **minutes):
    head = {"type": "schedule_revised", "airport": airport, "revision": revision, "previous": previous}
    return head | {"time": at(clock or revision), "snapshot": snapshot, "changes": slots(minutes)}


def whole(revision, **minutes):
    return {"airport": "MSP", "revision": revision, "assignments": slots(minutes)}


def fed(*messages):
    subscriber = Subscriber()
    for message in messages:
        subscriber.receive(json.dumps(message).encode())
    return subscriber


def minutes(subscriber, airport="MSP"):
    return {name: (slot.time - START).seconds // 60 for name, slot in subscriber.schedule(airport).items()}


FIRST = revised(1, 0, snapshot=True, A1=10, B1=20)


def test_each_airport_keeps_its_own_schedule():
    subscriber = fed(FIRST, revised(1, 0, snapshot=True, airport="ATL", A1=5), revised(4, 1, B1=25))
    assert minutes(subscriber) == {"A1": 10, "B1": 25}
    assert minutes(subscriber, "ATL") == {"A1": 5}
    assert (subscriber.airports, subscriber.gaps, subscriber.revision("MSP")) == (["ATL", "MSP"], [], 4)


def test_a_repeat_changes_nothing():
    subscriber = fed(FIRST, revised(2, 1, A1=15))
    assert subscriber.receive(FIRST) == []
    assert minutes(subscriber) == {"A1": 15, "B1": 20}


def test_a_gap_lasts_until_the_next_snapshot_which_reports_only_what_differs():
    subscriber = fed(FIRST, revised(3, 2, A1=15), revised(4, 3, A1=16))
    assert subscriber.gaps == ["MSP"]
    changed = subscriber.receive(revised(100, 4, snapshot=True, A1=16, C1=30))
    assert [slot.flight for slot in changed] == ["C1"]
    assert (subscriber.gaps, minutes(subscriber)) == ([], {"A1": 16, "C1": 30})


def test_a_reader_that_starts_late_has_a_gap():
    assert fed(revised(7, 5, A1=15)).gaps == ["MSP"]


def test_a_fetched_schedule_closes_a_gap_and_yields_to_newer_messages():
    subscriber = fed(FIRST, revised(4, 3, A1=15))
    subscriber.recover(whole(2, A1=11, B1=21))
    assert subscriber.gaps == ["MSP"]
    subscriber.recover(whole(3, A1=11, B1=22))
    assert (subscriber.gaps, minutes(subscriber)) == ([], {"A1": 15, "B1": 22})


def test_an_airline_goes_on_from_a_fetched_revision_that_was_not_on_its_topic():
    subscriber = Subscriber()
    subscriber.recover(whole(6, A1=11))
    subscriber.receive(revised(5, 2, A1=99))
    subscriber.receive(revised(9, 5, A2=30))
    assert (subscriber.gaps, minutes(subscriber)) == ([], {"A1": 11, "A2": 30})


def test_a_service_that_counts_from_one_again_is_followed():
    subscriber = fed(FIRST, revised(2, 1, A1=15), revised(1, 0, snapshot=True, clock=50, C1=60))
    assert (subscriber.revision("MSP"), minutes(subscriber)) == (1, {"C1": 60})


def test_what_a_later_release_adds_is_taken_in_its_stride():
    message = revised(2, 1, A1=15) | {"trigger": "comet", "mood": "calm"}
    message["changes"][0]["reason"] = "deicing"
    assert fed(FIRST, {"type": "gate_changed"}, message).schedule("MSP")["A1"].reason == "deicing"


@pytest.mark.parametrize("message", [b"{", b"[]", None, {"type": "schedule_revised"}])
def test_a_broken_message_is_refused_and_loses_nothing(message):
    subscriber = fed(FIRST)
    with pytest.raises(InputError):
        subscriber.receive(message)
    assert minutes(subscriber) == {"A1": 10, "B1": 20}


@given(
    st.lists(st.dictionaries(st.sampled_from(["A1", "A2", "B1"]), st.integers(0, 99), min_size=1), min_size=1),
    st.lists(st.tuples(st.booleans(), st.integers(0, 12))),
)
def test_whatever_is_lost_or_repeated_a_view_without_a_gap_is_right(changes, deliveries):
    plans = [{}]
    for change in changes:
        plans.append(plans[-1] | change)
    subscriber = Subscriber()
    for fetched, index in deliveries:
        number = index % len(changes) + 1
        if fetched:
            subscriber.recover(whole(number, **plans[number]))
        elif number % 4 == 1:
            subscriber.receive(revised(number, number - 1, snapshot=True, **plans[number]))
        else:
            subscriber.receive(revised(number, number - 1, **changes[number - 1]))
        if not subscriber.gaps:
            assert minutes(subscriber) == plans[subscriber.revision("MSP")]
