"""A producer that does not forget a topic while it has messages for it, and sends nothing once it is stopped."""

from __future__ import annotations

from aiokafka import AIOKafkaProducer
from aiokafka.errors import ProducerClosed

from slotstream.services.adapters.kafka.workarounds import libraries  # noqa: F401
from slotstream.services.adapters.kafka.workarounds.shutdown import stop_within_limit


async def start_tracking_topics(producer: AIOKafkaProducer, first_topic: str) -> None:
    """Start a producer that asks for each topic by name.

    aiokafka begins with every topic's leader, but keeps only those that it has named once it meets a new topic, such as
    an airline's. A batch that was waiting for one of the others would then wait until it expired.
    """
    await producer.start()
    await producer.client.set_topics([first_topic])


async def stop_without_flushing(producer: AIOKafkaProducer) -> None:
    """Stop a producer, and fail what it has not sent. Nothing is committed for that, so it is done again.

    aiokafka's stop waits until all is sent. If the wait is given up, the producer lives on, and can deliver an old
    journal's messages to the one that replaces it.
    """
    await stop_within_limit(producer._sender.close())
    unsent = producer._message_accumulator
    unsent.reenqueue = lambda _: None  # A request that is still out would bring back a batch that has been failed.
    for place, queue in list(unsent._batches.items()):
        while queue:
            unsent._pop_batch(place)  # A batch that fails in its queue makes aiokafka log a traceback.
    unsent.fail_all(ProducerClosed())
    await stop_within_limit(producer.stop())
