import json
from datetime import timedelta

from slotstream.services.importers.unknown_fields import UnknownFields
from slotstream.services.replay.recordings import paced, parse_lines, shifted
from tests.services.runtime.rig import MORNING, at, delay, departure, event

NOW = MORNING + timedelta(days=400, seconds=42)


def lines_of(*events):
    return parse_lines((number, json.dumps(each).encode()) for number, each in enumerate(events))


def test_lines_are_due_as_the_recordings_clock_reaches_them():
    lines = lines_of(delay("XA1", 1, 0), delay("XA1", 2, 60), "bad", delay("XA1", 3, 30), delay("XA1", 4, 61))

    def due(**options):
        return [line.due_seconds for line in paced(lines, 60, **options)]

    assert due() == [0, 60, 60, 60, 61]
    assert due(longest_gap=timedelta(minutes=10)) == [0, 10, 10, 10, 11]
    assert due(start=MORNING + timedelta(minutes=55)) == [0, 5, 5, 5, 6]


def test_a_shift_moves_every_time_by_the_same_whole_minutes():
    windows = {"up": {"flight": "XA1", "not_after": at(100)}, "down": {"flight": "XA2", "not_after": at(200)}}
    offer = event("trade_offered", "o", 60, offer="o", airline="XA", **windows)
    settings = event("settings_changed", "s", 60, freeze_minutes=5)
    start = NOW.replace(second=0)

    flight, offer, settings, bad = shifted(lines_of(departure("XA1", 120), offer, settings, "bad"), NOW, speed=1)

    assert (flight.event.time, flight.event.scheduled) == (start, start + timedelta(minutes=120))
    assert offer.event.down.not_after == start + timedelta(minutes=200)
    assert json.loads(settings.raw) == event("settings_changed", "s", 60, start=start, freeze_minutes=5)
    assert bad.raw == b'"bad"'


def test_no_shifted_event_is_sent_ahead_of_its_own_time():
    lines = paced(lines_of(departure("XA1", 900), delay("XA1", 5, 300), delay("XA1", 9, 600)), 100)

    moved = shifted(lines, NOW, speed=100)

    assert all(line.event.time <= NOW + timedelta(seconds=line.due_seconds) for line in moved)
    assert moved[0].event.time < moved[1].event.time < moved[2].event.time


def test_a_shift_moves_a_programmes_rules_and_stops_and_keeps_the_sender():
    rules, stops = (
        [{"kind": "arrival", "per_hour": 6, "end": at(90)}],
        [{"start": at(30), "only": {"origins": ["ORD"]}}],
    )
    program = event("program_set", "p", 0, program="fog", rules=rules, ground_stops=stops, sender="authority")

    ((_, _, moved, _),) = shifted(lines_of(program), NOW, speed=1)

    assert [each - moved.time for each in (moved.rules[0].end, moved.ground_stops[0].start)] == [
        timedelta(minutes=90),
        timedelta(minutes=30),
    ]
    assert (moved.sender, moved.ground_stops[0].only.origins) == ("authority", ["ORD"])


def test_the_lines_to_send_are_searched_for_unknown_fields():
    unknown, stop = UnknownFields(), {"start": at(30), "ends": at(60)}

    parse_lines([(7, json.dumps(event("program_set", "p", 0, program="fog", ground_stops=[stop])).encode())], unknown)

    assert unknown.remarks() == [
        "line 7: program_set: the field 'ground_stops.ends' is not known, and was passed over. Did you mean 'end'?"
    ]
