"""What an offline replay says of unknown fields and of flights without a slot."""

import json

import pytest
from typer.testing import CliRunner

from slotstream.services.cli.published import figures_table
from slotstream.services.cli.replay import commands
from slotstream.services.importers.unknown_fields import MOST_NAMED
from slotstream.services.replay.figures import PublishedFigures
from slotstream.services.replay.offline import Replay
from tests.services.runtime.rig import at, departure, event

QUEUE = [
    event("capacity_changed", "rate", 0, kind="departure", per_hour=6),
    *(departure(name, 120) for name in ("XA1", "XA2", "XB1")),
]
CLOSURE = event("capacity_changed", "closure", 10, kind="departure", per_hour=0, until=at(60))


@pytest.fixture
def replay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "calm.json").write_text('{"freeze_minutes": 20}')

    def run(events, *options):
        (tmp_path / "day.jsonl").write_text("\n".join(map(json.dumps, events)))
        ran = CliRunner().invoke(commands, ["day.jsonl", *options], catch_exceptions=False)
        return json.loads(ran.stdout), ran.stderr.splitlines()

    return run


def published(*events):
    figures = PublishedFigures()
    for message in Replay().play(enumerate(json.dumps(each).encode() for each in events)):
        figures.add(*message)
    return figures


def test_each_unknown_field_is_told_once_and_counted(replay):
    day = [*QUEUE, CLOSURE, CLOSURE | {"id": "again"}]

    summary, (warning,) = replay(day, "--out", "played")
    compared, told = replay(day, "--compare", "calm.json")

    assert warning.startswith("warning: line 5, the first of 2: capacity_changed: the field 'until' is not known")
    assert (summary["lines"], summary["unknown_fields"], summary["without_slot"]) == (6, 2, 3)
    assert told == [warning]
    assert [run["figures"]["unknown_fields"] for run in compared["runs"]] == [2, 2]


def test_only_so_many_unknown_fields_are_named(replay):
    ticks = [event("clock_ticked", f"t{n}", 0, **{f"\x1b[2J{n}": 1}) for n in range(MOST_NAMED + 5)]

    summary, warnings = replay(ticks, "--out", "played")

    assert (summary["unknown_fields"], len(warnings)) == (MOST_NAMED + 5, MOST_NAMED + 1)
    assert "and 5 more unknown fields" in warnings[-1]
    assert "\x1b" not in "".join(warnings)


def test_flights_that_lose_their_slots_keep_their_delay():
    before, after = published(*QUEUE).figures(), published(*QUEUE, CLOSURE).figures()

    assert (before["without_slot"], after["without_slot"]) == (0, 3)
    assert before["total_delay"] == after["total_delay"] == 30


def test_a_run_whose_flights_never_had_slots_shows_no_saving_beside_one_where_they_do():
    whole, closed = published(*QUEUE), published(CLOSURE | {"time": at(0), "id": "shut"}, *QUEUE[1:])

    assert closed.figures([whole])["total_delay"] == whole.figures([closed])["total_delay"] == 30


def test_delays_are_not_compared_between_runs_with_more_and_fewer_slots():
    columns = {
        "first": {"without_slot": 0, "total_delay": 100},
        "closed": {"without_slot": 3, "total_delay": 50},
        "better": {"without_slot": 0, "total_delay": 50},
    }

    assert [list(column.cells)[1] for column in figures_table(columns).columns[2:]] == ["50", "(-50%) 50"]
