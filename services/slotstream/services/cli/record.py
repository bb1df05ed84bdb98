"""`slotstream record`: saves the inputs as a recording."""

from __future__ import annotations

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from slotstream.schemas import topics
from slotstream.schemas.errors import InputError
from slotstream.services.cli.console import err, tell
from slotstream.services.cli.options import BrokerOption, ConfigFile, Prefix
from slotstream.services.cli.stopping import end_quietly_on_signals, end_quietly_on_sigterm

commands = typer.Typer()


@commands.command()
def record(
    broker: BrokerOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A new file, in place of standard output.")] = None,
    airport: Annotated[str | None, typer.Option(metavar="CODE", help="Only this airport's events.")] = None,
    new: Annotated[bool, typer.Option("--new", help="Leave out what the journal holds already.")] = False,
    exit_at_end: Annotated[bool, typer.Option("--exit", help="Stop at the journal's present end.")] = False,
    prefix: Prefix = None,
    config_file: ConfigFile = None,
) -> None:
    """Save the events that the service has taken in, in the order in which it took them."""
    end_quietly_on_sigterm()
    from slotstream.services.config import load_config
    from slotstream.services.core.journal import Inputs
    from slotstream.services.importers.event_lines import line_of
    from slotstream.services.replay.follower import follow, topic_names
    from slotstream.services.replay.recordings import with_version
    from slotstream.services.worker.checkpoints import entry_in

    config = load_config(config_file, broker=broker, prefix=prefix)
    if topics.JOURNAL not in topic_names(config):
        raise InputError(
            f"There is no journal at {config.broker}, or none for this login. "
            f"Check that the prefix is {config.prefix}, or start `slotstream serve`."
        )
    if not exit_at_end:
        end_quietly_on_signals()
    elif new:
        tell("warning: --new starts at the present and --exit stops there, so nothing is saved. Drop one of them.")
    count = 0
    with out.open("xb") if out else nullcontext(sys.stdout.buffer) as file:
        try:
            for records in follow(config, [topics.JOURNAL], only_new=new, finish=lambda: exit_at_end):
                for entry in (entry_in(each.value or b"", each.offset) for each in records):
                    if isinstance(entry, Inputs) and airport in (None, entry.airport):
                        for line in (line_of(each.event) for each in entry.inputs):
                            file.write(f"{line if count else with_version(line)}\n".encode())
                            count += 1
                file.flush()
        finally:
            if not isinstance(sys.exception(), OSError):
                hint = " Check --airport." if airport and not count else ""
                err.print(f"Recorded {count:,} events.{hint}")
