"""Asks the cluster about a deployment, in a few requests however many topics it has. It changes nothing."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from kafka import KafkaAdminClient, errors
from kafka.admin import ConfigResource, MemberToRemove

from slotstream.services.adapters.kafka.layout import CAPPED, FIXED, POLICY_ERRORS, airline_topics, layout_of
from slotstream.services.config import Config

NEW_AIRLINE = "A-NEW-AIRLINE"
"""Its topics stand for those of any airline that is yet to appear."""
TIMESTAMP_LIMITS = tuple(f"message.timestamp.{side}.max.ms" for side in ("before", "after", "difference"))
_TOPIC_CONFIGS = (
    *CAPPED,
    *TIMESTAMP_LIMITS,
    "cleanup.policy",
    "compression.type",
    "message.timestamp.type",
    "min.insync.replicas",
    "retention.bytes",
    "unclean.leader.election.enable",
)


@dataclass
class TopicFacts:
    """A topic as it is; or, if it is missing, as a worker would make it."""

    plain: str
    name: str
    hidden: bool
    """The login may not even ask whether it is there."""
    exists: bool
    rights: set[str] | None
    """None if the broker does not tell."""
    partitions: list[dict[str, Any]]
    replicas: int = 0
    configs: dict[str, str] = field(default_factory=dict)
    """Empty if the login may not read them."""
    inherited: set[str] = field(default_factory=set)
    """The configs whose values are the broker's defaults."""
    refusal: errors.KafkaError | None = None
    """Why it cannot be made."""
    cap: str | None = None
    """Why it can be made only with the cluster's own size or retention."""


def airline_of(plain: str) -> str | None:
    """Whose topic this is, if it is an airline's."""
    airline = plain.rpartition(".")[2]
    return airline if plain in airline_topics(airline) else None


def survey_topics(client: KafkaAdminClient, config: Config) -> list[TopicFacts]:
    """The fixed topics, and both of each airline that has either."""
    names = config.names
    found = {each["name"]: each for each in client.describe_topics()}
    airlines = sorted(set(filter(None, (airline_of(names.plain(name) or "") for name in found))) - {NEW_AIRLINE})
    wanted = [*FIXED, *(topic for airline in (*airlines, NEW_AIRLINE) for topic in airline_topics(airline))]
    if unlisted := [name for name in map(names.topic, wanted) if name not in found]:
        found |= {each["name"]: each for each in client.describe_topics(unlisted)}
    facts = [_facts_of(plain, found[names.topic(plain)]) for plain in wanted]
    _read_configs(client, {each.name: each for each in facts if each.exists})
    _rehearse_creation(client, config, {each.name: each for each in facts if not each.exists and not each.hidden})
    return facts


def broker_configs(client: KafkaAdminClient, broker_id: int, keys: Iterable[str]) -> dict[str, str]:
    """Those of these that the broker shows to this login."""
    resource = ConfigResource("BROKER", str(broker_id), list(keys))
    return _values(client.describe_configs([resource], config_filter="all")["broker"].get(str(broker_id), {}))


def may_join(client: KafkaAdminClient, broker_id: int, group: str) -> bool:
    """Whether the login has Read on a group.

    Kafka lists the rights on a group only once it exists. But leaving takes the same right as joining, any broker
    checks the right first, and nothing changes when a member leaves that never was.
    """
    with suppress(
        errors.NotCoordinatorError,
        errors.CoordinatorNotAvailableError,
        errors.CoordinatorLoadInProgressError,
        errors.UnknownMemberIdError,
        errors.GroupIdNotFoundError,
    ):
        try:
            answers = client.remove_group_members(group, [MemberToRemove(f"check-{uuid4()}")], broker_id)
        except errors.GroupAuthorizationFailedError:
            return False
        return errors.GroupAuthorizationFailedError not in answers.values()
    return True


def _facts_of(plain: str, described: dict[str, Any]) -> TopicFacts:
    hidden = described["error_code"] == errors.TopicAuthorizationFailedError.errno
    rights, partitions = described.get("authorized_operations"), described["partitions"]
    return TopicFacts(
        plain,
        described["name"],
        hidden,
        exists=bool(partitions),
        rights=set() if hidden else set(rights) if rights else None,
        partitions=partitions,
        replicas=min((len(each["replica_nodes"]) for each in partitions), default=0),
    )


def _read_configs(client: KafkaAdminClient, present: dict[str, TopicFacts]) -> None:
    if not present:
        return
    resources = [ConfigResource("TOPIC", name, list(_TOPIC_CONFIGS)) for name in present]
    for name, configs in client.describe_configs(resources, config_filter="all")["topic"].items():
        present[name].configs = _values(configs)
        present[name].inherited = {key for key in configs if configs[key]["config_source"] != "DYNAMIC_TOPIC_CONFIG"}


def _rehearse_creation(client: KafkaAdminClient, config: Config, missing: dict[str, TopicFacts]) -> None:
    for dropped in range(len(CAPPED) + 1):
        if not missing:
            return
        request = {name: _creation(config, facts.plain, CAPPED[:dropped]) for name, facts in missing.items()}
        answers = client.create_topics(request, validate_only=True, raise_errors=False)["topics"]
        for answer in answers:
            facts, code = missing[answer["name"]], answer["error_code"]
            if code not in (0, errors.TopicAlreadyExistsError.errno):
                facts.refusal = errors.for_code(code)(answer["error_message"] or facts.name)
                continue
            facts.cap, facts.refusal = facts.refusal and facts.refusal.args[0], None
            facts.replicas = max(0, answer.get("replication_factor") or 0)
            facts.configs = _values(answer.get("configs") or {})
        missing = {name: facts for name, facts in missing.items() if isinstance(facts.refusal, POLICY_ERRORS)}


def _creation(config: Config, plain: str, without: tuple[str, ...]) -> dict[str, Any]:
    partitions, replicas, configs = layout_of(config, plain)
    asked = {key: value for key, value in configs.items() if key not in without}
    return {"num_partitions": partitions, "replication_factor": replicas or -1, "configs": asked}


def _values(configs: dict[str, dict[str, Any]]) -> dict[str, str]:
    return {key: each["value"] for key, each in configs.items() if each["value"] is not None}
