"""`slotstream doctor`: checks a deployment, and says how to mend it."""

from __future__ import annotations

import json
import logging
import textwrap
from collections import Counter
from typing import TYPE_CHECKING

import typer

from slotstream.schemas.errors import InputError, printable
from slotstream.services.cli.console import out, tell, wants_table
from slotstream.services.cli.options import BrokerOption, Clock, ConfigFile, Prefix, RedisOption

if TYPE_CHECKING:
    from slotstream.services.checks.finding import Finding

UNSOUND_STATUS = 1
_STYLES = {"ok": "green", "warning": "yellow", "problem": "red", "blocker": "bold red"}
"""From the least grave to the most."""
_INDENT = " " * 9

commands = typer.Typer()


@commands.command()
def doctor(
    broker: BrokerOption = None,
    redis: RedisOption = None,
    prefix: Prefix = None,
    clock: Clock = None,
    config_file: ConfigFile = None,
) -> None:
    """Check a deployment's Kafka, Redis and clocks, and say how to mend them.

    Give it the workers' settings and login. The exit status is 1 if it finds a problem or a blocker.
    """
    import asyncio

    from slotstream.services.checks.deployment import check_deployment
    from slotstream.services.config import load_config

    config = load_config(config_file, broker=broker, redis=redis, prefix=prefix, clock=clock)
    if not (config.broker or config.redis):
        raise InputError("No server is named. Pass --broker HOST:PORT and --redis URL, or the workers' --config FILE.")
    logging.getLogger("kafka").setLevel(logging.CRITICAL)
    found = asyncio.run(check_deployment(config))
    findings = [_without(config.secrets(), each) for each in found]
    findings.sort(key=lambda each: list(_STYLES).index(each.severity))  # The gravest last, where the eye rests.
    if wants_table():
        _show(findings)
    else:
        print(json.dumps([each._asdict() for each in findings], indent=2))
    for server, flag, given in (("Kafka", "--broker", config.broker), ("Redis", "--redis", config.redis)):
        if not given:
            tell(f"warning: {server} was not checked, since none is named. Pass {flag}.")
    counts = Counter(each.severity for each in findings if each.severity != "ok")
    tally = ", ".join(f"{count} {severity}{'s' * (count > 1)}" for severity, count in reversed(counts.items()))
    tell(f"Found {tally or 'nothing wrong'}.")
    if counts.keys() - {"warning"}:
        raise typer.Exit(UNSOUND_STATUS)


def _without(secrets: list[str], finding: Finding) -> Finding:
    """A server's own words may quote what it was sent."""
    for secret in sorted(secrets, key=len, reverse=True):
        finding = finding._replace(text=finding.text.replace(secret, "***"))
    return finding


def _show(findings: list[Finding]) -> None:
    from slotstream.services.checks.kafka.remedies import RUN

    for finding in findings:
        advice, _, command = finding.remedy.partition(RUN)
        if finding.severity != "ok":
            out.print()
        lines = _wrapped(f"{finding.subject}: {finding.text}") + _wrapped(advice)
        lines += [f"$ {printable(command)}"] if command else []  # In one line, so that it can be copied.
        out.print(f"{finding.severity:<{len(_INDENT)}}", style=_STYLES[finding.severity], end="")
        out.print(f"\n{_INDENT}".join(lines), soft_wrap=True)
    out.print()


def _wrapped(text: str) -> list[str]:
    width = max(30, min(out.width, 120) - len(_INDENT))
    return textwrap.wrap(printable(text), width, break_long_words=False, break_on_hyphens=False)
