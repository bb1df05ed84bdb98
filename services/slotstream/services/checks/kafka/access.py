"""Whether the workers may use each topic, and whether it is there or can be made."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from kafka import errors

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.layout import CONSUMED
from slotstream.services.checks.finding import Finding, Severity
from slotstream.services.checks.kafka.remedies import RUN, Flaw, grant_remedy, judge, own_script, subject_of
from slotstream.services.checks.kafka.survey import NEW_AIRLINE, TopicFacts, airline_of
from slotstream.services.config import Config


def check_access(config: Config, facts: Sequence[TopicFacts], may_join: bool) -> list[Finding]:
    """Of the topics, and of the workers' consumer group."""
    grant, group = grant_remedy(config), config.names.group
    findings = judge(config, facts, [partial(_rights, grant)])
    if not may_join:
        findings.append(Finding("blocker", f"Group {group}", "This login lacks Read, so no worker can join it.", grant))
    if not findings and all(each.rights for each in facts):
        findings.append(Finding("ok", "Kafka", f"This login may use the topics and the group {group}."))
    by_hand = own_script(config, "topics", *_airlines_short_of_a_topic(facts))
    findings += judge(config, facts, [partial(_creation, by_hand)])
    if present := [each for each in facts if each.exists]:
        findings.append(Finding("ok", "Kafka", f"{len(present):,} of this deployment's topics are there."))
    if makeable := [each for each in facts if not (each.exists or each.hidden or each.refusal)]:
        findings.append(Finding("ok", subject_of(makeable), "A worker can make these when it needs them."))
    return findings


def _rights(grant: str, _: Config, topic: TopicFacts) -> Iterator[Flaw]:
    needed = ["Describe"]
    needed += ["Read"] if topic.plain in (*CONSUMED, topics.REJECTED) else []
    needed += ["Write"] if topic.plain not in topics.FEEDS else []
    if topic.rights is not None and (lacking := [each for each in needed if each.upper() not in topic.rights]):
        yield Flaw(_gravity(topic), f"This login lacks {', '.join(lacking)}, so {_loss(topic)}.", grant)


def _creation(by_hand: str, config: Config, topic: TopicFacts) -> Iterator[Flaw]:
    if topic.cap:
        yield Flaw(
            "warning",
            f"The cluster will not make topics as the settings ask ({topic.cap}), so they get its own limits.",
            "Lower max_message_bytes or retention_hours to the most that it allows.",
        )
    if not topic.refusal:
        return
    cause, advice = topic.refusal.args[0].rstrip("."), "Fit the settings to the cluster's policy, or make them by hand."
    if isinstance(topic.refusal, errors.TopicAuthorizationFailedError | errors.ClusterAuthorizationFailedError):
        cause, advice = "this login lacks Create", "Grant it Create, or have an administrator make them."
    elif isinstance(topic.refusal, errors.InvalidReplicationFactorError):
        advice = "Set replication_factor to no more than the number of brokers, or make them by hand."
    if airline_of(topic.plain) == NEW_AIRLINE:
        text = f"A new airline's topics cannot be made ({cause}), so its messages will wait for them."
        command = own_script(config, "topics", "AIRLINE")
        yield Flaw("warning", text, f"{advice} Do so before each airline's first flight. {RUN}{command}")
    else:
        text = f"Missing, and cannot be made ({cause}), so {_loss(topic)}."
        yield Flaw(_gravity(topic), text, f"{advice} {RUN}{by_hand}")


def _airlines_short_of_a_topic(facts: Sequence[TopicFacts]) -> list[str]:
    return sorted({airline_of(each.plain) or NEW_AIRLINE for each in facts if each.refusal} - {NEW_AIRLINE})


def _gravity(topic: TopicFacts) -> Severity:
    if topic.plain == topics.JOURNAL:
        return "blocker"
    return "warning" if airline_of(topic.plain) == NEW_AIRLINE else "problem"


def _loss(topic: TopicFacts) -> str:
    if topic.plain == topics.JOURNAL:
        return "no airport can be planned"
    if airline_of(topic.plain) == NEW_AIRLINE:
        return "a new airline's messages will wait"
    return "inputs do not get through" if topic.plain in CONSUMED else "messages do not reach their readers"
