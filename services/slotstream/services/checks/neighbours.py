"""Finds another deployment on the same names.

Each worker keeps a card on a roll in its Redis, and is in Kafka's consumer group under the same name. So a member with
no card uses another Redis, and a fresh card that names another journal is of a worker on another Kafka.
"""

from __future__ import annotations

import asyncio
import secrets
import time
from contextlib import suppress

from pydantic import ValidationError

from slotstream.schemas.base import Model
from slotstream.services.adapters.kafka.admin import Admin, TopicShape
from slotstream.services.adapters.redis.store import Store
from slotstream.services.checks.finding import Finding
from slotstream.services.config import Config

WORKER_NAMES = "slotstream-worker-"
"""Members with other names are of releases that keep no card."""
FRESH_SECONDS = 4
ASK_AGAIN_SECONDS = 0.3


class WorkerCard(Model):
    """What a running worker says of itself each second."""

    version: int = 1
    at: float
    """By Redis's clock, in seconds since the Unix epoch."""
    host: str
    skew_seconds: float
    broker: str | None
    journal: str | None
    """Its topic's id; None while the worker is not connected."""


def new_worker_name() -> str:
    """Names sort by age."""
    return f"{WORKER_NAMES}{int(time.time()):011}-{secrets.token_hex(4)}"


async def cards(store: Store) -> dict[str, WorkerCard]:
    """Those on the roll that this release can read, by name."""
    found = {}
    for name, raw in (await store.roll()).items():
        with suppress(ValidationError):
            found[name] = WorkerCard.model_validate_json(raw)
    return found


async def running_workers(store: Store) -> dict[str, WorkerCard]:
    """The cards that were renewed just now."""
    found, now = await cards(store), await store.time()
    return {name: card for name, card in found.items() if abs(now - card.at) < FRESH_SECONDS}


async def check_neighbours(
    config: Config, admin: Admin, store: Store, journal: TopicShape | None, older_than: str | None = None
) -> list[Finding]:
    """It takes a session timeout to be sure, since Redis may just have been emptied, and the member be dead."""
    deadline = time.monotonic() + 1.5 * config.session_timeout_seconds + FRESH_SECONDS
    suspects = await _strangers(config, admin, store, journal)
    suspects = {name: finding for name, finding in suspects.items() if older_than is None or name < older_than}
    while suspects and time.monotonic() < deadline:
        await asyncio.sleep(ASK_AGAIN_SECONDS)
        still = await _strangers(config, admin, store, journal)
        suspects = {name: finding for name, finding in suspects.items() if name in still}
    return list(dict.fromkeys(suspects.values()))


async def _strangers(config: Config, admin: Admin, store: Store, journal: TopicShape | None) -> dict[str, Finding]:
    members, roll = await asyncio.to_thread(admin.members), await store.roll()
    found = {
        name: _clash(config, f"on this Kafka, from {host}, and has another Redis than {config.redis_address}", "Redis")
        for name, host in members.items()
        if name.startswith(WORKER_NAMES) and name not in roll
    }
    for name, card in (await running_workers(store)).items():
        if card.journal not in (None, journal and journal.topic_id):
            found[name] = _clash(
                config, f"in this Redis, from {card.host}, and has another Kafka, {card.broker}", "Kafka"
            )
    return found


def _clash(config: Config, where: str, server: str) -> Finding:
    return Finding(
        "blocker",
        "Names",
        f"Another deployment uses the prefix {config.prefix} {where}.",
        f"Give this one a prefix of its own. If the two are meant to be one, give all workers the same {server}; "
        f"to move to a new {server}, stop all the old workers first.",
    )
