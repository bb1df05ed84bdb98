"""Registers the commands, and turns bad input into one message and exit status 2."""

from __future__ import annotations

import gc
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from slotstream.schemas.errors import InputError, printable
from slotstream.services.cli import (
    acls,
    compare,
    demo,
    describe,
    importing,
    load,
    record,
    replay,
    serve,
    solve,
    study,
    trade,
    watch,
)
from slotstream.services.cli.console import err

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for module in (demo, serve, load, replay, watch, record, solve, compare, study, trade, importing, describe, acls):
    app.add_typer(module.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"slotstream {version('slotstream')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """An event-driven rescheduler for airports."""


def main() -> None:
    """Run the command line."""
    gc.set_threshold(200_000)  # Flights are many and lasting objects, which the default walks again and again.
    try:
        app()
    except InputError as error:
        err.print("\n".join(map(printable, f"error: {error}".split("\n"))))
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more as it exits.
    except OSError as error:
        if error.filename is None:
            raise
        err.print(f"error: {printable(str(error.filename))}: {error.strerror}. Check the path and its permissions.")
        sys.exit(2)
