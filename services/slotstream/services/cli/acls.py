"""`slotstream acls`: who may do what on the broker."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Annotated

import typer
from rich.table import Column, Table

from slotstream.schemas.errors import InputError
from slotstream.services.cli.console import err, out, tell, wants_table
from slotstream.services.cli.options import ConfigFile, Prefix
from slotstream.services.names import DEFAULT_PREFIX

commands = typer.Typer()


@commands.command()
def acls(
    airlines: Annotated[
        list[str] | None,
        typer.Argument(metavar="[AIRLINE[=USER]]...", help="Each reads its own topics, by default as User:AIRLINE."),
    ] = None,
    worker: Annotated[list[str] | None, typer.Option(metavar="USER", help="The workers' login.")] = None,
    feed: Annotated[list[str] | None, typer.Option(metavar="USER", help="A login that writes the inputs.")] = None,
    authority: Annotated[list[str] | None, typer.Option(metavar="USER", help="One that reads every flight.")] = None,
    passengers: Annotated[list[str] | None, typer.Option(metavar="USER", help="One that reads public facts.")] = None,
    script: Annotated[bool, typer.Option("--script", help="Print a shell script for kafka-acls.sh.")] = False,
    prefix: Prefix = None,
    config_file: ConfigFile = None,
) -> None:
    """Print the Kafka ACLs that let each airline read its own topics and nothing more."""
    from slotstream.services.adapters.kafka import acls as rules
    from slotstream.services.config import load_config

    names = load_config(config_file, prefix=prefix).names
    rules.refuse_overlap(names)
    parties = (
        (airlines, rules.airline_grants),
        (worker, rules.worker_grants),
        (feed, rules.feed_grants),
        (authority, rules.authority_grants),
        (passengers, rules.passenger_grants),
    )
    grants = list(
        dict.fromkeys(grant for users, grants_of in parties for user in users or () for grant in grants_of(names, user))
    )
    if not grants:
        raise InputError("No one is named. Try: slotstream acls DL UA --worker slotstream --feed ops")
    if names.prefix.startswith(f"{DEFAULT_PREFIX}."):
        tell(
            f"warning: earlier releases gave workers all topics that begin with {DEFAULT_PREFIX}., as these do. "
            f"Remove any such grant, or use a prefix like {names.prefix.replace('.', '-')}."
        )
    if script:
        print(rules.as_script(grants))
    elif wants_table():
        table = Table("Principal", "Resource", Column("Name", overflow="fold"), "May", box=None)
        for grant in grants:
            name = f"{grant.name}*" if grant.pattern == "prefixed" else grant.name
            table.add_row(grant.principal, grant.resource, name, ", ".join(grant.operations))
        out.print(table)
        err.print("Add --script for the commands that grant these.")
    else:
        print(json.dumps([asdict(grant) for grant in grants], indent=2))
