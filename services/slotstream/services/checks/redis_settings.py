"""Checks Redis's eviction, memory, persistence and replicas. It reads INFO, since hosted servers forbid CONFIG."""

from __future__ import annotations

from typing import Any

from redis.asyncio import Redis
from redis.exceptions import ResponseError

from slotstream.services.adapters.embedded import REDIS_MARK
from slotstream.services.adapters.redis.faults import reason_of
from slotstream.services.checks.finding import Finding

SUBJECT = "Redis"
NEARLY_FULL = 0.8
NO_EVICTION = "Set its maxmemory-policy to noeviction."


async def check_settings(client: Redis, *, under_sentinel: bool) -> list[Finding]:
    """What the server does not tell is one warning."""
    try:
        info, why = await client.info(), "INFO leaves that out"
    except ResponseError as error:
        info, why = {}, reason_of(error)
    findings = {
        "eviction": _eviction(info),
        "memory": _memory(info),
        "persistence": await _persistence(client, info),
        "replicas": _replicas(info, under_sentinel),
    }
    found = [each for each in findings.values() if each]
    if unknown := [name for name, each in findings.items() if each is None]:
        remedy = "Allow this login INFO, or see for yourself that Redis evicts no keys and has memory to spare."
        found.append(Finding("warning", SUBJECT, f"Its {', '.join(unknown)} could not be checked ({why}).", remedy))
    return found


def _eviction(info: dict[str, Any]) -> Finding | None:
    if not (policy := info.get("maxmemory_policy")):
        return None
    if policy == "noeviction":
        return Finding("ok", SUBJECT, "It evicts no keys.")
    if policy.startswith("volatile-"):
        text = f"Its policy {policy} evicts only keys that expire, and ours do not. Once full, it refuses writes."
        return Finding("ok", SUBJECT, text)
    if info.get("maxmemory") == 0:
        text = f"Its policy {policy} would evict airports if it were given a maxmemory."
        return Finding("warning", SUBJECT, text, NO_EVICTION)
    text = f"Once full, its policy {policy} evicts airports, whose plans are then missing until they are rebuilt."
    return Finding("problem", SUBJECT, text, NO_EVICTION)


def _memory(info: dict[str, Any]) -> Finding | None:
    used, limit = info.get("used_memory"), info.get("maxmemory") or info.get("total_system_memory")
    if not (used and limit):
        return None
    whose = "its maxmemory of" if info.get("maxmemory") else "its machine's"
    text = f"It uses {used / 2**20:,.1f} MiB of {whose} {limit / 2**20:,.1f} MiB."
    if used >= NEARLY_FULL * limit:
        return Finding("warning", SUBJECT, text, "Give it more, since planning stops while it is full.")
    return Finding("ok", SUBJECT, text)


async def _persistence(client: Redis, info: dict[str, Any]) -> Finding | None:
    if "aof_enabled" not in info:
        return None
    if "err" in (info.get("aof_last_write_status"), info.get("rdb_last_bgsave_status")):
        return Finding("warning", SUBJECT, "Its last save to disk failed.", "Free space there, or see its log for why.")
    if info["aof_enabled"]:
        return Finding("ok", SUBJECT, "It keeps an append-only file.")
    try:
        if (await client.config_get("save")).get("save"):
            return Finding("ok", SUBJECT, "It saves snapshots. After a crash, the workers catch up from the journal.")
        if (await client.config_get("dbfilename")).get("dbfilename") == REDIS_MARK:
            return Finding("ok", SUBJECT, "This is the embedded Redis, which keeps nothing.")
        lack = "It saves nothing to disk."
    except ResponseError:
        lack = "It keeps no append-only file, and its snapshots could not be checked."
    text = f"{lack} If it starts empty, the state is rebuilt from the journal, which is then the only copy."
    return Finding("warning", SUBJECT, text, "Set appendonly to yes.")


def _replicas(info: dict[str, Any], under_sentinel: bool) -> Finding | None:
    if (replicas := info.get("connected_slaves")) is None:
        return None
    if replicas:
        return Finding("ok", SUBJECT, f"It has {replicas} replica{'s' * (replicas > 1)}.")
    if under_sentinel:
        return Finding("warning", SUBJECT, "It has no replica for Sentinel to promote.", "Start one, or mend its link.")
    return Finding("ok", SUBJECT, "It has no replica, so planning waits while it is away.")
