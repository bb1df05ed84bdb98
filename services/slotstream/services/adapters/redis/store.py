"""The state in Redis: hashes for each airport, and for each partition the place in the journal that they reflect."""

from __future__ import annotations

from collections.abc import Awaitable, Iterable, Mapping
from itertools import count
from typing import Any, Literal, NamedTuple, Self

from pydantic_core import from_json
from redis.asyncio import Redis

from slotstream.schemas.base import Model
from slotstream.services.adapters.redis import scripts
from slotstream.services.adapters.redis.retries import RedisCaller
from slotstream.services.config import Config
from slotstream.services.core.journal import NewerFormatError
from slotstream.services.core.state import HEAD

Kind = Literal["airports", "airlines"]

LAYOUT_VERSION = 1
AIRPORTS = "airports"
SUMMARIES = "summaries"
SUMMARIZED = "summarized"
"""By airport, the last mark up to which its summary was kept. A release that keeps none leaves this behind."""
WORKERS = "workers"
SCRATCH = "scratch"
MARK = "mark"
PLANNER_ONLY = ("seen:", "unsent:")
"""These records are many and only the planner reads them, so they have a hash of their own."""


class Position(Model):
    """How far into one partition of the journal the stored airports are."""

    version: int = LAYOUT_VERSION
    journal: str
    offset: int
    """Of the next record."""
    checksum: int | None = None
    """Of the record before it, which tells this journal from one that was cut short and has grown again."""
    airports: list[str] = []
    checkpointed: float = 0
    """When the last checkpoint was written, in seconds since the Unix epoch."""

    @classmethod
    def decode(cls, raw: bytes) -> Self:
        """A stored position. Raises `NewerFormatError` for a later release's."""
        data = from_json(raw)
        if data["version"] > LAYOUT_VERSION:
            raise NewerFormatError("The state in Redis", data["version"], LAYOUT_VERSION)
        return cls.model_validate(data)


class Changes(NamedTuple):
    """The records of one airport that must be stored; None deletes one."""

    records: Mapping[str, bytes | None]
    whole: bool = False


class StoredSummary(NamedTuple):
    """What the overview reads of one airport."""

    mark: str
    head: bytes
    summary: bytes | None
    """None unless the worker that last stored the airport keeps it."""


class OutOfStepError(Exception):
    """Redis no longer holds what this worker last put there: it lost data, or another worker has gone further."""


class Store:
    """Redis. Through an outage a `patient` store waits, and any other raises `ConnectionError`."""

    def __init__(self, config: Config, *, patient: bool) -> None:
        self._caller = RedisCaller(config, patient=patient)
        self._call = self._caller.call
        self._key = config.names.key

    @property
    def trouble(self) -> str | None:
        """Why some call of a patient store fails at present, with the remedy."""
        return self._caller.trouble

    async def close(self) -> None:
        """Let go of the connections."""
        await self._caller.close()

    async def airports(self) -> list[str]:
        """The codes of the airports that have a state."""
        codes = await self._call(lambda redis: redis.smembers(self._key(AIRPORTS)))
        return sorted(code.decode() for code in codes)

    async def mark(self, airport: str) -> str | None:
        """A text that changes whenever the airport's records do."""
        mark = await self._call(lambda redis: redis.hget(self._key("airport", airport), MARK))
        return mark.decode() if mark else None

    async def records(self, airport: str) -> dict[str, bytes]:
        """An airport's records but for the events that it has seen; empty when it has none."""
        return await self._hash(self._key("airport", airport))

    async def whole_records(self, airport: str) -> dict[str, bytes]:
        """All of an airport's records; empty unless both its hashes are there."""
        plan, seen = await self.records(airport), await self._hash(self._key("seen", airport))
        return plan | seen if plan and seen else {}

    async def position(self, partition: int) -> bytes:
        """A partition's position as it is stored; empty when it has none."""
        return await self._call(lambda redis: redis.get(self._key("position", partition))) or b""

    async def save(self, partition: int, was: bytes, position: Position, airports: Mapping[str, Changes]) -> bytes:
        """Store changes and position in one transaction, provided that the position is still what it `was`."""
        now = position.model_dump_json().encode()
        arguments: list[bytes | str | int] = [was, now]
        keys = [self._key("position", partition), self._key(AIRPORTS), self._key(SUMMARIZED)]
        for code, (records, whole) in airports.items():
            for key, is_seen in ((self._key("airport", code), False), (self._key("seen", code), True)):
                share = {field: value for field, value in records.items() if field.startswith(PLANNER_ONLY) == is_seen}
                share[MARK] = f"{position.journal}:{position.offset}".encode()
                kept = [part for field, value in share.items() if value is not None for part in (field, value)]
                gone = [field for field, value in share.items() if value is None]
                keys.append(key)
                arguments += [code, int(whole), len(kept) // 2, len(gone), *kept, *gone]
        attempts = count()

        async def save(redis: Redis) -> bool:
            is_repeat = next(attempts) > 0  # Then the first may have been applied, and only its answer lost.
            outcome = await redis.register_script(scripts.SAVE)([*keys, self._key(SCRATCH)], arguments)
            return bool(outcome == scripts.SAVED or (is_repeat and outcome == scripts.ALREADY_THERE))

        if not await self._call(save, write="save"):
            raise OutOfStepError
        return now

    async def save_summaries(self, partition: int, position: bytes, summaries: Mapping[str, bytes]) -> None:
        """Store summaries of the airports as they are at `position`, unless the partition is no longer there."""
        keys = [
            self._key("position", partition),
            self._key(SUMMARIES),
            self._key(SUMMARIZED),
            *(self._key("airport", code) for code in summaries),
        ]
        pairs = [part for code, summary in summaries.items() for part in (code.encode(), summary)]
        await self._script("save_summaries", scripts.SAVE_SUMMARIES, keys, [position, *pairs])

    async def summaries(self) -> dict[str, StoredSummary]:
        """Of all the airports that have a state, at one moment."""
        codes = await self.airports()

        def read(redis: Redis) -> Awaitable[Any]:
            pipeline = redis.pipeline()
            pipeline.hgetall(self._key(SUMMARIES))
            pipeline.hgetall(self._key(SUMMARIZED))
            for code in codes:
                pipeline.hmget(self._key("airport", code), [MARK, HEAD])
            return pipeline.execute()

        summaries, kept, *states = await self._call(read)
        return {
            code: StoredSummary(mark.decode(), head, summaries.get(key) if kept.get(key) == mark else None)
            for code, key, (mark, head) in zip(codes, map(str.encode, codes), states, strict=True)
            if mark and head
        }

    async def admit(self, kind: Kind, code: str, limit: int) -> bool:
        """Count a code among those that all workers share, unless that would pass the limit."""
        return bool(await self._script("admit", scripts.ADMIT, [self._key("admitted", kind)], [code, limit]))

    async def readmit(self, kind: Kind, codes: Iterable[str]) -> None:
        """Count codes that are in use already."""
        if members := list(codes):
            await self._call(lambda redis: redis.sadd(self._key("admitted", kind), *members), write="readmit")

    async def time(self) -> float:
        """Redis's clock, in seconds since the Unix epoch."""
        seconds, microseconds = await self._call(lambda redis: redis.time())
        return float(seconds + microseconds / 1e6)

    async def announce(self, worker: str, card: bytes) -> None:
        """Put a worker on the roll, or renew its card there."""
        await self._script("announce", scripts.ANNOUNCE, [self._key(WORKERS), self._key(SCRATCH)], [worker, card])

    async def withdraw(self, workers: Iterable[str]) -> None:
        """Take workers off the roll."""
        if names := list(workers):
            await self._call(lambda redis: redis.hdel(self._key(WORKERS), *names), write="withdraw")

    async def roll(self) -> dict[str, bytes]:
        """The card of each worker that uses this Redis, or lately did."""
        return await self._hash(self._key(WORKERS))

    async def _hash(self, key: str) -> dict[str, bytes]:
        stored = await self._call(lambda redis: redis.hgetall(key))
        return {field.decode(): value for field, value in stored.items()}

    async def _script(self, name: str, script: str, keys: list[str], arguments: list[bytes | str | int]) -> Any:
        return await self._call(lambda redis: redis.register_script(script)(keys, arguments), write=name)
