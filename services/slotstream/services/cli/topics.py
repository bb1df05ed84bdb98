"""`slotstream topics`: the topics for an administrator who makes them by hand, and more partitions for them."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Column, Table

from slotstream.schemas.errors import InputError, shorten
from slotstream.services.adapters.kafka.tool_scripts import tool_script
from slotstream.services.cli.console import no_effect, out, tell, wants_table
from slotstream.services.cli.options import BrokerOption, ConfigFile, Prefix

if TYPE_CHECKING:
    from slotstream.services.adapters.kafka.layout import TopicLayout
    from slotstream.services.config import Config

commands = typer.Typer()


@commands.command()
def topics(
    airlines: Annotated[
        list[str] | None, typer.Argument(metavar="[AIRLINE]...", help="Each has two topics of its own.")
    ] = None,
    script: Annotated[bool, typer.Option("--script", help="Print a shell script for kafka-topics.sh.")] = False,
    grow: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1024, help="Give each topic that the workers read N partitions."),
    ] = None,
    broker: BrokerOption = None,
    prefix: Prefix = None,
    config_file: ConfigFile = None,
) -> None:
    """Print the Kafka topics as a worker would make them, or add partitions.

    They follow the settings partitions, replication_factor, retention_hours and max_message_bytes. Only --grow needs
    a broker.
    """
    from slotstream.services.config import load_config

    config = load_config(config_file, broker=broker, prefix=prefix)
    if grow is not None:
        if script or airlines:
            raise InputError("--grow changes the topics that the workers read. Give it no airline, and no --script.")
        _grow(config, grow)
        return
    if broker:
        no_effect("--broker", "the topics come from the settings, and `slotstream doctor` checks a broker's")
    layouts = _layouts(config, airlines or [])
    if script:
        print(_as_script(layouts))
    elif wants_table():
        _show(layouts)
        tell(f"Add --script for the commands that make these.{'' if airlines else ' Name airlines for theirs too.'}")
    else:
        print(json.dumps([{"name": name, **each._asdict()} for name, each in layouts.items()], indent=2))


def _layouts(config: Config, airlines: list[str]) -> dict[str, TopicLayout]:
    from slotstream.schemas.base import CODE_PATTERN
    from slotstream.services.adapters.kafka.layout import FIXED, airline_topics, layout_of

    for airline in airlines:
        if not re.fullmatch(CODE_PATTERN, airline):
            raise InputError(f"{shorten(airline)} is not an airline's code. Write each like DL, with spaces between.")
    names = [*FIXED, *(topic for airline in airlines for topic in airline_topics(airline))]
    return {config.names.topic(name): layout_of(config, name) for name in names}


def _show(layouts: dict[str, TopicLayout]) -> None:
    """Topics that are made alike stand under one heading."""
    alike: dict[str, list[str]] = defaultdict(list)
    for name, (partitions, replicas, configs) in layouts.items():
        shape = f"Partitions: {partitions}. Replication factor: {replicas or 'the default'}."
        alike[f"{shape}\n{' '.join(f'{key}={value}' for key, value in configs.items())}"].append(name)
    for heading, names in alike.items():
        out.print(heading, style="bold")
        out.print("".join(f"  {name}\n" for name in names), soft_wrap=True)


def _as_script(layouts: dict[str, TopicLayout]) -> str:
    creations = []
    for name, (partitions, replicas, configs) in layouts.items():
        words = ["--create", "--if-not-exists", "--topic", name, "--partitions", str(partitions)]
        words += ["--replication-factor", str(replicas)] if replicas else []
        words += [word for key, value in configs.items() for word in ("--config", f"{key}={value}")]
        creations.append(words)
    return tool_script("topics", creations)


def _grow(config: Config, partitions: int) -> None:
    from slotstream.services.adapters.kafka.growth import grow

    before = grow(config, partitions)
    rows = [{"name": name, "before": had, "partitions": had and max(had, partitions)} for name, had in before.items()]
    if wants_table():
        table = Table(Column("Topic", overflow="fold"), "Had", "Has", box=None)
        for row in rows:
            table.add_row(*map(str, row.values()))
        out.print(table)
    else:
        print(json.dumps(rows, indent=2))
    if missing := [name for name, had in before.items() if not had]:
        tell(f"warning: these are missing, and were not made: {', '.join(missing)}.")
    if any(0 < had < partitions for had in before.values()):
        tell("Running workers notice within seconds, and move the airports by themselves. No event is lost.")
    else:
        tell(f"Nothing was changed, since no topic has fewer than {partitions} partitions.")
    if config.partitions != partitions:
        tell(f"Set partitions = {partitions} in the workers' settings, so that a topic that is made anew gets as many.")
