"""Questions that Tansu, the embedded broker, answers wrongly, put so that it and Kafka both answer them right."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import aiokafka
    from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition

CLUSTER_ID = "tansu_cluster"


async def end_offset(consumer: aiokafka.AIOKafkaConsumer, partition: aiokafka.TopicPartition) -> int:
    """How far a partition can be read: to its end, or to an open transaction. Tansu tells the truth only in a fetch."""
    consumer.seek(partition, (await consumer.end_offsets([partition]))[partition])
    while (end := consumer.last_stable_offset(partition)) is None:
        await consumer.getmany(timeout_ms=5)
    return int(end)


def end_offsets(consumer: KafkaConsumer, places: list[TopicPartition]) -> dict[TopicPartition, int]:
    """As `end_offset`, for the blocking client; it leaves the consumer where it was."""
    positions, ends = {place: consumer.position(place) for place in places}, consumer.end_offsets(places)
    if consumer._cluster.cluster_id != CLUSTER_ID:
        return dict(ends)
    for place, end in ends.items():
        consumer.seek(place, end)
    while any((consumer.highwater(place) or 0) < end for place, end in ends.items()):
        consumer.poll(50)
    for place, position in positions.items():
        consumer.seek(place, position)
    return {place: consumer.highwater(place) or 0 for place in places}


def known_members(admin: KafkaAdminClient, group: str) -> dict[str, str]:
    """Each one's host, by its client's id. None on Tansu, whose description of a group kafka-python cannot read."""
    with suppress(ValueError):
        members = admin.describe_groups([group])[group]["members"]
        return {each["client_id"]: each["client_host"].lstrip("/") for each in members}
    return {}
