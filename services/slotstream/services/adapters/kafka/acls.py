"""The least that each party needs from a Kafka broker that refuses all else."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import Literal

from slotstream.schemas import topics
from slotstream.schemas.base import CODE_PATTERN
from slotstream.schemas.errors import InputError, shorten
from slotstream.services.names import DEFAULT_PREFIX as GROUP

READ = ("Read", "Describe")


@dataclass(frozen=True)
class Grant:
    """Operations that one principal may do on one resource, or on all whose names start alike."""

    principal: str
    resource: Literal["topic", "group"]
    name: str
    pattern: Literal["literal", "prefixed"]
    operations: tuple[str, ...]


def airline_grants(airline: str) -> list[Grant]:
    """For `CODE`, or `CODE=USER` where its login has another name: to read its own two topics."""
    code, _, user = airline.partition("=")
    if not re.fullmatch(CODE_PATTERN, code):
        raise InputError(f"{shorten(code)} is not an airline's code. Write it like DL, or DL=USER to name its login.")
    # Literal names, since the prefix of DL is also that of DLH. No code holds the dot that ends the group's.
    return _reader(user or code, f"airline.{code}.", [topics.airline_schedule(code), topics.airline_trades(code)])


def authority_grants(user: str) -> list[Grant]:
    """To read the whole schedule, the accepted trades and the rejected inputs."""
    return _reader(user, "authority.", topics.PUBLISHED)


def passenger_grants(user: str) -> list[Grant]:
    """To read the public schedule."""
    return _reader(user, "passengers.", [topics.SCHEDULE_PASSENGERS])


def feed_grants(user: str) -> list[Grant]:
    """To write the input topics, and to see how far the workers have come, by which `replay` paces itself."""
    principal = _principal(user)
    return [
        *(Grant(principal, "topic", name, "literal", ("Write", "Describe")) for name in topics.INPUTS + topics.FEEDS),
        Grant(principal, "topic", topics.JOURNAL, "literal", ("Describe",)),
        Grant(principal, "group", GROUP, "literal", ("Describe",)),
    ]


def worker_grants(user: str) -> list[Grant]:
    """To make, read and write slotstream's topics."""
    return [
        Grant(_principal(user), "topic", "slotstream.", "prefixed", ("Create", "Write", *READ)),
        Grant(_principal(user), "group", GROUP, "literal", READ),
    ]


def as_script(grants: Iterable[Grant]) -> str:
    """A shell script that adds the grants with Kafka's own tool, and passes its arguments on to it."""
    lines = ["#!/bin/sh", "# Usage: sh THIS_FILE --bootstrap-server HOST:PORT [--command-config FILE]", "set -e"]
    # The tool takes seconds to start, so like grants share one command.
    for (principal, pattern, operations), alike in groupby(grants, attrgetter("principal", "pattern", "operations")):
        words = ["--add", "--allow-principal", principal, "--resource-pattern-type", pattern]
        words += [word for operation in operations for word in ("--operation", operation)]
        words += [word for grant in alike for word in (f"--{grant.resource}", grant.name)]
        lines.append(f'"${{KAFKA_ACLS:-kafka-acls.sh}}" "$@" {shlex.join(words)}')
    return "\n".join(lines)


def _reader(user: str, group_prefix: str, names: Iterable[str]) -> list[Grant]:
    principal = _principal(user)
    reads = [Grant(principal, "topic", name, "literal", READ) for name in names]
    return [*reads, Grant(principal, "group", group_prefix, "prefixed", READ)]


def _principal(user: str) -> str:
    name = user.removeprefix("User:")
    if name.strip() in ("", "*") or not name.isprintable():
        raise InputError(f"{shorten(user)} is not one Kafka user. Give a login's name, or a certificate's subject.")
    return f"User:{name}"
