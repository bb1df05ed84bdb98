"""Turns the settings into what the Kafka client libraries take."""

from __future__ import annotations

import ssl
from typing import TYPE_CHECKING, Any

from slotstream.schemas.errors import InputError
from slotstream.services.adapters.tls import tls_context
from slotstream.services.config import Config

if TYPE_CHECKING:
    from faust.types.auth import CredentialsT


def kafka_arguments(config: Config) -> dict[str, Any]:
    """Where the broker is and how to log in, for any client of kafka-python or aiokafka."""
    if config.broker is None:
        raise InputError("No broker is given. Pass --broker HOST:PORT, or set SLOTSTREAM_BROKER.")
    arguments: dict[str, Any] = {"bootstrap_servers": config.broker.split(","), "security_protocol": "PLAINTEXT"}
    if context := _kafka_tls(config):
        arguments |= {"security_protocol": "SSL", "ssl_context": context}
    if config.kafka_password:
        arguments |= {
            "security_protocol": f"SASL_{arguments['security_protocol']}",
            "sasl_mechanism": config.kafka_sasl_mechanism,
            "sasl_plain_username": config.kafka_username,
            "sasl_plain_password": config.kafka_password.get_secret_value(),
        }
    return arguments


def faust_arguments(config: Config) -> dict[str, Any]:
    """The same, for `faust.App`."""
    from faust.auth import SASLCredentials, SSLCredentials

    kafka = kafka_arguments(config)
    credentials: CredentialsT | None = None
    if config.kafka_password:
        credentials = SASLCredentials(
            username=kafka["sasl_plain_username"],
            password=kafka["sasl_plain_password"],
            mechanism=kafka["sasl_mechanism"],
            ssl_context=kafka.get("ssl_context"),
        )
    elif "ssl_context" in kafka:
        credentials = SSLCredentials(kafka["ssl_context"])
    return {"broker": [f"kafka://{each}" for each in kafka["bootstrap_servers"]], "broker_credentials": credentials}


def _kafka_tls(config: Config) -> ssl.SSLContext | None:
    if config.kafka_tls or config.kafka_ca_file or config.kafka_cert_file:
        return tls_context("kafka", config.kafka_ca_file, config.kafka_cert_file, config.kafka_key_file)
    return None
