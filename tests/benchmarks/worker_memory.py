"""A worker's memory over days of atl-storm, on real Kafka: `python -m tests.benchmarks.worker_memory [--days 10]`."""

import argparse
import json
import time
from datetime import timedelta

from redis import Redis

from slotstream.services.config import Config
from slotstream.services.replay.recordings import parse_lines, shifted
from slotstream.services.replay.sender import Sender
from slotstream.services.tabular.files import read_lines
from tests.benchmarks.service_rig import real_service, resident_megabytes
from tests.data import data_path


def days_later(lines, days):
    """The same day again, with flights and events of its own."""
    for line in shifted(lines, lines[0].event.time + timedelta(days=days), 1):
        event = json.loads(line.raw)
        event |= {name: f"{days}-{event[name]}" for name in ("id", "flight", "arrival", "departure") if name in event}
        yield line.number, json.dumps(event).encode()


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--lead-minutes", type=int, default=10, help="more makes fewer solves, and a quicker run")
    arguments = parser.parse_args()
    days, lead = arguments.days, timedelta(minutes=arguments.lead_minutes)
    day = parse_lines(read_lines(data_path("streams", "atl-storm.jsonl")))
    lines = parse_lines(line for number in range(days) for line in days_later(day, number))
    lines.sort(key=lambda line: line.event.time)

    print("day  seconds  worker MB  solvers MB  total MB  Redis MB")
    with real_service() as (servers, worker), Redis.from_url(servers.redis) as redis:
        for number in range(days):
            started = time.monotonic()
            with Sender.connect(Config(broker=servers.broker), print) as sender:
                list(sender.play(lines[number * len(day) : (number + 1) * len(day)], lead))
            own, solvers = resident_megabytes(worker)
            stored = redis.info("memory")["used_memory"] / 2**20
            seconds = time.monotonic() - started
            print(f"{number + 1:>3}{seconds:>9.0f}{own:>11.0f}{solvers:>12.0f}{own + solvers:>10.0f}{stored:>10.1f}")


if __name__ == "__main__":
    main()
