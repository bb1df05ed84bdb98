"""`slotstream watch`: prints a published topic."""

from __future__ import annotations

import re
import time
from typing import Annotated

import typer

from slotstream.schemas import topics
from slotstream.schemas.errors import InputError, shorten, suggest_name
from slotstream.services.cli.console import err, tell
from slotstream.services.cli.options import BrokerOption, ConfigFile, Prefix
from slotstream.services.cli.stopping import end_quietly_on_signals, end_quietly_on_sigterm

commands = typer.Typer()


@commands.command()
def watch(
    topic: Annotated[str, typer.Argument(help="Like slotstream.schedule.authority, or schedule.airline.DL for short.")],
    broker: BrokerOption = None,
    new: Annotated[bool, typer.Option("--new", help="Leave out what the topic holds already.")] = False,
    exit_at_end: Annotated[bool, typer.Option("--exit", help="Stop at the topic's present end.")] = False,
    prefix: Prefix = None,
    config_file: ConfigFile = None,
) -> None:
    """Print a topic's messages, from its start and as they come."""
    end_quietly_on_sigterm()
    from slotstream.services.cli.published import show
    from slotstream.services.config import load_config
    from slotstream.services.replay.follower import follow, topic_names

    config = load_config(config_file, broker=broker, prefix=prefix)
    name = config.names.plain(topic) or f"slotstream.{topic.removeprefix('slotstream.')}"
    real, present = config.names.topic(name), topic_names(config)
    if not exit_at_end:
        end_quietly_on_signals()
    elif new:
        tell("warning: --new starts at the present and --exit stops there, so nothing is printed. Drop one of them.")
    if name not in present:
        if exit_at_end or not _may_appear(name):
            known = {*topics.PUBLISHED, *(each for each in present if ".airline." in each)} - {name}
            hint = (
                "No worker has made it yet."
                if _may_appear(name)
                else suggest_name(real, set(map(config.names.topic, known)))
            )
            raise InputError(f"There is no topic {shorten(real)} at {config.broker}, or none for this login. {hint}")
        err.print(f"There is no topic {real} yet, or none for this login. Waiting for it...")
        while name not in topic_names(config):
            time.sleep(1)
    for records in follow(config, [name], only_new=new and name in present, finish=lambda: exit_at_end):
        show(record.value or b"" for record in records)


def _may_appear(name: str) -> bool:
    from slotstream.schemas.base import CODE_PATTERN

    airline = name.rpartition(".")[2]
    of_airline = name in (topics.airline_schedule(airline), topics.airline_trades(airline))
    return name in topics.PUBLISHED or (of_airline and bool(re.fullmatch(CODE_PATTERN, airline)))
