"""Checks that a worker can use Redis: that its address leads to a primary, which takes this login's commands."""

from __future__ import annotations

import asyncio
import re
from collections.abc import AsyncIterator
from typing import Any
from uuid import uuid4

from redis.asyncio import Redis
from redis.exceptions import ResponseError

from slotstream.services.adapters.kafka.workarounds.shutdown import cancel_for_good
from slotstream.services.adapters.redis import faults
from slotstream.services.adapters.redis.connection import close_clients, redis_arguments, redis_client
from slotstream.services.adapters.redis.primary import greet_primary
from slotstream.services.adapters.redis.scripts import REHEARSE
from slotstream.services.adapters.redis.sentinel import SentinelView, ask_sentinels, latest_view
from slotstream.services.addresses import join_address, sentinel_address
from slotstream.services.checks.finding import Finding
from slotstream.services.checks.redis_settings import SUBJECT, check_settings
from slotstream.services.config import Config

CHECK_SECONDS = 4.5
OLDEST_VERSION = (6, 2)
ENOUGH_SENTINELS = 3
Command = tuple[str, *tuple[str | int, ...]]


async def check_redis(config: Config) -> list[Finding]:
    """It leaves nothing behind. A server's fault is a finding; only bad settings raise `InputError`."""
    arguments, findings = redis_arguments(config), []

    async def collect() -> None:
        try:
            async for finding in _check(config, arguments):
                findings.append(finding)
        except faults.REDIS_ERRORS as error:
            findings.append(_failure(config, error))

    task = asyncio.create_task(collect())
    try:
        await asyncio.wait([task], timeout=CHECK_SECONDS)
    finally:
        cancel_for_good(task)
    if not task.done():
        return [*findings, _failure(config, TimeoutError())]
    task.result()
    return list(dict.fromkeys(findings))


def _failure(config: Config, error: Exception) -> Finding:
    fault = faults.diagnose(error, config.prefix)
    can_never_work = fault in (faults.CLUSTER, faults.SENTINEL)
    return Finding("blocker" if can_never_work else "problem", SUBJECT, fault.text(config.redis_address), fault.remedy)


async def _check(config: Config, arguments: dict[str, Any]) -> AsyncIterator[Finding]:
    if address := sentinel_address(config.redis) if config.redis else None:
        answers = await ask_sentinels(config, address, arguments)
        view = latest_view(answers)
        for finding in _sentinels(view, answers):
            yield finding
        arguments = arguments | {"host": view.host, "port": view.port}
    client = redis_client(arguments)
    try:
        yield _server(config, await greet_primary(client))
        yield await _commands(config, client)
        for finding in await check_settings(client, under_sentinel=address is not None):
            yield finding
    finally:
        await close_clients([client])


def _sentinels(view: SentinelView, answers: list[SentinelView | faults.RedisFault]) -> list[Finding]:
    subject, primary = "Redis Sentinel", join_address(view.host, view.port)
    agreeing = sum(
        isinstance(each, SentinelView) and (each.host, each.port) == (view.host, view.port) for each in answers
    )
    findings = [Finding("ok", subject, f"The primary is {primary}, by {agreeing} of {len(answers)} asked.")]

    def warn(text: str, remedy: str) -> None:
        findings.append(Finding("warning", subject, text, remedy))

    for each in answers:
        if isinstance(each, faults.RedisFault):
            warn(f"{each.cause[0].upper()}{each.cause[1:]}.", each.remedy)
        elif (each.host, each.port) != (view.host, view.port):
            text = f"One Sentinel takes {join_address(each.host, each.port)} for the primary."
            warn(text, "Unless a failover is under way, check that the Sentinels reach each other.")
    if view.no_quorum:
        warn(f"No failover could be agreed on ({view.no_quorum}).", "Bring Sentinels back, or lower their quorum.")
    elif view.sentinels < ENOUGH_SENTINELS:
        text = f"With only {view.sentinels} watching the primary, the loss of one would prevent a failover."
        warn(text, f"Run {ENOUGH_SENTINELS} Sentinels, on separate machines.")
    elif len(answers) == 1:
        warn(f"The URL names one of {view.sentinels} Sentinels.", "Name them all, unless that address leads to any.")
    return findings


def _server(config: Config, server: dict[str, str]) -> Finding:
    place, oldest = f"Redis at {config.redis_address}", ".".join(map(str, OLDEST_VERSION))
    if not (version := re.match(r"(\d+)\.(\d+)[.\d]*", server.get("version", ""))):
        text = f"{place} answers, but its role and version could not be checked."
        return Finding("warning", SUBJECT, text, f"See that it is a primary, of version {oldest} or later.")
    if (int(version[1]), int(version[2])) < OLDEST_VERSION:
        return Finding("warning", SUBJECT, f"{place} has version {version[0]}.", f"Upgrade to {oldest} or later.")
    return Finding("ok", SUBJECT, f"{place} is a primary, of version {version[0]}, and takes the login.")


async def _commands(config: Config, client: Redis) -> Finding:
    key = config.names.key("scratch", uuid4().hex)
    harmless: list[Command] = [(name, key) for name in ("get", "del", "exists", "hgetall", "scard", "smembers")]
    harmless += [(name, key, "") for name in ("hget", "hmget", "hdel", "sismember")]
    harmless += [("set", key, "", "XX"), ("time",), ("script", "load", REHEARSE)]
    harmless += [("evalsha", client.register_script(REHEARSE).sha, 1, key), ("multi",), ("exec",)]
    errors = await _errors(client, harmless)
    if "del" not in errors:  # Or these would leave the key behind.
        errors |= await _errors(client, [("hset", key, "", ""), ("del", key), ("sadd", key, ""), ("del", key)])
    # These fail for another command's sake.
    errors = {
        name: error for name, error in errors.items() if not re.search("No matching script|without MULTI", str(error))
    }
    denied = {name: error for name, error in errors.items() if faults.diagnose(error, config.prefix).kind == "rights"}
    keys, remedy = config.names.key("*"), f"Grant it {faults.acl_rules(config.prefix)}."
    if any(re.search(r"access .*\bkeys?\b", str(error)) for error in denied.values()):
        return Finding("problem", SUBJECT, f"This login may not read and write the keys {keys}.", remedy)
    if denied:
        names = [name for name, error in denied.items() if not re.search("the script|in script", str(error))] or denied
        return Finding("problem", SUBJECT, f"This login may not run {', '.join(names).upper()}.", remedy)
    if errors:
        return _failure(config, next(iter(errors.values())))
    return Finding("ok", SUBJECT, f"It takes writes, and this login may run all that a worker needs on {keys}.")


async def _errors(client: Redis, commands: list[Command]) -> dict[str, ResponseError]:
    pipeline = client.pipeline(transaction=False)
    for command in commands:
        pipeline.execute_command(*command)
    answers = zip(commands, await pipeline.execute(raise_on_error=False), strict=True)
    return {command[0]: answer for command, answer in answers if isinstance(answer, ResponseError)}
