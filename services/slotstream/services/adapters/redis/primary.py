"""Stays connected to whichever Redis is the primary.

After a failover, an open connection can go on working: the former primary answers reads as a replica, and takes
writes that will be lost for as long as it has not heard of its successor. So errors alone do not tell when to move.
Every few seconds the address is looked up and connected to anew, and if that reaches a primary, the new connections
take over. If it does not, as while DNS or the Sentinels are away, the old ones stay as long as theirs is a primary.
"""

from __future__ import annotations

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import ResponseError

from slotstream.services.adapters.kafka.workarounds.shutdown import cancel_for_good
from slotstream.services.adapters.redis import faults
from slotstream.services.adapters.redis.connection import close_clients, fields_of, redis_arguments, redis_client
from slotstream.services.adapters.redis.sentinel import ask_sentinels, latest_view
from slotstream.services.addresses import sentinel_address
from slotstream.services.config import Config

RENEW_SECONDS = 5
GREETING_SECONDS = 5


async def greet_primary(client: Redis) -> dict[str, str]:
    """What the server says of itself, which needs no right. Raises `NoPrimaryError` unless a worker can use it."""
    pool = client.connection_pool
    connection = await pool.get_connection()  # type: ignore[no-untyped-call]
    try:
        await connection.send_command("HELLO")
        server = fields_of(await connection.read_response())
    except ResponseError:
        return {}  # A proxy, or an old Redis. Its errors will have to tell.
    finally:
        await pool.release(connection)
    if fault := {"cluster": faults.CLUSTER, "sentinel": faults.SENTINEL}.get(server.get("mode", "")):
        raise faults.NoPrimaryError(fault)
    if server.get("role") in ("replica", "slave"):
        raise faults.NoPrimaryError(faults.READ_ONLY)
    return server


def _cancellations() -> int:
    task = asyncio.current_task()
    return task.cancelling() if task else 0


class PrimaryConnection:
    """Connects when it is first used."""

    def __init__(self, config: Config) -> None:
        self._config, self._arguments = config, redis_arguments(config)
        self._sentinels = sentinel_address(config.redis) if config.redis else None
        self._client: Redis | None = None
        self._calls: Counter[Redis] = Counter()
        """Each client that is open, with the number of calls under way on it."""
        self._connecting: asyncio.Task[Any] | None = None
        self._renewing: asyncio.Task[None] | None = None

    async def run(self, command: Callable[[Redis], Awaitable[Any]]) -> Any:
        """Try a command once. After an error that another server might not give, the next one connects anew."""
        self._renewing = self._renewing or asyncio.create_task(self._renew())
        while (client := self._client) is None:
            await self._connect()
        self._calls[client] += 1
        cancellations = _cancellations()
        try:
            return await command(client)
        except faults.REDIS_ERRORS as error:
            if faults.diagnose(error, self._config.prefix).reconnect:
                self._retire(client)
            raise
        finally:
            self._calls[client] -= 1
            if _cancellations() > cancellations:  # On Python 3.11, the client drops one that comes as a send ends.
                raise asyncio.CancelledError

    async def close(self) -> None:
        """Let go of the connections."""
        if tasks := [task for task in (self._renewing, self._connecting) if task]:
            for task in tasks:
                cancel_for_good(task)
            await asyncio.wait(tasks)
        self._client = self._renewing = self._connecting = None
        await close_clients(self._calls)

    def _retire(self, client: Redis) -> None:
        if client is self._client:
            self._client = None

    async def _connect(self) -> None:
        """All who wait share one attempt, which outlives any of them that is cancelled."""
        if self._connecting is None or self._connecting.done():
            self._connecting = asyncio.create_task(self._attempt())
        if error := await asyncio.shield(self._connecting):
            raise error

    async def _attempt(self) -> Exception | None:
        arguments, client = self._arguments, None
        try:
            if self._sentinels:
                view = latest_view(await ask_sentinels(self._config, self._sentinels, arguments))
                arguments = arguments | {"host": view.host, "port": view.port}
            client = redis_client(arguments)
            async with asyncio.timeout(GREETING_SECONDS):
                await greet_primary(client)
            self._client, self._calls[client] = client, 0
        except faults.REDIS_ERRORS as error:
            return error
        finally:
            if client is not None and client is not self._client:
                await close_clients([client])
        return None

    async def _renew(self) -> None:
        while True:
            await asyncio.sleep(RENEW_SECONDS)
            if (client := self._client) is not None:
                try:
                    await self._connect()
                except faults.REDIS_ERRORS:
                    try:
                        await greet_primary(client)
                    except faults.REDIS_ERRORS:
                        self._retire(client)
            unused = [each for each, calls in self._calls.items() if not calls and each is not self._client]
            await close_clients(unused)
            for each in unused:
                del self._calls[each]
