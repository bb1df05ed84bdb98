"""Asks Redis Sentinel where the primary is.

redis-py's own client believes the first Sentinel that answers, though that one may be cut off and name a former
primary. Here all are asked, and the latest configuration wins, as it does among the Sentinels themselves.
"""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from typing import Any, NamedTuple

from redis.exceptions import AuthenticationError

from slotstream.schemas.errors import shorten
from slotstream.services.adapters.redis.connection import close_clients, fields_of, redis_client
from slotstream.services.adapters.redis.faults import REDIS_ERRORS, NoPrimaryError, RedisFault, reason_of
from slotstream.services.addresses import SentinelAddress, join_address
from slotstream.services.config import Config

SENTINEL_SECONDS = 1.5


class SentinelView(NamedTuple):
    """What one Sentinel knows."""

    epoch: int
    """Rises with each failover."""
    host: str
    port: int
    sentinels: int
    """How many watch this primary, with this one."""
    no_quorum: str | None
    """Why they could not agree on a failover now."""


async def ask_sentinels(
    config: Config, address: SentinelAddress, arguments: dict[str, Any]
) -> list[SentinelView | RedisFault]:
    """The answer of each, in the URL's order. `arguments` are the primary's, whose TLS settings they share."""
    password = config.redis_sentinel_password.get_secret_value() if config.redis_sentinel_password else None
    own = arguments | {"username": None, "password": password, "db": 0}
    asked = (_ask(own | {"host": host, "port": port}, address.primary_name) for host, port in address.sentinels)
    return await asyncio.gather(*asked)


def latest_view(answers: Sequence[SentinelView | RedisFault]) -> SentinelView:
    """Raises `NoPrimaryError` if no Sentinel names a primary."""
    if views := [each for each in answers if isinstance(each, SentinelView)]:
        return max(views, key=lambda view: view.epoch)
    faults = [each for each in answers if isinstance(each, RedisFault)]
    fault = min(faults, key=lambda each: each.kind == "connection")  # A refusal tells more than silence.
    raise NoPrimaryError(fault._replace(cause=f"has no primary that can be found: {fault.cause}"))


async def _ask(arguments: dict[str, Any], name: str) -> SentinelView | RedisFault:
    client = redis_client(arguments)
    try:
        async with asyncio.timeout(SENTINEL_SECONDS):
            pipeline = client.pipeline(transaction=False)
            # While a failover is being completed, only the second has the new address.
            for question in ("MASTER", "GET-MASTER-ADDR-BY-NAME", "CKQUORUM"):
                pipeline.execute_command("SENTINEL", question, name)
            state, place, quorum = await pipeline.execute(raise_on_error=False)
        for answer in (state, place):
            if isinstance(answer, Exception):
                raise answer
    except REDIS_ERRORS as error:
        return _fault(error, join_address(arguments["host"], arguments["port"]), name)
    finally:
        await close_clients([client])
    fields = fields_of(state)
    no_quorum = reason_of(quorum) if getattr(quorum, "status_code", None) == "NOQUORUM" else None
    epoch, others = int(fields["config-epoch"]), int(fields["num-other-sentinels"])
    return SentinelView(epoch, place[0].decode(), int(place[1]), others + 1, no_quorum)


def _fault(error: Exception, place: str, name: str) -> RedisFault:
    said = reason_of(error)
    if isinstance(error, AuthenticationError):
        return RedisFault(
            "sentinel login", f"the Sentinel at {place} refuses the login", "Check redis_sentinel_password."
        )
    if "No such master" in said:
        cause = f"the Sentinel at {place} watches no primary named {shorten(name)}"
        return RedisFault("primary's name", cause, "Put a name that SENTINEL MASTERS lists in the URL.")
    if "unknown command" in said:
        remedy = "Give the Sentinels' addresses, or write redis:// for a server without them."
        return RedisFault("no sentinel", f"{place} is not a Sentinel", remedy)
    remedy = "Check that the Sentinels run, their addresses, and TLS."
    return RedisFault("connection", f"the Sentinel at {place} cannot be used ({said})", remedy)
