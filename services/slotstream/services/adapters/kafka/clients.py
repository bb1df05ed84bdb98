"""Blocking clients of Kafka, and its failures in plain words."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kafka import KafkaConsumer
from kafka.errors import KafkaError

from slotstream.schemas.errors import InputError
from slotstream.services.adapters.client_arguments import kafka_arguments
from slotstream.services.config import Config


def client_arguments(config: Config) -> dict[str, Any]:
    """For any kafka-python client: it gives up on an absent broker within seconds."""
    return kafka_arguments(config) | {"bootstrap_timeout_ms": 4000, "request_timeout_ms": 15_000}


def plain_consumer(config: Config, fetch_wait_ms: int) -> KafkaConsumer:
    """A blocking consumer in no group, which leaves no trace on the broker. It reads only what is committed."""
    return KafkaConsumer(
        **client_arguments(config),
        auto_offset_reset="earliest",
        enable_auto_commit=False,
        allow_auto_create_topics=False,
        isolation_level="read_committed",
        fetch_max_wait_ms=fetch_wait_ms,
    )


def kafka_trouble(config: Config, error: BaseException) -> str:
    """A failure of Kafka in plain words."""
    cause = str(error) or type(error).__name__
    return f"Kafka at {config.broker} cannot be used ({cause}). Check that it runs, the address and the login."


@contextmanager
def plain_errors(config: Config) -> Iterator[None]:
    """For a command: turn a failure of Kafka into one message."""
    logging.getLogger("kafka").setLevel(logging.CRITICAL)
    try:
        yield
    except KafkaError as error:
        raise InputError(kafka_trouble(config, error)) from None
