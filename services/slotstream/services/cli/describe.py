"""`slotstream describe`: the formats and topics, for other people's tools."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

from slotstream.schemas.errors import InputError, shorten, suggest_name
from slotstream.services.cli.console import no_effect, tell
from slotstream.services.cli.options import ConfigFile, Prefix
from slotstream.services.tabular.saving import save_files

commands = typer.Typer()


@commands.command()
def describe(
    name: Annotated[
        str | None,
        typer.Argument(help="asyncapi (the default), problem, policy, settings, schedule, event or message."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write files here instead: all of them, unless one is named.")
    ] = None,
    prefix: Prefix = None,
    config_file: ConfigFile = None,
) -> None:
    """Print the AsyncAPI document of the topics, or the JSON Schema of a format."""
    from slotstream.services.cli.asyncapi import documents
    from slotstream.services.config import load_config

    described = documents(load_config(config_file, prefix=prefix).prefix)
    texts = {file: json.dumps(document, indent=2) + "\n" for file, document in described.items()}
    files = {file.partition(".")[0]: file for file in texts}
    if name is not None and name not in files:
        raise InputError(f"There is no description named {shorten(name)}. {suggest_name(name, files)}")
    if prefix and name not in (None, "asyncapi"):
        no_effect("--prefix", "only the AsyncAPI document names topics")
    if out is None:
        print(texts[files[name or "asyncapi"]], end="")
        return
    out.mkdir(parents=True, exist_ok=True)
    contents = {out / file: texts[file].encode() for file in ([files[name]] if name else texts)}
    save_files(contents)
    for path in contents:
        tell(f"wrote {path}")
