"""Turns the settings into what the Kafka client libraries take."""

from __future__ import annotations

import asyncio
import ssl
from typing import TYPE_CHECKING, Any

from slotstream.schemas.errors import InputError
from slotstream.services.adapters.oauth import Tokens, tokens_for
from slotstream.services.adapters.tls import tls_context
from slotstream.services.config import Config

if TYPE_CHECKING:
    from faust.types.auth import CredentialsT


def kafka_arguments(config: Config) -> dict[str, Any]:
    """Where the broker is and how to log in, for any client of aiokafka. `client_arguments` is for kafka-python."""
    if config.broker is None:
        raise InputError("No broker is given. Pass --broker HOST:PORT, or set SLOTSTREAM_BROKER.")
    arguments: dict[str, Any] = {"bootstrap_servers": config.broker.split(","), "security_protocol": "PLAINTEXT"}
    if context := _kafka_tls(config):
        arguments |= {"security_protocol": "SSL", "ssl_context": context}
    if tokens := tokens_for(config):
        arguments |= {
            "security_protocol": f"SASL_{arguments['security_protocol']}",
            "sasl_mechanism": config.kafka_sasl_mechanism,
            "sasl_oauth_token_provider": _token_provider(tokens, config.kafka_oauth_extensions),
        }
    elif config.kafka_password:
        arguments |= {
            "security_protocol": f"SASL_{arguments['security_protocol']}",
            "sasl_mechanism": config.kafka_sasl_mechanism,
            "sasl_plain_username": config.kafka_username,
            "sasl_plain_password": config.kafka_password.get_secret_value(),
        }
    return arguments


def faust_arguments(config: Config) -> dict[str, Any]:
    """The same, for `faust.App`."""
    from faust.auth import OAuthCredentials, SASLCredentials, SSLCredentials

    kafka = kafka_arguments(config)
    credentials: CredentialsT | None = None
    if provider := kafka.get("sasl_oauth_token_provider"):
        credentials = OAuthCredentials(oauth_cb=provider, ssl_context=kafka.get("ssl_context"))
    elif config.kafka_password:
        credentials = SASLCredentials(
            username=kafka["sasl_plain_username"],
            password=kafka["sasl_plain_password"],
            mechanism=kafka["sasl_mechanism"],
            ssl_context=kafka.get("ssl_context"),
        )
    elif "ssl_context" in kafka:
        credentials = SSLCredentials(kafka["ssl_context"])
    return {"broker": [f"kafka://{each}" for each in kafka["bootstrap_servers"]], "broker_credentials": credentials}


def _token_provider(tokens: Tokens, extensions: dict[str, str]) -> object:
    from aiokafka.abc import AbstractTokenProvider

    class AsyncTokenProvider(AbstractTokenProvider):  # type: ignore[misc]
        async def token(self) -> str:
            return await asyncio.to_thread(tokens.current)

        def extensions(self) -> dict[str, str]:
            return extensions

    return AsyncTokenProvider()


def _kafka_tls(config: Config) -> ssl.SSLContext | None:
    if config.kafka_tls or config.kafka_ca_file or config.kafka_cert_file:
        return tls_context("kafka", config.kafka_ca_file, config.kafka_cert_file, config.kafka_key_file)
    return None
