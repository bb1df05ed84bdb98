"""Whether this worker may take part: its checks before it joins the others, and its watch while it is among them."""

from __future__ import annotations

import asyncio
import logging
import socket
from contextlib import suppress

from slotstream.schemas.errors import InputError
from slotstream.services.adapters.kafka.admin import TopicShape
from slotstream.services.adapters.kafka.broker import Broker
from slotstream.services.adapters.redis.store import Store
from slotstream.services.checks.deployment import check_servers
from slotstream.services.checks.finding import Finding, UnfitError
from slotstream.services.checks.neighbours import WorkerCard, cards, check_neighbours, new_worker_name
from slotstream.services.config import Config
from slotstream.services.worker.clock import SharedClock

RENEW_SECONDS = 1
WATCH_SECONDS = 1
NEIGHBOURS_SECONDS = 10
FORGET_SECONDS = 24 * 3600

log = logging.getLogger(__name__)


class Membership:
    """It lasts as long as the worker does, through all its sessions."""

    def __init__(self, config: Config, store: Store, clock: SharedClock) -> None:
        self._config, self._store, self._clock = config, store, clock
        self.name = new_worker_name()
        self.journal: TopicShape | None = None
        """That of the present session."""
        self._has_joined = False
        self._checked: dict[str, TopicShape] | None = None
        self._told: set[Finding] = set()

    async def keep_card(self) -> None:
        """Renew this worker's card until cancelled. So even an idle worker knows whether Redis takes writes."""
        while True:
            await self._announce()
            await asyncio.sleep(RENEW_SECONDS)

    async def withdraw(self, store: Store) -> None:
        """Take the card off the roll, if Redis answers at once."""
        with suppress(ConnectionError, TimeoutError):
            await asyncio.wait_for(store.withdraw([self.name]), RENEW_SECONDS)

    async def require_fit(self, broker: Broker) -> None:
        """Before joining. Raises `UnfitError`, or `InputError` if the names were taken before this worker came."""
        if broker.shapes != self._checked:
            await self._check_servers()
            self._checked = broker.shapes
        await self._clock.require_right()
        self.journal = broker.journal
        await self._announce()
        if clashes := await check_neighbours(self._config, broker.admin, self._store, broker.journal):
            # It must not wait, or it would take the other's place when that is next restarted.
            raise UnfitError(*clashes) if self._has_joined else InputError(str(clashes[0]))
        self._has_joined = True
        now, roll = self._clock.shared_time(), await cards(self._store)
        await self._store.withdraw(name for name, card in roll.items() if now - card.at > FORGET_SECONDS)

    def check_again(self) -> None:
        """After a refusal, which a check of the servers may explain."""
        self._checked = None

    async def watch(self, broker: Broker) -> None:
        """Raises `UnfitError` or `TopicsChangedError` when the worker must leave."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._watch_neighbours(broker))
            while True:
                await broker.require_same_topics()
                await self._clock.require_right()
                await asyncio.sleep(WATCH_SECONDS)

    async def _watch_neighbours(self, broker: Broker) -> None:
        """Two that start together both get in. The younger then leaves."""
        while True:
            await asyncio.sleep(NEIGHBOURS_SECONDS)
            clashes = await check_neighbours(self._config, broker.admin, self._store, broker.journal, self.name)
            if clashes and not self._store.trouble:
                raise UnfitError(*clashes)

    async def _check_servers(self) -> None:
        await self._announce()  # The store waits for Redis and says why, so the checks need not say it again.
        findings = [each for each in await check_servers(self._config) if each.severity != "ok"]
        for each in findings:
            if each not in self._told and each.severity != "blocker":
                log.log(logging.WARNING if each.severity == "warning" else logging.ERROR, "%s", each)
        self._told = set(findings)
        if blockers := [each for each in findings if each.severity == "blocker"]:
            raise UnfitError(*blockers)

    async def _announce(self) -> None:
        await self._clock.compare()
        card = WorkerCard(
            at=self._clock.shared_time(),
            host=socket.gethostname(),
            skew_seconds=round(self._clock.skew_seconds(), 1),
            broker=self._config.broker,
            journal=self.journal.topic_id if self.journal else None,
        )
        await self._store.announce(self.name, card.model_dump_json().encode())
