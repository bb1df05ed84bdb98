"""Folds the like flaws of many topics into one finding, and writes the command that mends them."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from slotstream.services.adapters.kafka.clients import client_arguments
from slotstream.services.checks.finding import Finding, Severity
from slotstream.services.checks.kafka.survey import NEW_AIRLINE, TopicFacts, airline_of
from slotstream.services.config import Config
from slotstream.services.names import DEFAULT_PREFIX

RUN = "Run: "
"""In a remedy, all that follows this is a shell command."""
_NAMES_SHOWN = 3
_NAMES_IN_A_COMMAND = 20


class Flaw(NamedTuple):
    """What is wrong with a topic, in words that fit one topic or many."""

    severity: Severity
    text: str
    advice: str = ""
    set_configs: str = ""
    """The `KEY=VALUE,...` that mends it."""
    describe: bool = False
    """Whether the topic's description shows where to look."""


Rule = Callable[[Config, TopicFacts], Iterable[Flaw]]


def judge(config: Config, topics: Sequence[TopicFacts], rules: Iterable[Rule]) -> list[Finding]:
    """One finding for each flaw, however many topics have it."""
    flawed: dict[Flaw, list[TopicFacts]] = defaultdict(list)
    for rule in rules:
        for topic in topics:
            for flaw in rule(config, topic):
                flawed[flaw].append(topic)
    return [
        Finding(flaw.severity, subject_of(some), flaw.text, _remedy(config, flaw, some, topics))
        for flaw, some in flawed.items()
    ]


def subject_of(topics: Sequence[TopicFacts]) -> str:
    """The first few names, and how many more there are."""
    names = [each.name.replace(NEW_AIRLINE, "*") for each in topics]
    if len(names) > _NAMES_SHOWN + 1:
        return f"{', '.join(names[:_NAMES_SHOWN])} and {len(names) - _NAMES_SHOWN:,} more topics"
    return ", ".join(names)


def kafka_tool(config: Config, tool: str, *words: str) -> str:
    """A command of one of Kafka's own tools, for this cluster."""
    return shlex.join([tool, *_place(config), *words])


def own_command(config: Config, *words: str) -> str:
    """One of our commands, for this deployment."""
    return shlex.join(["slotstream", *words, *(["--prefix", config.prefix] if config.prefix != DEFAULT_PREFIX else [])])


def own_script(config: Config, *words: str) -> str:
    """Runs on this cluster the script that one of our commands prints."""
    return f"{own_command(config, *words, '--script')} | sh -s -- {shlex.join(_place(config))}"


def grant_remedy(config: Config) -> str:
    """How a worker's login gets all that it needs."""
    script = own_script(config, "acls", "--worker", config.kafka_username or "USER")
    return f"Use the workers' login, and grant it their ACLs. {RUN}{script}"


def _place(config: Config) -> list[str]:
    is_secured = client_arguments(config)["security_protocol"] != "PLAINTEXT"
    return ["--bootstrap-server", config.broker or "", *(["--command-config", "admin.properties"] * is_secured)]


def _remedy(config: Config, flaw: Flaw, some: Sequence[TopicFacts], everyone: Sequence[TopicFacts]) -> str:
    if flaw.set_configs:
        words = ["--alter", "--add-config", flaw.set_configs, "--entity-type", "topics", "--entity-name"]
        command = kafka_tool(config, "kafka-configs.sh", *words)
    elif flaw.describe:
        command = kafka_tool(config, "kafka-topics.sh", "--describe", "--topic")
    else:
        return flaw.advice
    if len(some) == 1:
        command += f" {shlex.quote(some[0].name)}"
    else:
        command = f'for topic in {_listing(config, some, everyone)}; do {command} "$topic"; done'
    wait = "" if all(each.exists for each in some) else "Wait until a worker has made the topics. "
    return f"{flaw.advice} {wait}{RUN}{command}".lstrip()


def _listing(config: Config, some: Sequence[TopicFacts], everyone: Sequence[TopicFacts]) -> str:
    """The names as shell words. A pattern stands for the airlines' only if it means no sound topic too."""
    of_airlines = {each.name for each in everyone if each.exists and airline_of(each.plain)}
    names = [each.name for each in some]
    if len(of_airlines) <= _NAMES_IN_A_COMMAND or not of_airlines <= set(names):
        return shlex.join(names)
    pattern = config.prefix.replace(".", "[.]") + "[.](schedule|trades)[.]airline[.].+"
    listed = kafka_tool(config, "kafka-topics.sh", "--list", "--topic", pattern)
    return f"{shlex.join(name for name in names if name not in of_airlines)} $({listed})".lstrip()
