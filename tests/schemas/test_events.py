import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slotstream.schemas import InputError, limits, parse_event
from slotstream.schemas.events import EVENT_TYPES
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Input, Inputs, decode_entry, encode_entry
from slotstream.services.replay.offline import settle

NOON = "2026-05-01T12:00:00Z"
ENVELOPE = {"id": "e1", "airport": "OSL", "time": "2026-05-01T10:00:00+02:00"}
DELAY = ENVELOPE | {"type": "flight_delayed", "flight": "QA1", "minutes": 5}
LISTING = ENVELOPE | {
    "type": "flight_scheduled",
    "flight": "QA1",
    "airline": "QA",
    "kind": "arrival",
    "scheduled": NOON,
}


def test_unknown_fields_are_ignored_at_any_depth():
    assert parse_event(DELAY | {"stand": "41"}) == parse_event(DELAY)
    event = parse_event(ENVELOPE | {"type": "settings_changed", "policy": {"invented": 1}})
    assert event.policy.stages == []


def test_short_codes_mean_the_same_in_any_case():
    assert parse_event(LISTING | {"airport": "osl", "airline": "qa"}) == parse_event(LISTING)


def test_times_are_written_in_utc():
    assert json.loads(parse_event(DELAY).model_dump_json())["time"] == "2026-05-01T08:00:00Z"


def test_a_partial_update_stays_partial_when_written():
    event = parse_event(ENVELOPE | {"type": "settings_changed", "freeze_minutes": 5, "policy": None})
    assert set(json.loads(event.model_dump_json())) == {*ENVELOPE, "type", "freeze_minutes", "policy"}


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b'{"type": "fli', "not valid JSON"),
        (b"\xff\xfe", "not valid JSON"),
        (b"[1]", "An event is a JSON object"),
        (b"[" * 40 + b"]" * 40, "nested over 32 levels"),
        (b"[" * 9000, "nested over 32 levels"),
        (b" " * (limits.MESSAGE_BYTES + 1), "the limit is 262144"),
        (ENVELOPE, "type: this field is required"),
        (DELAY | {"type": "flight_delay"}, "Did you mean 'flight_delayed'?"),
        (DELAY | {"time": "2026-05-01T10:00:00"}, "time: the time '2026-05-01T10:00:00' has no UTC offset"),
        (DELAY | {"time": 1777629600}, "is not an ISO 8601 time"),
        (DELAY | {"time": "9999-01-01T00:00:00Z"}, "Check the year"),
        (DELAY | {"minutes": True}, "minutes: true is not a number"),
        (DELAY | {"minutes": 10**9}, "minutes: Input should be less than"),
        (DELAY | {"flight": "x" * 201}, "flight: String should have at most 200 characters"),
        (LISTING | {"airline": "../QA"}, "airline: '../QA' is not a code"),
        (LISTING | {"scheduled": "2062-05-01T12:00:00Z"}, "`scheduled` is over 370 days"),
        (ENVELOPE | {"type": "capacity_changed", "kind": "total"}, "either `limit` or `per_hour`"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_event_gets_one_message_that_names_the_cause(raw, message):
    with pytest.raises(InputError) as refusal:
        parse_event(raw if isinstance(raw, bytes) else json.dumps(raw))
    assert message in str(refusal.value)


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=3,
)
NAMES = st.sampled_from(["A", "B", "C", "D"])
TIMES = st.sampled_from(
    [NOON, "2026-05-01T12:07:30Z", "2026-05-01T07:00:00Z", "2027-01-01T00:00:00Z", "2199-01-01T00:00Z"]
)
SIZES = st.sampled_from([0, 1, 2, 30, 1440, 10_080])
WINDOWS = st.fixed_dictionaries({"flight": NAMES, "not_after": TIMES}, optional={"not_before": TIMES})
PLAUSIBLE = {
    **dict.fromkeys(["flight", "arrival", "departure", "offer", "airline", "tail", "cause"], NAMES),
    **dict.fromkeys(["scheduled", "earliest", "at", "start", "end", "expires"], TIMES),
    "kind": st.sampled_from(["arrival", "departure", "total", "aircraft", "passenger"]),
    "up": WINDOWS,
    "down": WINDOWS,
    "policy": st.none(),
}


@st.composite
def nearly_events(draw):
    name = draw(st.sampled_from(sorted(EVENT_TYPES)))
    event = ENVELOPE | {"type": name, "id": draw(st.uuids()).hex}
    for field, info in EVENT_TYPES[name].model_fields.items():
        if field not in event and (info.is_required() or draw(st.integers(0, 2)) == 0):
            event[field] = draw(PLAUSIBLE.get(field, SIZES))
    if draw(st.integers(0, 7)) == 0:
        event[draw(st.sampled_from(sorted(event)))] = draw(JUNK)
    return json.dumps(event).encode()


@given(st.binary(max_size=40) | JUNK.map(json.dumps) | nearly_events())
@settings(max_examples=300)
def test_any_input_is_refused_or_survives_being_written_and_read(raw):
    try:
        event = parse_event(raw)
    except InputError as refusal:
        assert 20 < len(str(refusal)) < 600
    else:
        assert parse_event(event.model_dump_json()) == event


@given(st.lists(nearly_events(), min_size=10, max_size=25))
@settings(max_examples=60)
def test_no_accepted_event_stops_the_planner_or_spoils_its_state(raws):
    airport = Airport.new("OSL")
    kinds = {"A": "arrival", "B": "arrival", "C": "departure", "D": "departure"}
    timetable = [LISTING | {"id": name, "flight": name, "airline": "A", "kind": kind} for name, kind in kinds.items()]
    for raw in timetable + raws:
        try:
            entry = Inputs(airport="OSL", inputs=[Input("fuzz", parse_event(raw))], flush=True)
        except InputError:
            continue
        settle(airport, decode_entry(encode_entry(entry)))
    records = airport.state.records()
    assert Airport.restore(records).state.records() == records
    assert {violation.rule for violation in airport.state.outcome.violations} <= {"no_capacity", "connection"}
