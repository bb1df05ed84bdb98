"""`slotstream serve`: runs one worker."""

from __future__ import annotations

import typer

from slotstream.services.cli.console import err
from slotstream.services.cli.options import BrokerOption, Clock, ConfigFile, Listen, LogLevel, Prefix, RedisOption
from slotstream.services.cli.stopping import INTERRUPTED_STATUS, end_quietly_on_sigterm

commands = typer.Typer()


@commands.command()
def serve(
    broker: BrokerOption = None,
    redis: RedisOption = None,
    prefix: Prefix = None,
    clock: Clock = None,
    listen: Listen = None,
    log_level: LogLevel = None,
    config_file: ConfigFile = None,
) -> None:
    """Run the service. Embedded servers, which keep nothing, stand in for those not given."""
    end_quietly_on_sigterm()
    from slotstream.services.adapters.embedded import servers_for
    from slotstream.services.adapters.logs import configure_logs
    from slotstream.services.config import load_config
    from slotstream.services.web.listener import open_listener

    settings = load_config(
        config_file, broker=broker, redis=redis, prefix=prefix, clock=clock, listen=listen, log_level=log_level
    )
    listener, given, links = open_listener(settings)
    configure_logs(given)
    with listener, servers_for(given) as config:
        embedded = [("Embedded broker", config.broker)] * (not given.broker)
        embedded += [("Embedded Redis", config.redis_address)] * (not given.redis)
        has_new_tokens = config.secrets() != settings.secrets()
        if embedded or has_new_tokens or err.is_terminal:  # A collector of logs wants nothing but their lines.
            for label, text in (*embedded, *links):
                err.print(f"{label + ':':<17}{text}")

        from slotstream.services.service import run_service

        if run_service(config, listener).was_cut_short:
            raise typer.Exit(INTERRUPTED_STATUS)
