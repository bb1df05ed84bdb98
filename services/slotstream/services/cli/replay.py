"""`slotstream replay`: plays a recording offline, compares settings on it, or sends it to a broker."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from slotstream.schemas import topics
from slotstream.schemas.errors import InputError
from slotstream.services.cli.console import err, no_effect, out, progress_bar, tell, wants_table
from slotstream.services.cli.options import BrokerOption, ConfigFile, Prefix
from slotstream.services.tabular.notes import counted

if TYPE_CHECKING:
    from slotstream.schemas.settings import Settings
    from slotstream.services.config import Config
    from slotstream.services.core.outbox import Outgoing
    from slotstream.services.replay.offline import Replay
    from slotstream.services.replay.recordings import Line

# With no --speed, a shifted recording's times keep their order by shrinking this much.
FULL_SPEED = 1e6

commands = typer.Typer()


@commands.command()
def replay(
    events: Annotated[Path, typer.Argument(help="A recording, with one event on each line; - is standard input.")],
    folder: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Play offline, and write DIR/<topic>.jsonl.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Offline: the settings to start from, as JSON.")
    ] = None,
    compare: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Play offline with these settings too, and show the difference. Repeatable."),
    ] = None,
    broker: BrokerOption = None,
    speed: Annotated[
        float | None, typer.Option(metavar="N", help="To a broker: N times real time; by default as fast as it goes.")
    ] = None,
    now: Annotated[
        bool, typer.Option("--now", help="To a broker: shift the recording to the present, for the wall clock.")
    ] = False,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="To a broker: start here; earlier events go at once.")
    ] = None,
    prefix: Prefix = None,
    config_file: ConfigFile = None,
) -> None:
    """Play a recording: offline and repeatably, or to a running service.

    To put a timetable into a running service, use `slotstream load`.
    """
    if (folder or compare) and config_file and config_file != Path(os.environ.get("SLOTSTREAM_CONFIG", "")):
        no_effect("--config", "offline there is no server to reach. The planner's settings go in --settings")
    if (folder or compare) and prefix:
        no_effect("--prefix", "offline the files have the topics' usual names")
    if not (folder or compare):
        from slotstream.services.config import load_config

        config = load_config(config_file, broker=broker, prefix=prefix)
        if config.broker is None:
            raise InputError("Say where to play it: --out DIR or --compare FILE offline, or --broker HOST:PORT.")
        if settings:
            raise InputError("--settings is for offline replay. Send a service a `settings_changed` event instead.")
        if speed is not None and not speed >= 1e-3:
            raise InputError(f"--speed: {speed:g} is too low. Give 1 for real time, or 60 for an hour a minute.")
        _send(events, config, speed, _moment(start) if start else None, to_present=now)
    elif broker or speed is not None or now or start:
        raise InputError(
            "--broker, --speed, --now and --from are not for offline replay. Drop them, or --out and --compare."
        )
    elif compare and folder:
        raise InputError("--compare writes no topics. Drop --out, or replay with each --settings in turn.")
    elif folder:
        _write(events, settings, folder)
    elif compare:
        _compare(events, [settings, *compare] if settings or len(compare) == 1 else [*compare])


def _write(events: Path, settings_file: Path | None, folder: Path) -> None:
    from slotstream.services.cli.recording_file import all_rejected, parse_and_remark, read_recording
    from slotstream.services.replay.offline import Replay, write_topics

    settings, lines = _settings_in(settings_file), read_recording(events)
    if events.resolve().parent == folder.resolve() and events.name.startswith("slotstream."):
        raise InputError(f"{events} could be overwritten by a topic's file. Give another folder with --out.")
    played = Replay(settings)
    if refusal := Replay(settings).refusal_of(lines):
        if not any(folder.glob("slotstream.*.jsonl")):  # The reasons are worth less than an earlier replay.
            write_topics(played.play(lines), folder)
        raise all_rejected(events, refusal)
    parsed, unknown_fields = parse_and_remark(lines)
    if settings_file:
        _remark_on_own_settings(parsed)
    counts = write_topics(_play(played, lines, "Replaying"), folder)
    if counts[topics.REJECTED]:
        tell(f"{counts[topics.REJECTED]:,} rejected; {folder / topics.REJECTED}.jsonl says why.")
    words = f"{len(lines):,} lines gave {counts[topics.SCHEDULE_AUTHORITY]:,} revisions, written to {folder}."
    _sum_up(words, {"lines": len(lines), "messages": counts}, unknown_fields, played.without_slot)


def _compare(events: Path, files: list[Path | None]) -> None:
    from slotstream.schemas.settings import Settings
    from slotstream.services.cli.published import figures_table
    from slotstream.services.cli.recording_file import all_rejected, parse_and_remark, read_recording
    from slotstream.services.replay.figures import PublishedFigures
    from slotstream.services.replay.offline import Replay

    given = [(str(file or "defaults"), _settings_in(file)) for file in files]
    runs, lines = dict(given), read_recording(events)
    if refusal := Replay(given[0][1]).refusal_of(lines):
        raise all_rejected(events, refusal)
    parsed, unknown_fields = parse_and_remark(lines)
    _remark_on_own_settings(parsed)
    for place, (name, settings) in enumerate(given):
        if same := [other for other, earlier in given[:place] if (earlier or Settings()) == settings]:
            no_effect(f"--compare {name}", f"its settings are the same as {same[0]}")
    published = {name: PublishedFigures() for name in runs}
    for name, settings in runs.items():
        for message in _play(Replay(settings), lines, name):
            published[name].add(*message)
    columns = {
        name: each.figures(published.values()) | {"unknown_fields": unknown_fields} for name, each in published.items()
    }
    if wants_table():
        out.print(figures_table(columns))
    else:
        print(json.dumps({"runs": [{"settings": name, "figures": figures} for name, figures in columns.items()]}))


def _remark_on_own_settings(lines: list[Line]) -> None:
    if any(line.event and line.event.type == "settings_changed" for line in lines):
        tell("The recording changes settings itself; those that it gives win in every run.")


def _send(events: Path, config: Config, speed: float | None, start: datetime | None, *, to_present: bool) -> None:
    from slotstream.services.cli.recording_file import parse_and_remark, read_recording, remark_on_idle_speed
    from slotstream.services.replay import recordings
    from slotstream.services.replay.outcome import ReplayOutcome
    from slotstream.services.replay.rejections import RejectionCheck
    from slotstream.services.replay.sender import Sender

    lines, unknown_fields = parse_and_remark(read_recording(events))
    if speed:
        lines = recordings.paced(lines, speed, start)
        remark_on_idle_speed(lines)
    elif start and not to_present:
        no_effect("--from", "without --speed or --now, every event goes at once and keeps its time")
    with Sender.connect(config, err.print) as sender, progress_bar() as bar:
        check = RejectionCheck(config)
        if to_present:
            lines = recordings.shifted(lines, datetime.now(UTC), min(speed or FULL_SPEED, FULL_SPEED), start)
        for _ in bar.track(sender.play(lines), total=len(lines), description="Sending"):
            pass
    outcome = ReplayOutcome(
        lines, check.reasons(sender.line_numbers) if sender.in_step else None, sender.in_step, config.names
    )
    for remark in outcome.remarks():
        tell(remark)
    _sum_up(f"Sent {len(lines):,} lines to {config.broker}.", outcome.figures(), unknown_fields)
    outcome.require_any_taken()


def _sum_up(words: str, figures: Mapping[str, object], unknown_fields: int, without_slot: int = 0) -> None:
    """The two counts are left out where they are zero."""
    if wants_table():
        words += f" Passed over {counted(unknown_fields, 'unknown field')}." if unknown_fields else ""
        out.print(words + (f" It ends with {counted(without_slot, 'flight')} without a slot." if without_slot else ""))
    else:
        counts = {"unknown_fields": unknown_fields, "without_slot": without_slot}
        print(json.dumps({**figures, **{name: count for name, count in counts.items() if count}}))


def _play(played: Replay, lines: list[tuple[int, bytes]], label: str) -> Iterator[Outgoing]:
    with progress_bar() as bar:
        yield from played.play(bar.track(lines, description=label))


def _settings_in(file: Path | None) -> Settings | None:
    from slotstream.schemas.settings import Settings
    from slotstream.services.tabular.files import read_model

    return read_model(file, Settings) if file else None


def _moment(text: str) -> datetime:
    from pydantic import TypeAdapter, ValidationError

    from slotstream.schemas.base import Time
    from slotstream.schemas.errors import describe

    try:
        return TypeAdapter[datetime](Time).validate_python(text)
    except ValidationError as error:
        raise InputError(f"--from: {describe(error)}") from None
