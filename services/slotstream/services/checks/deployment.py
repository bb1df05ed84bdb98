"""All the checks of a deployment."""

from __future__ import annotations

import asyncio

from slotstream.services.checks.finding import Finding
from slotstream.services.checks.kafka import check_kafka
from slotstream.services.checks.redis import check_redis
from slotstream.services.config import Config


async def check_deployment(config: Config) -> list[Finding]:
    """The settings must name both servers. One that cannot be reached is a finding like any other."""
    return [*await asyncio.to_thread(check_kafka, config), *await check_redis(config)]
