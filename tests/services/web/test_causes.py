"""Causes, windows, lapsed connections and flights without a slot, in what each screen is given."""

import csv
import io

import pytest

from slotstream.schemas import parse_event
from slotstream.services.web import screens
from slotstream.services.web.export import schedule_csv
from slotstream.services.web.stories import story_of
from slotstream.services.web.whatif import try_events
from tests.services.core.room import Room, arrival, at, cancelled, connection, delayed, flight, rate

TURNAROUND = [arrival("QA1", "09:00"), flight("QA2", "09:42"), connection("QA1", "QA2", 30), rate(6)]
QUEUE = [*(flight(f"Q{code}{number}", "09:00") for code in "AB" for number in range(3)), rate(6)]


def shown(room, screen, *arguments):
    return screen(room.airport.state, room.airport.state.now, *arguments)


def what_if(room, *events):
    envelope = {"airport": room.code, "time": room.airport.state.clock}
    parsed = [parse_event(envelope | {"id": f"w{number}"} | event) for number, event in enumerate(events)]
    return try_events(room.airport.state.records(), parsed, None)


def test_every_table_leads_with_the_largest_cause():
    room = Room(*TURNAROUND)
    tried = what_if(room, delayed("QA1", 59)).flights[-1]
    room.hears("07:00", delayed("QA1", 59))
    story = shown(room, story_of, "QA2", "QA")
    for row in (
        tried,
        story,
        shown(room, screens.authority_view).flights[-1],
        shown(room, screens.schedule, None).assignments[-1],
    ):
        assert (row.reason, row.main_reason) == ("capacity", "aircraft")
        assert list(row.causes.items()) == [("connection", 47), ("queue", 1)]
    assert story.history[0].main_reason == "aircraft"

    *_, line = csv.DictReader(io.StringIO(shown(room, schedule_csv, None).decode("utf-8-sig")))
    assert (line["main_reason"], line["causes"]) == ("aircraft", "connection 47, queue 1")
    board = shown(room, screens.board)
    assert board.flights[-1].text == "Waiting for the incoming aircraft"
    assert "causes" not in board.model_dump_json()


def test_a_connection_that_an_aircraft_swap_replaced_is_not_shown():
    room = Room(*TURNAROUND, arrival("QA3", "08:00")).hears("07:00", delayed("QA1", 59))
    assert len(shown(room, screens.airline_view, "QA").connections_at_risk) == 1
    room.hears("07:10", connection("QA3", "QA2", 30))
    assert [each.arrival for each in shown(room, story_of, "QA2", None).connections] == ["QA3"]
    assert shown(room, screens.airline_view, "QA").connections_at_risk == []


@pytest.mark.parametrize(
    ("event", "moved"),
    [
        ({"type": "window_set", "flight": "QB2", "not_before": at("11:00")}, ("QB2", "11:00")),
        ({"type": "flight_exempted", "flight": "QB2", "exempt": True}, ("QB2", "09:00")),
        ({"type": "program_set", "program": "fog", "rules": [{"kind": "departure", "per_hour": 3}]}, ("QB2", "10:40")),
        ({"type": "program_ended", "program": "slow"}, ("QB2", "09:00")),
    ],
    ids=lambda value: value["type"] if isinstance(value, dict) else "",
)
def test_a_what_if_takes_windows_exemptions_and_programmes(event, moved):
    room = Room(*QUEUE[:-1], rate(6) | {"id": "slow"})
    assert moved in [(row.flight, f"{row.time:%H:%M}") for row in what_if(room, event).flights]


@pytest.mark.parametrize("closed_to", [["QA", "QB"], ["QA"]], ids="+".join)
def test_losing_slots_lowers_no_figure_of_a_what_if_though_others_move_up(closed_to):
    result = what_if(Room(*QUEUE), rate(0) | {"only": {"airlines": closed_to}})
    assert (result.current.tally.total_delay, result.proposed.tally.without_slot) == (150, 3 * len(closed_to))
    pairs = [(result.current.tally, result.proposed.tally)]
    pairs += [(result.current.airlines[code], result.proposed.airlines[code]) for code in closed_to]
    for before, after in pairs:
        for name in ("total_delay", "average_delay", "average_passenger_delay", "max_delay", "late"):
            assert getattr(after, name) >= getattr(before, name)


def test_a_revision_says_how_many_slots_it_took_away_or_gave_back():
    room = Room(*QUEUE).hears("07:00", rate(0)).hears("07:10", cancelled("QA0")).hears("07:20", rate(6))
    listed = shown(room, screens.authority_view).revisions
    assert [(each.slots_lost, each.slots_regained) for each in reversed(listed)] == [(0, 0), (6, 0), (0, 1), (0, 5)]


def test_the_charts_capacity_is_the_lowest_of_the_rules_for_all_the_traffic():
    rules = [{"kind": "departure", "per_hour": 8}, {"kind": "departure", "per_hour": 0, "only": {"airlines": ["QB"]}}]
    room = Room(*QUEUE, rate(20), {"type": "program_set", "program": "fog", "rules": rules}).hears("06:10", rate(40))
    assert set(shown(room, screens.authority_view).demand.departure.capacity) == {2}
    room.hears("06:20", {"type": "program_ended", "program": "fog"})
    assert set(shown(room, screens.authority_view).demand.departure.capacity) == {10}
