import pytest

from slotstream.schemas import InputError, ScheduleRevised, parse_event

NOON = "2026-03-01T12:00:00Z"
LISTED = {"type": "flight_scheduled", "id": "e1", "airport": "OSL", "time": NOON, "flight": "QA1"}
LISTED |= {"airline": "QA", "kind": "arrival", "scheduled": NOON}
ROUTE = {"origin": "BGO", "destination": "OSL", "block_minutes": 55, "tags": ["01L"]}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("origin", "Bergen, Flesland"),
        ("origin", {"iata": "BGO"}),
        ("destination", 7),
        ("block_minutes", 0),
        ("block_minutes", 55.5),
        ("block_minutes", True),
        ("block_minutes", "0:55"),
        ("tags", "01L"),
        ("tags", [1, None]),
    ],
)
def test_a_value_of_the_route_that_does_not_fit_is_passed_over_with_a_warning(name, value):
    event = parse_event(LISTED | ROUTE | {name: value})
    assert {field: getattr(event, field) for field in ROUTE} == ROUTE | {name: None}
    (warning,) = event.warnings
    assert f"{name}: {value!r} was passed over" in warning
    assert parse_event(event.model_dump_json()) == event


def test_another_fault_beside_it_is_still_refused_by_its_own_name():
    with pytest.raises(InputError, match=r"^flight_scheduled: kind: .*Correct the value\.$"):
        parse_event(LISTED | {"origin": 7, "kind": "landing"})


def test_an_event_with_no_route_is_written_without_one():
    assert parse_event(LISTED).model_dump().keys() == {*LISTED, "passengers", "tail"}


def test_a_reader_accepts_reasons_triggers_and_alerts_of_a_later_release():
    change = {"flight": "QA1", "time": NOON, "was": None, "airline": "QA", "kind": "arrival", "scheduled": NOON}
    revision = ScheduleRevised.model_validate(
        {"airport": "OSL", "revision": 1, "previous": 0, "time": NOON, "snapshot": True, "trigger": "volcano"}
        | {"changes": [change | {"reason": "ash"}], "alerts": [{"flight": "QA1", "alert": "cloud", "text": "Ash."}]}
    )
    assert (revision.trigger, revision.changes[0].reason, revision.alerts[0].alert) == ("volcano", "ash", "cloud")
