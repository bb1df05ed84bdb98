"""The least that each party needs from a Kafka broker that refuses all else."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import Literal

from slotstream.schemas import topics
from slotstream.schemas.base import CODE_PATTERN
from slotstream.schemas.errors import InputError, shorten
from slotstream.services.adapters.kafka.layout import FIXED, airline_topics
from slotstream.services.adapters.kafka.tool_scripts import tool_script
from slotstream.services.names import DEFAULT_PREFIX, Names

READ = ("Read", "Describe")
WRITE = ("Write", "Describe")


@dataclass(frozen=True)
class Grant:
    """Operations that one principal may do on one resource, or on all whose names start alike."""

    principal: str
    resource: Literal["topic", "group", "transactional-id"]
    name: str
    pattern: Literal["literal", "prefixed"]
    operations: tuple[str, ...]


def refuse_overlap(names: Names) -> None:
    """Raises `InputError` for a prefix whose names lie within what another deployment's parties are granted."""
    if overlap := re.search(
        r"^(authority|passengers|feed|airline\.[^.]+)\.|\.(schedule|trades)\.airline\b", names.prefix
    ):
        raise InputError(
            f"The prefix {names.prefix} holds {overlap[0]!r}, so another deployment's ACLs could reach its names. "
            f"Use one like {names.prefix.replace('.', '-')}."
        )


def airline_grants(names: Names, airline: str) -> list[Grant]:
    """For `CODE`, or `CODE=USER` where its login has another name: to read its own two topics."""
    code, _, user = airline.partition("=")
    if not re.fullmatch(CODE_PATTERN, code):
        raise InputError(f"{shorten(code)} is not an airline's code. Write it like DL, or DL=USER to name its login.")
    # Literal names, since the prefix of DL is also that of DLH. No code holds the dot that ends the group's.
    return _reader(names, user or code, f"airline.{code}.", airline_topics(code))


def authority_grants(names: Names, user: str) -> list[Grant]:
    """To read the whole schedule, the accepted trades and the rejected inputs."""
    return _reader(names, user, "authority.", topics.PUBLISHED)


def passenger_grants(names: Names, user: str) -> list[Grant]:
    """To read the public schedule."""
    return _reader(names, user, "passengers.", [topics.SCHEDULE_PASSENGERS])


def feed_grants(names: Names, user: str) -> list[Grant]:
    """To write the inputs, in transactions too, and to see how far the workers have come, which paces `replay`."""
    principal = _principal(user)
    return [
        *(Grant(principal, "topic", names.topic(name), "literal", WRITE) for name in topics.INPUTS + topics.FEEDS),
        Grant(principal, "topic", names.topic(topics.JOURNAL), "literal", ("Describe",)),
        Grant(principal, "group", names.group, "literal", ("Describe",)),
        Grant(principal, "transactional-id", _scoped(names, "feed."), "prefixed", WRITE),
    ]


def worker_grants(names: Names, user: str) -> list[Grant]:
    """To make, read, write and check the deployment's topics."""
    principal, operations = _principal(user), ("Create", "Write", *READ, "DescribeConfigs")
    # Not all that begins with the prefix, since the topics of `a.b` begin with `a.` too.
    return [
        *(Grant(principal, "topic", names.topic(name), "literal", operations) for name in FIXED),
        *(Grant(principal, "topic", names.topic(start), "prefixed", operations) for start in airline_topics("")),
        Grant(principal, "group", names.group, "literal", READ),
    ]


def as_script(grants: Iterable[Grant]) -> str:
    """A shell script that adds the grants with Kafka's own tool, and passes its arguments on to it."""
    commands = []
    # The tool takes seconds to start, so like grants share one command.
    for (principal, pattern, operations), alike in groupby(grants, attrgetter("principal", "pattern", "operations")):
        words = ["--add", "--allow-principal", principal, "--resource-pattern-type", pattern]
        words += [word for operation in operations for word in ("--operation", operation)]
        words += [word for grant in alike for word in (f"--{grant.resource}", grant.name)]
        commands.append(words)
    return tool_script("acls", commands)


def _reader(names: Names, user: str, group_prefix: str, readable: Iterable[str]) -> list[Grant]:
    principal = _principal(user)
    reads = [Grant(principal, "topic", names.topic(name), "literal", READ) for name in readable]
    return [*reads, Grant(principal, "group", _scoped(names, group_prefix), "prefixed", READ)]


def _scoped(names: Names, start: str) -> str:
    """How a party's groups or transactional ids begin. No prefix holds a colon, so none reaches into another's."""
    return start if names.prefix == DEFAULT_PREFIX else f"{names.prefix}:{start}"


def _principal(user: str) -> str:
    name = user.removeprefix("User:")
    if name.strip() in ("", "*") or not name.isprintable():
        raise InputError(f"{shorten(user)} is not one Kafka user. Give a login's name, or a certificate's subject.")
    return f"User:{name}"
