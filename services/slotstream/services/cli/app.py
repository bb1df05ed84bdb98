"""Registers the commands."""

from __future__ import annotations

from typing import Annotated

import typer

from slotstream.services.cli import (
    acls,
    compare,
    demo,
    describe,
    doctor,
    importing,
    load,
    record,
    replay,
    serve,
    solve,
    study,
    topics,
    trade,
    watch,
)
from slotstream.services.cli.usage import CommandList, PlainCommand

app = typer.Typer(
    cls=CommandList,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_SERVICE = (demo, serve, load, replay, watch, record)
_OFFLINE = (solve, compare, study, trade, importing, describe)
for module in (*_SERVICE, *_OFFLINE, doctor, topics, acls):
    for command in module.commands.registered_commands:
        command.cls = PlainCommand
    app.add_typer(module.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"slotstream {version('slotstream')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """An event-driven rescheduler for airports."""
