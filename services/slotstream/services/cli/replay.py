"""`slotstream replay`: plays a recording offline, or sends it to a broker."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

from slotstream.services.cli.console import progress_bar

commands = typer.Typer()


@commands.command()
def replay(
    events: Annotated[Path, typer.Argument(help="A recording: one event on each line.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Play offline, and write DIR/<topic>.jsonl.")],
    settings: Annotated[Path | None, typer.Option(metavar="FILE", help="Settings to start from, as JSON.")] = None,
) -> None:
    """Play a recording."""
    from slotstream.schemas.settings import Settings
    from slotstream.services.files import read_lines, read_model
    from slotstream.services.offline import Replay, write_topics

    player = Replay(read_model(settings, Settings) if settings else None)
    with progress_bar() as bar:
        task = bar.add_task("Replaying", total=1)
        counts = write_topics(player.play(read_lines(events, lambda share: bar.update(task, completed=share))), out)
    print(json.dumps({"messages": counts}))
