"""The rules for a topic's partitions, size, retention, cleanup and copies. Each is one function."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from slotstream.schemas import limits, topics
from slotstream.services.adapters.kafka.layout import CAPPED, CONSUMED, checkpoint_seconds, layout_of
from slotstream.services.checks.finding import Finding, Severity
from slotstream.services.checks.kafka.remedies import RUN, Flaw, Rule, judge, own_command
from slotstream.services.checks.kafka.survey import NEW_AIRLINE, TIMESTAMP_LIMITS, TopicFacts, airline_of
from slotstream.services.config import Config

HUB_SNAPSHOT_BYTES = 512 * 1024
"""Compressed, with room to spare."""
TIMESTAMP_LEEWAY_MS = 15 * 60_000
_HOUR_MS = 3_600_000


def check_topics(config: Config, facts: Sequence[TopicFacts]) -> list[Finding]:
    """Of the topics that are there, and of those that a worker would make."""
    known = [each for each in facts if each.replicas and airline_of(each.plain) != NEW_AIRLINE]
    aspects: list[tuple[str, list[Rule]]] = [
        ("No topic is compacted.", [_cleanup]),
        ("The topics' partitions and sizes fit the settings.", [_made_by_accident, _partitions, _size, _compression]),
        ("The topics keep their messages as long as the settings ask.", [_retention_time, _retention_size]),
        ("Each partition has a leader, and takes writes.", [_leaders, _in_sync, _timestamps]),
        ("Each partition outlasts the loss of a broker.", [_replication, _unclean_election]),
    ]
    findings = []
    for all_is_well, rules in aspects:
        flaws = judge(config, known, rules)
        was_seen = known and all(each.exists and each.configs for each in known)
        findings += flaws or ([Finding("ok", "Kafka", all_is_well)] if was_seen else [])
    return findings


def _cleanup(_: Config, topic: TopicFacts) -> Iterator[Flaw]:
    if "compact" not in (policy := topic.configs.get("cleanup.policy", "")):
        return
    if topic.plain == topics.JOURNAL:
        harm = "refuses checkpoints, which have no key, and would drop all but each airport's last entry"
    elif topic.plain == topics.REJECTED:
        harm = "refuses the rejected inputs, which have no key"
    else:
        harm = "drops all but the last message with each key, read or not, and refuses those with none"
    severity: Severity = "blocker" if topic.plain == topics.JOURNAL else "problem"
    yield Flaw(severity, f"cleanup.policy is {policy}, so Kafka {harm}.", set_configs="cleanup.policy=delete")


def _looks_auto_created(topic: TopicFacts) -> bool:
    has_defaults = {*CAPPED, "cleanup.policy"} <= topic.inherited
    return topic.plain == topics.JOURNAL and len(topic.partitions) == 1 and has_defaults


def _made_by_accident(config: Config, topic: TopicFacts) -> Iterator[Flaw]:
    if _looks_auto_created(topic):
        yield Flaw(
            "problem",
            f"It has 1 partition and the broker's defaults, with a max.message.bytes of "
            f"{int(topic.configs['max.message.bytes']):,}. It looks auto-created, as when a client asks for a journal "
            "that was deleted.",
            "If it was, send the recent events again. Turn off auto.create.topics.enable, and set the topic right.",
            ",".join(f"{key}={value}" for key, value in layout_of(config, topic.plain).configs.items()),
        )


def _partitions(config: Config, topic: TopicFacts) -> Iterator[Flaw]:
    count, wanted = len(topic.partitions), config.partitions
    if topic.plain not in CONSUMED or count in (0, wanted):
        return
    text = f"The number of partitions is {count}, and the partitions setting is {wanted}."
    if count > wanted:
        yield Flaw("warning", text, f"Set partitions to {count}, so that a topic that is made anew gets as many.")
    else:
        advice = "Add partitions, with a login that has Alter, or lower the setting."
        grow = own_command(config, "topics", "--grow", str(wanted), "--broker", config.broker or "")
        yield Flaw("warning", f"{text} No more workers than that can share the work.", f"{advice} {RUN}{grow}")


def _size(config: Config, topic: TopicFacts) -> Iterator[Flaw]:
    size = _number(topic, "max.message.bytes")
    if size is None or not topic.exists or _looks_auto_created(topic):
        return
    if "max.message.bytes" not in layout_of(config, topic.plain).configs:
        if size < limits.MESSAGE_BYTES:
            text = f"max.message.bytes is {size:,}, so Kafka may refuse an input that the workers would take."
            yield Flaw("warning", text, set_configs=f"max.message.bytes={limits.SLOT_LIST_BYTES}")
    elif size < config.max_message_bytes:
        yield Flaw(
            "problem" if size < HUB_SNAPSHOT_BYTES else "warning",
            f"max.message.bytes is {size:,}, and max_message_bytes is {config.max_message_bytes:,}. "
            "A larger message, such as a hub's snapshot, waits until it fits.",
            "If the cluster allows no more, lower max_message_bytes; otherwise raise the limit.",
            f"max.message.bytes={config.max_message_bytes}",
        )


def _compression(_: Config, topic: TopicFacts) -> Iterator[Flaw]:
    codec = topic.configs.get("compression.type", "producer")
    if codec in ("producer", "gzip") or topic.plain in topics.INPUTS + topics.FEEDS:
        return
    harm = "counts a message's full size against the limit" if codec == "uncompressed" else "readers need that codec"
    text = f"compression.type is {codec}, so Kafka undoes the workers' gzip, and {harm}."
    yield Flaw("warning", text, set_configs="compression.type=producer")


def _retention_time(config: Config, topic: TopicFacts) -> Iterator[Flaw]:
    kept_ms, wanted_ms = _number(topic, "retention.ms"), round(config.retention_hours * _HOUR_MS)
    if kept_ms is None or not 0 <= kept_ms < wanted_ms or not topic.exists:
        return
    text = f"retention.ms is {kept_ms / _HOUR_MS:.3g} h, and retention_hours is {config.retention_hours:g}."
    advice, mend = "Lower retention_hours to match, or raise the retention.", f"retention.ms={wanted_ms}"
    if topic.plain == topics.JOURNAL and kept_ms < 2 * 1000 * checkpoint_seconds(config):
        harm = "That setting paces the checkpoints, so the last may be gone when Redis has to be rebuilt."
        yield Flaw("problem", f"{text} {harm}", advice, mend)
    else:
        yield Flaw("warning", f"{text} A reader that is away for longer misses messages.", advice, mend)


def _retention_size(_: Config, topic: TopicFacts) -> Iterator[Flaw]:
    if (size := _number(topic, "retention.bytes")) is not None and size >= 0:
        lost = "the last checkpoint" if topic.plain == topics.JOURNAL else "messages before they are read"
        text = f"retention.bytes is {size:,}, so on a busy day Kafka may drop {lost}."
        yield Flaw("warning", text, set_configs="retention.bytes=-1")


def _leaders(_: Config, topic: TopicFacts) -> Iterator[Flaw]:
    if any(each["leader_id"] < 0 for each in topic.partitions):
        text = "A partition has no leader, so it can be neither read nor written."
        yield Flaw("problem", text, "Bring back a broker that holds it.", describe=True)


def _in_sync(_: Config, topic: TopicFacts) -> Iterator[Flaw]:
    least = _number(topic, "min.insync.replicas") or 1
    if least > topic.replicas:
        yield Flaw(
            "problem",
            f"min.insync.replicas is {least}, but the replication factor is {topic.replicas}. Depending on its "
            "release, Kafka either refuses every write with acks=all, or keeps fewer copies than were asked for.",
            "Add replicas with kafka-reassign-partitions.sh and set replication_factor, or ask for fewer.",
            f"min.insync.replicas={max(1, topic.replicas - 1)}",
        )
        return
    in_sync = min((len(each["isr_nodes"]) for each in topic.partitions if each["leader_id"] >= 0), default=None)
    advice = "Bring back the brokers that are away or behind."
    if in_sync is not None and in_sync < least:
        text = f"A partition has fewer replicas in sync than the min.insync.replicas of {least}, so every write fails."
        yield Flaw("problem", text, advice, describe=True)
    elif in_sync is not None and in_sync < topic.replicas:
        yield Flaw("warning", "A partition has a replica that is not in sync.", advice, describe=True)


def _timestamps(_: Config, topic: TopicFacts) -> Iterator[Flaw]:
    if topic.configs.get("message.timestamp.type") == "LogAppendTime":
        return
    for key in TIMESTAMP_LIMITS:
        if (limit_ms := _number(topic, key)) is not None and limit_ms < TIMESTAMP_LEEWAY_MS:
            text = (
                f"{key} is {limit_ms:,}, so Kafka refuses a message that was held up, or whose clock is a little off."
            )
            yield Flaw("warning", text, set_configs=f"{key}={24 * _HOUR_MS}")


def _replication(config: Config, topic: TopicFacts) -> Iterator[Flaw]:
    least, add = _number(topic, "min.insync.replicas"), "Add replicas with kafka-reassign-partitions.sh."
    if topic.replicas == 1:
        yield Flaw(
            "warning",
            "The replication factor is 1, so accepted events are lost with a broker's disk.",
            f"In production, run three brokers with min.insync.replicas=2, and set replication_factor to 3. {add}",
        )
    elif topic.replicas < (config.replication_factor or 0):
        text = f"The replication factor is {topic.replicas}, and replication_factor is {config.replication_factor}."
        yield Flaw("warning", text, add)
    elif least == 1:
        text = "min.insync.replicas is 1, so a write may be acknowledged while only one broker has it."
        yield Flaw("warning", text, "With fewer than three replicas, add one first.", "min.insync.replicas=2")
    elif least == topic.replicas:
        text = f"min.insync.replicas is {least}, as is the replication factor, so writes fail while one broker is away."
        yield (
            Flaw("warning", text, add) if least == 2 else Flaw("warning", text, "", f"min.insync.replicas={least - 1}")
        )


def _unclean_election(_: Config, topic: TopicFacts) -> Iterator[Flaw]:
    if topic.configs.get("unclean.leader.election.enable") == "true":
        text = "unclean.leader.election.enable is true, so a replica that is behind may lead, and lose what it lacks."
        yield Flaw("warning", text, set_configs="unclean.leader.election.enable=false")


def _number(topic: TopicFacts, key: str) -> int | None:
    value = topic.configs.get(key, "")
    return int(value) if value.removeprefix("-").isdecimal() else None
