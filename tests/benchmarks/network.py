"""Linked airports, judged by the independent referees: `python -m tests.benchmarks.network [--live] [NAME...]`.

Offline, each recording is replayed twice. With --live it is played to two workers on real Kafka and Redis, once
undisturbed and once with faults; then a delay's way to the next airport is timed, with the first storm under way.
"""

import argparse
import filecmp
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from random import Random

from slotstream.schemas import topics
from slotstream.services.config import Config
from slotstream.services.replay.recordings import parse_lines
from slotstream.services.replay.sender import Sender
from slotstream.services.tabular.files import read_lines
from tests.benchmarks.service_rig import percentile
from tests.conftest import Servers
from tests.data import data_path
from tests.servers.real import Kafka, Redis
from tests.services.runtime.linked import play_to_two_workers, seconds_to_the_next_airport
from tests.services.runtime.rig import SLOTSTREAM, Worker

NAMES = ("msp-inbound", "two-storms", "two-storms-reports", "us-storms")
AUTHORITY = f"{topics.SCHEDULE_AUTHORITY}.jsonl"
PROBES = 60


def verdict(recording, revisions):
    tool = data_path("tools", "forecast_referee.py" if "reports" in recording.name else "network_referee.py")
    return json.loads(subprocess.run([sys.executable, tool, recording, revisions], capture_output=True).stdout)


def offline(recording):
    with tempfile.TemporaryDirectory() as name:
        first, second = Path(name, "first"), Path(name, "second")
        for folder in (first, second):
            started = time.monotonic()
            child = subprocess.Popen([*SLOTSTREAM, "replay", recording, "--out", folder], stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            assert status == 0
            print(f"{recording.name}: {time.monotonic() - started:.0f} s, {usage.ru_maxrss / 1024:.0f} MB", flush=True)
        names = sorted({path.name for folder in (first, second) for path in folder.iterdir()})
        print("  the same twice:", filecmp.cmpfiles(first, second, names, shallow=False)[0] == names)
        print(" ", verdict(recording, first / AUTHORITY), flush=True)


@contextmanager
def new_servers():
    with tempfile.TemporaryDirectory() as name, Kafka(Path(name)) as kafka, Redis(Path(name)) as redis:
        yield Servers("real", kafka.address, redis.url), Path(name)


def live(recording):
    lines = parse_lines(read_lines(recording))
    for with_faults in (False, True):
        with new_servers() as (servers, folder):
            started = time.monotonic()
            revisions = play_to_two_workers(servers, folder, lines, with_faults=with_faults)
            print(f"{recording.name}, {'with' if with_faults else 'no'} faults: {time.monotonic() - started:.0f} s")
            (folder / AUTHORITY).write_text("".join(f"{json.dumps(each)}\n" for each in revisions))
            print(" ", verdict(recording, folder / AUTHORITY), flush=True)
    latency(lines)


def latency(lines):
    rules = [line.event for line in lines if line.event.type == "capacity_changed" and line.event.start]
    now = min(rule.start for rule in rules)
    told = [line for line in lines if line.event.time <= now]
    cancelled = {line.event.flight for line in told if line.event.type == "flight_cancelled"}
    listed = (line.event for line in told if line.event.type == "flight_scheduled" and line.event.kind == "departure")
    to_come = [each for each in listed if each.scheduled > now + timedelta(hours=1) and each.flight not in cancelled]
    legs = [(each.flight, each.origin, each.destination) for each in Random(1).sample(to_come, PROBES)]
    with new_servers() as (servers, folder), Worker(servers, folder), Worker(servers, folder):
        with Sender.connect(Config(broker=servers.broker), print) as sender:
            list(sender.play(told))
        seconds = seconds_to_the_next_airport(servers, legs, now)
    print(f"  to the next airport: median {percentile(seconds, 0.5):.2f} s, worst {max(seconds):.2f} s of {PROBES}")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*")
    parser.add_argument("--live", action="store_true")
    arguments = parser.parse_args()
    for name in arguments.names or (["two-storms"] if arguments.live else NAMES):
        (live if arguments.live else offline)(data_path("streams", "network", f"{name}.jsonl.gz"))


if __name__ == "__main__":
    main()
