"""What an event holds that is not understood is named, with the nearest known name."""

import pytest

from slotstream.schemas import InputError, parse_event
from slotstream.schemas.reading import read_event

ENVELOPE = {"id": "e1", "airport": "OSL", "time": "2026-05-01T06:00Z"}
CLOSURE = {"kind": "departure", "per_hour": 0}
RULE = ENVELOPE | {"type": "capacity_changed"} | CLOSURE
PROGRAM = ENVELOPE | {"type": "program_set", "program": "snow"}
DELAY = ENVELOPE | {"type": "flight_delayed", "flight": "QA1", "minutes": 5}


@pytest.mark.parametrize(
    ("event", "field", "remedy"),
    [
        (RULE | {"until": "2026-05-01T08:00Z"}, "'until'", "Did you mean 'end'?"),
        (RULE | {"destination": "TRD"}, "'destination'", "Did you mean 'only'?"),
        (RULE | {"only": {"tags": ["01L"], "airline": ["QA"]}}, "'only.airline'", "Did you mean 'airlines'?"),
        (PROGRAM | {"rules": [CLOSURE | {"strat": 1}] * 3}, "'rules.strat'", "Did you mean 'start'?"),
        (PROGRAM | {"groundstops": []}, "'groundstops'", "Did you mean 'ground_stops'?"),
        (DELAY | {"gate": "A1"}, "'gate'", "The fields here are action, airport, by, cause,"),
        (DELAY | {"sender": {"system": 7}}, "sender", "Give a short text."),
    ],
)
def test_an_unknown_field_is_passed_over_and_named_once(event, field, remedy):
    read, (unknown,) = read_event(event)
    assert read == parse_event(event)
    assert field in str(unknown) and remedy in str(unknown)


def test_what_slotstream_itself_adds_is_not_unknown():
    windows = {end: {"flight": end, "not_after": "2026-05-01T08:00Z"} for end in ("up", "down")}
    suggestion = ENVELOPE | {"type": "trade_suggested", "offer": "o", "airline": "QA", "gain": 3, "submitted": False}
    for event in (DELAY | {"recording_version": 1, "sender": "QA"}, suggestion | windows):
        assert read_event(event)[1] == []


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (RULE | {"only": {"destination": ["TRD"]}}, "only: unknown field 'destination'. Did you mean 'destinations'?"),
        (RULE | {"only": {"airlines": []}}, "only.airlines: List should have at least 1 item"),
        (PROGRAM | {"ground_stops": [{"start": "2026-05-01T08:00Z", "end": "2026-05-01T07:00Z"}]}, "ground_stops[0]:"),
        (
            ENVELOPE
            | {
                "type": "window_set",
                "flight": "QA1",
                "not_before": "2026-05-01T08:01Z",
                "not_after": "2026-05-01T08:00Z",
            },
            "no whole minute from `not_before` to `not_after`",
        ),
    ],
)
def test_what_would_hold_the_wrong_flights_or_none_is_refused(event, message):
    with pytest.raises(InputError) as refusal:
        parse_event(event)
    assert message in str(refusal.value)


def test_an_empty_scope_is_none():
    assert parse_event(RULE | {"only": {}}).only is None
