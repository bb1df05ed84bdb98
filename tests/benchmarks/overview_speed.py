"""How soon the overview shows a network in a storm, and what its summaries cost the worker.

python -m tests.benchmarks.overview_speed [RECORDING] [--keep FILE]

The default is streams/network/us-storms.jsonl.gz under SLOTSTREAM_DATA. It is replayed offline until the middle one of
its capacity changes, which takes minutes; --keep stores those states in FILE, or reads them from it. A worker takes
them over from a checkpoint, as after Redis was emptied. Worker, embedded servers and browser share this machine.
"""

import argparse
import asyncio
import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

from pydantic_core import from_json, to_json
from redis import Redis

from slotstream.services.adapters.embedded import embedded_broker, embedded_redis
from slotstream.services.adapters.kafka.broker import Broker
from slotstream.services.adapters.redis.store import SUMMARIES, SUMMARIZED
from slotstream.services.config import Config
from slotstream.services.core.state import State
from slotstream.services.names import Names
from slotstream.services.replay.offline import Replay
from slotstream.services.replay.recordings import parse_lines
from slotstream.services.tabular.files import read_lines
from slotstream.services.web.summary import summarize
from slotstream.services.worker.checkpoints import Checkpoint
from slotstream.services.worker.recovery import write_checkpoint
from tests.benchmarks.stopwatch import print_seconds, time_visits
from tests.conftest import Servers
from tests.data import data_path
from tests.servers.processes import wait_until
from tests.services.web.browser import chromium
from tests.services.web.room import serving

EVENTS_PER_SECOND = 2


def split_in_the_storm(lines):
    start = lines[0].event.time
    changes = [at for at, line in enumerate(lines) if line.event.type == "capacity_changed" and line.event.time > start]
    middle = changes[len(changes) // 2]
    return lines[:middle], lines[middle:]


def states_after(lines, kept):
    """Each airport's records."""
    if kept and kept.exists():
        stored = from_json(kept.read_bytes())
        return {code: {name: raw.encode() for name, raw in records.items()} for code, records in stored.items()}
    replay = Replay()
    for _ in replay.play(enumerate(line.raw for line in lines)):
        pass
    states = {code: airport.state.records() for code, airport in replay.airports.items()}
    if kept:
        kept.write_bytes(to_json(states))
    return states


async def put_in_journal(servers, states):
    config = Config(broker=servers.broker)
    async with Broker.connect(config) as broker:
        for partition in range(config.partitions):
            own = {code: each for code, each in states.items() if broker.journal.partition_of(code) == partition}
            await write_checkpoint(broker, partition, Checkpoint(0, own))


def keep_sending(room, lines, stop):
    for line in lines:
        room.post("/api/events", from_json(line.raw)).raise_for_status()
        if stop.wait(1 / EVENTS_PER_SECOND):
            return


def revisions(room):
    return sum(each["revision"] for each in room.get("/api/overview").json()["airports"])


def time_overview(servers, folder, count, later):
    seconds, parts = {}, {"all": f".overview tbody tr:nth-child({count})"}
    with serving(servers, folder), Redis.from_url(servers.redis) as redis:
        wait_until(lambda: redis.hlen(Names().key(SUMMARIES)) == count, "every summary")
    with chromium() as browser, serving(servers, folder) as room:

        def visits(*number):
            return time_visits(browser, room, "overview", parts, *number)["all"]

        seconds["first visit to a worker that has just started"] = visits(1)
        seconds["plans standing still"] = visits()
        stop, before = Event(), revisions(room)
        with ThreadPoolExecutor(1) as thread:
            sending = thread.submit(keep_sending, room, later, stop)
            try:
                changing = visits()
            finally:
                stop.set()
            sending.result()
        seconds[f"plans changing, {revisions(room) - before} revisions"] = changing
        with Redis.from_url(servers.redis) as redis:
            redis.delete(*map(Names().key, (SUMMARIES, SUMMARIZED)))
        seconds["first visit with no summaries"] = visits(1)
    return seconds


def print_cost(states):
    costs = {}
    for code, records in states.items():
        state = State.restore(records)
        summarize(state)  # A worker has done this before.
        started = time.thread_time()
        size = len(to_json(summarize(state)))
        costs[code, len(state.flights)] = (time.thread_time() - started, size)
    (code, flights), (seconds, size) = max(costs.items(), key=lambda each: each[0][1])
    print(f"the summary of {code}, {flights} flights: {seconds * 1000:.0f} ms of CPU, {size / 1000:.0f} kB")
    seconds, size = map(sum, zip(*costs.values(), strict=True))
    print(f"those of all {len(costs)} airports: {seconds * 1000:.0f} ms of CPU, {size / 1000:.0f} kB")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("recording", nargs="?", type=Path)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    recording = arguments.recording or data_path("streams", "network", "us-storms.jsonl.gz")
    earlier, later = split_in_the_storm(parse_lines(read_lines(recording)))
    states = states_after(earlier, arguments.keep)
    with tempfile.TemporaryDirectory() as folder, embedded_broker() as broker, embedded_redis() as redis:
        servers = Servers("embedded", broker, redis)
        asyncio.run(put_in_journal(servers, states))
        seconds = time_overview(servers, Path(folder), len(states), later)
    print(f"{len(states)} airports, load {os.getloadavg()[0]:.1f}")
    print_seconds(seconds)
    print_cost(states)


if __name__ == "__main__":
    main()
