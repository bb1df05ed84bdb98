"""The topics that a deployment needs, and how each is made."""

from __future__ import annotations

from typing import NamedTuple

from kafka.errors import InvalidConfigurationError, PolicyViolationError

from slotstream.schemas import topics
from slotstream.services.config import Config

CONSUMED = (*topics.INPUTS, *topics.FEEDS, topics.JOURNAL)
FIXED = (*CONSUMED, *topics.PUBLISHED)
"""All but the airlines' own, which are made as each airline appears."""
CAPPED = ("max.message.bytes", "retention.ms")
"""If a cluster's policy refuses a topic, these are left to the cluster, in this order."""
POLICY_ERRORS = (PolicyViolationError, InvalidConfigurationError)


class TopicLayout(NamedTuple):
    """What a worker asks for when it makes a topic."""

    partitions: int
    replication_factor: int | None
    """None leaves it to the broker."""
    configs: dict[str, str]


def layout_of(config: Config, topic: str) -> TopicLayout:
    """For a topic by its plain name."""
    configs = {"retention.ms": str(round(config.retention_hours * 3_600_000)), "cleanup.policy": "delete"}
    if topic not in topics.INPUTS + topics.FEEDS:
        configs["max.message.bytes"] = str(config.max_message_bytes)
    return TopicLayout(config.partitions if topic in CONSUMED else 1, config.replication_factor, configs)


def checkpoint_seconds(config: Config) -> float:
    """How often the journal gets a checkpoint, so that its retention always covers one."""
    return min(3600, config.retention_hours * 3600 / 4)


def airline_topics(airline: str) -> tuple[str, str]:
    """The plain names of an airline's own topics."""
    return topics.airline_schedule(airline), topics.airline_trades(airline)
