"""The flags that several commands share. Each defaults to None, which leaves it to `load_config`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

ConfigFile = Annotated[
    Path | None,
    typer.Option(
        "--config", envvar="SLOTSTREAM_CONFIG", metavar="FILE", help="A TOML file of settings, such as TLS and logins."
    ),
]
BrokerOption = Annotated[str | None, typer.Option("--broker", metavar="HOST:PORT", help="Kafka; several with commas.")]
RedisOption = Annotated[str | None, typer.Option("--redis", metavar="URL", help="Redis, like redis://HOST:6379/0.")]
Prefix = Annotated[
    str | None,
    typer.Option("--prefix", metavar="NAME", help="What begins the deployment's names; by default slotstream."),
]
Clock = Annotated[
    str | None,
    typer.Option("--clock", metavar="wall|events", help="What tells the time: the wall (default), or the events."),
]
Listen = Annotated[
    str | None, typer.Option("--listen", metavar="HOST:PORT", help="Where HTTP is served; by default 127.0.0.1:8000.")
]
LogLevel = Annotated[
    str | None, typer.Option("--log-level", metavar="debug|info|warning|error", help="How much is logged.")
]
