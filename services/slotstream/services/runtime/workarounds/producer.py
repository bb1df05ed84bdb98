"""A producer that does not forget a topic while it has messages for it."""

from __future__ import annotations

from aiokafka import AIOKafkaProducer

from slotstream.schemas import topics


async def start_tracking_topics(producer: AIOKafkaProducer) -> None:
    """Start a producer that asks for each topic by name.

    aiokafka begins with every topic's leader, but keeps only those that it has named once it meets a new topic, such as
    an airline's. A batch that was waiting for one of the others would then wait until it expired.
    """
    await producer.start()
    await producer.client.set_topics([topics.JOURNAL])
