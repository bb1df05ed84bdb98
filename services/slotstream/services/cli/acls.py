"""`slotstream acls`: who may do what on the broker."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Annotated

import typer
from rich.table import Table

from slotstream.schemas.errors import InputError
from slotstream.services.cli.console import err, out, wants_table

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
) -> None:
    """Print the Kafka ACLs that let each airline read its own topics and nothing more."""
    from slotstream.services.adapters.kafka import acls as rules

    parties = (
        (airlines, rules.airline_grants),
        (worker, rules.worker_grants),
        (feed, rules.feed_grants),
        (authority, rules.authority_grants),
        (passengers, rules.passenger_grants),
    )
    grants = list(
        dict.fromkeys(grant for users, grants_of in parties for user in users or () for grant in grants_of(user))
    )
    if not grants:
        raise InputError("No one is named. Try: slotstream acls DL UA --worker slotstream --feed ops")
    if script:
        print(rules.as_script(grants))
    elif wants_table():
        table = Table("Principal", "Resource", "Name", "May", box=None)
        for grant in grants:
            name = f"{grant.name}*" if grant.pattern == "prefixed" else grant.name
            table.add_row(grant.principal, grant.resource, name, ", ".join(grant.operations))
        out.print(table)
        err.print("Add --script for the commands that grant these.")
    else:
        print(json.dumps([asdict(grant) for grant in grants], indent=2))
