"""All the checks of a deployment."""

from __future__ import annotations

import asyncio
from contextlib import AsyncExitStack, suppress

from kafka.errors import KafkaError

from slotstream.services.adapters.kafka.admin import Admin
from slotstream.services.adapters.redis.store import Store
from slotstream.services.checks.clocks import check_airports, check_machines
from slotstream.services.checks.finding import Finding
from slotstream.services.checks.kafka.cluster import check_kafka
from slotstream.services.checks.neighbours import check_neighbours, running_workers
from slotstream.services.checks.redis import check_redis
from slotstream.services.config import Config


async def check_deployment(config: Config) -> list[Finding]:
    """Of each server that the settings name. One that cannot be reached is a finding like any other."""
    findings = await check_servers(config)
    if config.redis:
        try:
            findings += await _check_workers(config)
        except (ConnectionError, KafkaError):
            text = "The clocks, or who else uses these names, could not be checked."
            findings.append(Finding("warning", "Workers", text, "Mend the servers, and check again."))
    return findings


async def check_servers(config: Config) -> list[Finding]:
    """All but the machines' clocks and the other deployments, which a worker watches for as long as it runs."""
    findings = await asyncio.to_thread(check_kafka, config) if config.broker else []
    if config.redis:
        findings += await check_redis(config)
        store = Store(config, patient=False)
        try:
            with suppress(ConnectionError):  # It is among the findings.
                findings += await check_airports(config, store)
        finally:
            await store.close()
    return findings


async def _check_workers(config: Config) -> list[Finding]:
    async with AsyncExitStack() as stack:
        store = Store(config, patient=False)
        stack.push_async_callback(store.close)
        workers = await running_workers(store)
        findings = await check_machines(config, store, workers)
        if config.broker:
            admin = await asyncio.to_thread(Admin, config)
            stack.callback(admin.close)
            alone = (
                f"No other deployment is running with the prefix {config.prefix}. Workers of this one: {len(workers)}."
            )
            journal = await asyncio.to_thread(admin.journal)
            findings += await check_neighbours(config, admin, store, journal) or [Finding("ok", "Names", alone)]
    return findings
