"""Checks the clocks of this machine, the workers and the airports against Redis's."""

from __future__ import annotations

import time
from collections.abc import Mapping
from datetime import datetime

from pydantic_core import from_json

from slotstream.services.adapters.redis.store import Store
from slotstream.services.checks.finding import Finding
from slotstream.services.checks.neighbours import WorkerCard
from slotstream.services.config import Config

EVENTS_TOLERANCE_SECONDS = 1800
"""Where events drive the plan, the wall clock only dates messages, and Kafka takes those up to an hour ahead."""


def tolerance_seconds(config: Config) -> float:
    """How far a worker's clock may be from Redis's."""
    return max(config.clock_tolerance_seconds, EVENTS_TOLERANCE_SECONDS if config.clock == "events" else 0)


def skew_finding(config: Config, whose: str, skew_seconds: float) -> Finding:
    """For a clock that is `skew_seconds` ahead of Redis's."""
    tolerance = tolerance_seconds(config)
    if abs(skew_seconds) <= tolerance:
        return Finding("ok", "Clocks", f"{whose}'s clock agrees with Redis's.")
    return Finding(
        "problem",
        "Clocks",
        f"{whose}'s clock is {_span(skew_seconds)} {'ahead of' if skew_seconds > 0 else 'behind'} Redis's, "
        f"and a worker plans nothing while it is over {_span(tolerance)} off.",
        "Set the one that is wrong, and keep both machines on NTP.",
    )


async def check_machines(config: Config, store: Store, workers: Mapping[str, WorkerCard]) -> list[Finding]:
    """This machine's clock, and that of each running worker that is off."""
    skew_seconds = -(await store.time()) + time.time()
    theirs = (skew_finding(config, f"The worker on {card.host}", card.skew_seconds) for card in workers.values())
    return [skew_finding(config, "This machine", skew_seconds), *(each for each in theirs if each.severity != "ok")]


async def check_airports(config: Config, store: Store) -> list[Finding]:
    """The airports whose own clock was pushed ahead."""
    if config.clock != "wall":
        return []
    heads = {code: from_json(stored.head) for code, stored in (await store.summaries()).items()}
    now = await store.time()
    leads = {
        code: datetime.fromisoformat(at).timestamp() - now for code, head in heads.items() if (at := head["clock"])
    }
    return [
        Finding(
            "problem",
            code,
            f"Its clock is {_span(lead)} ahead of the present, and its flights are planned from that time on.",
            f'Put it right on the page, or POST {{"type": "clock_reset", "airport": "{code}"}} to /api/events with the '
            "authority's token, together with any airport that is linked to it. "
            "If the workers run with --clock events, pass that here too.",
        )
        for code, lead in leads.items()
        if lead > 2 * tolerance_seconds(config)
    ]


def _span(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if round(abs(seconds)) >= 2 * size:
            return f"{abs(seconds) / size:.0f} {unit}"
    return f"{abs(seconds):.0f} seconds"
