"""Finds out which of a recording's lines the service rejected."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress

from kafka import KafkaConsumer, TopicPartition
from kafka.consumer.fetcher import ConsumerRecord
from kafka.errors import AuthorizationError
from pydantic import ValidationError

from slotstream.schemas import topics
from slotstream.schemas.messages import Rejected
from slotstream.services.adapters.kafka.clients import plain_consumer, plain_errors
from slotstream.services.adapters.kafka.workarounds.tansu import end_offsets
from slotstream.services.config import Config
from slotstream.services.replay.follower import FETCH_WAIT_MS, read_to_end


class RejectionCheck:
    """Make it before anything is sent, so that it need not read what was rejected earlier."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._starts: dict[TopicPartition, int] = {}
        with self._reading() as (consumer, places):
            self._starts = end_offsets(consumer, places) if places else {}

    def reasons(self, line_numbers: Mapping[str, int]) -> dict[int, str] | None:
        """By line, given each line's number by its `source`. None if this login may not read the rejected topic."""
        with self._reading() as (consumer, places):
            if places:
                for place, start in self._starts.items():
                    consumer.seek(place, start)
                rejections = (each for some in read_to_end(consumer, places) for each in _rejections_in(some))
                own = {line_numbers[each.source]: each.reason for each in rejections if each.source in line_numbers}
                return dict(sorted(own.items()))
        return None

    @contextmanager
    def _reading(self) -> Iterator[tuple[KafkaConsumer, list[TopicPartition]]]:
        """A topic that a login may not describe is not listed. One that it may only describe ends the block."""
        with (
            plain_errors(self._config),
            closing(plain_consumer(self._config, FETCH_WAIT_MS)) as consumer,
            suppress(AuthorizationError),
        ):
            topic = self._config.names.topic(topics.REJECTED)
            numbers = consumer.partitions_for_topic(topic) if topic in consumer.topics() else ()
            places = [TopicPartition(topic, number) for number in numbers]
            if places:
                consumer.assign(places)
            yield consumer, places


def _rejections_in(records: list[ConsumerRecord]) -> Iterator[Rejected]:
    for record in records:
        with suppress(ValidationError):  # Not slotstream's own.
            yield Rejected.model_validate_json(record.value or b"")
