"""Turns the settings into a client of Redis."""

from __future__ import annotations

from typing import Any

from redis.asyncio import Redis, Sentinel
from redis.asyncio.connection import parse_url

from slotstream.schemas.errors import InputError
from slotstream.services.adapters.tls import tls_context
from slotstream.services.addresses import sentinel_address
from slotstream.services.config import Config


def redis_arguments(config: Config) -> dict[str, Any]:
    """Where Redis is and how to log in, for `Redis.from_url`, with or without asyncio."""
    if config.redis is None:
        raise InputError("No Redis is given. Pass --redis URL, or set SLOTSTREAM_REDIS.")
    files = {"ca_certs": config.redis_ca_file, "certfile": config.redis_cert_file, "keyfile": config.redis_key_file}
    if any(files.values()):
        tls_context("redis", *files.values())  # The client would find a bad file only as it connects.
    arguments = {"url": config.redis.get_secret_value()}
    if config.redis_password:
        arguments["password"] = config.redis_password.get_secret_value()
    return arguments | {f"ssl_{name}": str(file) for name, file in files.items() if file}


def redis_client(config: Config, **options: Any) -> Redis:
    """A client of the primary."""
    arguments = redis_arguments(config) | options
    if not (address := config.redis and sentinel_address(config.redis)):
        return Redis.from_url(**arguments)
    arguments |= parse_url(address.url_of(*address.sentinels[0])) | {"ssl": address.tls}
    for name in ("url", "host", "port", "connection_class"):
        arguments.pop(name, None)
    own = {name: value for name, value in arguments.items() if name.startswith(("ssl", "socket"))}
    own["password"] = config.redis_sentinel_password and config.redis_sentinel_password.get_secret_value()
    client: Redis = Sentinel(address.sentinels, sentinel_kwargs=own).master_for(address.primary_name, **arguments)
    return client
