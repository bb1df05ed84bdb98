"""Blocking clients of Kafka, and its failures in plain words."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kafka import KafkaConsumer
from kafka.errors import KafkaError
from kafka.net.sasl.oauth import AbstractTokenProvider

from slotstream.schemas.errors import InputError
from slotstream.services.adapters.client_arguments import kafka_arguments
from slotstream.services.adapters.oauth import NoTokenError, Tokens, tokens_for
from slotstream.services.config import Config


class _BlockingTokenProvider(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, tokens: Tokens, extensions: dict[str, str]) -> None:
        self._tokens, self._extensions = tokens, extensions

    def token(self) -> str:
        return self._tokens.current()

    def extensions(self) -> dict[str, str]:
        return self._extensions


def client_arguments(config: Config) -> dict[str, Any]:
    """For any kafka-python client: it gives up on an absent broker within seconds. It blocks, as they do."""
    arguments = kafka_arguments(config) | {"bootstrap_timeout_ms": 4000, "request_timeout_ms": 15_000}
    if tokens := tokens_for(config):
        tokens.current()  # A slow endpoint would use up the time that the broker has to answer.
        arguments["sasl_oauth_token_provider"] = _BlockingTokenProvider(tokens, config.kafka_oauth_extensions)
    return arguments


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
    if isinstance(error, NoTokenError):
        return str(error)
    if (tokens := tokens_for(config)) and (trouble := tokens.trouble):  # The clients report only a failed connection.
        return trouble
    cause = str(error) or type(error).__name__
    login = "that kafka_oauth_token_file has a fresh token" if tokens and config.kafka_oauth_token_file else "the login"
    return f"Kafka at {config.broker} cannot be used ({cause}). Check that it runs, the address and {login}."


@contextmanager
def plain_errors(config: Config) -> Iterator[None]:
    """For a command: turn a failure of Kafka into one message."""
    logging.getLogger("kafka").setLevel(logging.CRITICAL)
    try:
        yield
    except KafkaError as error:
        raise InputError(kafka_trouble(config, error)) from None
