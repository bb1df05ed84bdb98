"""Turns the settings into a client of Redis."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable
from typing import Any

from redis.asyncio import ConnectionPool, Redis
from redis.asyncio.connection import parse_url
from redis.exceptions import RedisError
from redis.maint_notifications import MaintNotificationsConfig

from slotstream.schemas.errors import InputError
from slotstream.services.adapters.tls import tls_context
from slotstream.services.addresses import sentinel_address
from slotstream.services.config import Config

ANSWER_SECONDS = 10
CONNECT_SECONDS = 3


def redis_arguments(config: Config) -> dict[str, Any]:
    """Where Redis, or its first Sentinel, is and how to log in. Raises `InputError` for what no client could use."""
    if config.redis is None:
        raise InputError("No Redis is given. Pass --redis URL, or set SLOTSTREAM_REDIS.")
    files = {"ca_certs": config.redis_ca_file, "certfile": config.redis_cert_file, "keyfile": config.redis_key_file}
    if any(files.values()):
        tls_context("redis", *files.values())  # The client would find a bad file only as it connects.
    arguments: dict[str, Any] = {f"ssl_{name}": str(file) for name, file in files.items() if file}
    if config.redis_password:
        arguments["password"] = config.redis_password.get_secret_value()
    arguments |= {"socket_timeout": ANSWER_SECONDS, "socket_connect_timeout": CONNECT_SECONDS, "driver_info": None}
    address = sentinel_address(config.redis)
    try:
        arguments |= parse_url(address.url_of(*address.sentinels[0]) if address else config.redis.get_secret_value())
        ConnectionPool(**arguments).make_connection()  # type: ignore[no-untyped-call]
    except (TypeError, ValueError, RedisError):
        raise InputError(
            "redis: an option after the URL's ? is unknown, or has a bad value. "
            "Use those of redis-py, like ?socket_timeout=20, or none."
        ) from None
    return arguments


def redis_client(arguments: dict[str, Any]) -> Redis:
    """A client that repeats no command by itself, since only the caller knows what a lost answer means."""
    # Most servers would count the request for notices of maintenance as an error, on each connection.
    no_notices = MaintNotificationsConfig(enabled=False)
    return Redis.from_pool(ConnectionPool(**arguments, maint_notifications_config=no_notices))


async def close_clients(clients: Iterable[Redis]) -> None:
    """Close them, whether or not their servers answer."""
    await asyncio.gather(*(client.aclose() for client in clients), return_exceptions=True)


def fields_of(answer: dict[bytes, Any] | list[Any]) -> dict[str, str]:
    """A map that Redis has sent, in either version of its protocol."""
    pairs = answer.items() if isinstance(answer, dict) else zip(answer[::2], answer[1::2], strict=True)
    return {name.decode(): value.decode(errors="replace") for name, value in pairs if isinstance(value, bytes)}
