"""From a delay on its topic to the revision, over real Kafka: `python -m tests.benchmarks.live [RECORDING]`.

Plays atl-storm by default, up to the middle of its first cut in capacity. Then flights that are still to come are
delayed past their slots, one at a time. A revision's time runs from handing the delay to a plain producer until a plain
consumer has it from the authority's topic. After each, that producer and consumer make a bare trip through the broker.
"""

import argparse
import json
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from random import Random

from kafka import KafkaProducer

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.admin import Admin
from slotstream.services.adapters.kafka.clients import client_arguments
from slotstream.services.config import Config
from slotstream.services.replay.follower import follow
from slotstream.services.replay.recordings import parse_lines
from slotstream.services.replay.sender import Sender
from slotstream.services.tabular.files import read_lines
from tests.benchmarks.service_rig import percentile, real_service, resident_megabytes
from tests.data import data_path
from tests.services.runtime.rig import stored

BARE_TOPIC = topics.airline_schedule("BARE")
PAUSE_SECONDS = 0.15


def delays(state, count):
    """Each is 20 to 60 minutes past the flight's slot, which is within the next three hours."""
    random, soon = Random(1), range(state.frozen_until + 1, state.now + 180)
    flights = [state.flights[name] for name in sorted(state.flights) if state.flights[name].slot in soon]
    for number, flight in enumerate(random.sample(flights, min(count, len(flights)))):
        minutes = flight.slot - flight.listing.scheduled + random.randint(20, 60)
        told = {"id": f"probe-{number}", "airport": state.head.airport, "time": state.clock + timedelta(seconds=1)}
        yield (
            flight.id,
            json.dumps({"type": "flight_delayed", "flight": flight.id, "minutes": minutes, **told}, default=str),
        )


def timed_trips(config, code, probes):
    """The seconds of each delay that moved its flight, and of the bare trips."""
    seconds = {"delay": [], "bare trip": []}
    heard = follow(config, [topics.SCHEDULE_AUTHORITY, BARE_TOPIC], only_new=True, finish=lambda: False)
    with closing(KafkaProducer(**client_arguments(config))) as producer, closing(heard):
        next(heard)
        for flight, value in probes:
            for name, topic in (("delay", topics.DELAYS), ("bare trip", BARE_TOPIC)):
                time.sleep(PAUSE_SECONDS)
                started = time.monotonic()
                producer.send(topic, value.encode(), code.encode())
                while time.monotonic() - started < 5:
                    if any(flight.encode() in record.value for record in next(heard)):
                        seconds[name].append(time.monotonic() - started)
                        break
    return seconds


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("recording", nargs="?", type=Path)
    parser.add_argument("--delays", type=int, default=100)
    arguments = parser.parse_args()
    lines = parse_lines(read_lines(arguments.recording or data_path("streams", "atl-storm.jsonl")))
    cut = next(line.event for line in lines if line.event.type == "capacity_changed" and line.event.end)

    with real_service() as (servers, worker):
        config = Config(broker=servers.broker)
        with closing(Admin(config)) as admin:
            admin.create_topics([BARE_TOPIC])
        with Sender.connect(config, print) as sender:
            list(sender.play([line for line in lines if line.event.time < cut.start + (cut.end - cut.start) / 2]))
        probes = list(delays(stored(servers, cut.airport), arguments.delays))
        before = [worker.metric(f"solve_seconds_{each}", job="plan") for each in ("sum", "count")]
        seconds = timed_trips(config, cut.airport, probes)
        spent, count = (worker.metric(f"solve_seconds_{each}", job="plan") for each in ("sum", "count"))
        own, solvers = resident_megabytes(worker)

    trip = percentile(seconds["bare trip"], 0.5)
    print(f"{f'of {len(probes)}':<12}{'count':>7}{'median s':>10}{'trips':>7}{'99th s':>8}{'trips':>7}")
    for name, each in seconds.items():
        median, last = percentile(each, 0.5), percentile(each, 0.99)
        print(f"{name:<12}{len(each):>7}{median:>10.4f}{median / trip:>7.1f}{last:>8.3f}{last / trip:>7.1f}")
    print(f"A solve takes {(spent - before[0]) / (count - before[1]):.3f} s on average.")
    print(f"Memory at the end: worker {own:.0f} MB, solvers {solvers:.0f} MB.")


if __name__ == "__main__":
    main()
