"""From a triggering event to the airlines' topics, over real Kafka: `python -m tests.benchmarks.live [RECORDING]`.

Plays atl-storm by default, each event once the one before it has had its effect. A revision's time runs from handing
its trigger to a plain producer until a plain consumer has it from the last airline that it concerns.
"""

import argparse
import json
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.admin import Admin
from slotstream.services.config import Config
from slotstream.services.replay.follower import follow
from slotstream.services.replay.recordings import parse_lines
from slotstream.services.replay.sender import Sender
from slotstream.services.tabular.files import read_lines
from tests.benchmarks.service_rig import percentile, real_service, resident_megabytes
from tests.data import data_path

NOT_AN_EVENTS_DOING = ("max_wait", "improvement")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("recording", nargs="?", type=Path)
    parser.add_argument("--lines", type=int, help="stop after this many")
    arguments = parser.parse_args()
    lines = parse_lines(read_lines(arguments.recording or data_path("streams", "atl-storm.jsonl")))[: arguments.lines]
    names = {topics.airline_schedule(line.event.airline) for line in lines if hasattr(line.event, "airline")}
    sent, arrived = {}, {}

    with real_service() as (servers, worker), ThreadPoolExecutor(1) as thread:
        config = Config(broker=servers.broker)
        with closing(Admin(config)) as admin:
            admin.create_topics(names)

        def send():
            with Sender.connect(config, print) as sender:
                for line in sender.play(lines, lead=timedelta(0)):
                    sent[line.event.time] = time.monotonic()

        sending = thread.submit(send)
        for records in follow(config, sorted(names), only_new=False, finish=sending.done):
            now = time.monotonic()
            for revision in (json.loads(record.value) for record in records):
                arrived[revision["revision"]] = (revision["trigger"], datetime.fromisoformat(revision["time"]), now)
        sending.result()
        solving = worker.metric("solve_seconds_sum", job="plan") / worker.metric("solve_seconds_count", job="plan")
        own, solvers = resident_megabytes(worker)

    seconds = defaultdict(list)
    for trigger, clock, when in arrived.values():
        if trigger not in NOT_AN_EVENTS_DOING and clock in sent and when > sent[clock]:
            for name in ("all", trigger):
                seconds[name].append(when - sent[clock])
    print(f"{'trigger':<14}{'revisions':>10}{'median s':>10}{'99th s':>8}{'worst s':>9}")
    for name, each in seconds.items():
        print(f"{name:<14}{len(each):>10}{percentile(each, 0.5):>10.3f}{percentile(each, 0.99):>8.3f}{max(each):>9.3f}")
    print(
        f"A solve takes {solving:.3f} s on average. Memory at the end: worker {own:.0f} MB, solvers {solvers:.0f} MB."
    )


if __name__ == "__main__":
    main()
