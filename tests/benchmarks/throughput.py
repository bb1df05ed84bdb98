"""One worker under a flood, over real Kafka: `python -m tests.benchmarks.throughput [--rate 2500] [--seconds 60]`.

Thirty generated airports get new estimates for their flights, on the wall clock. Most differ by a minute or two, and
one in fifty by enough to trigger a solve at once. With --hold, one solver is stopped for the second half.
"""

import argparse
import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from random import Random

from confluent_kafka import Producer

from slotstream.schemas import topics
from slotstream.services.config import Config
from slotstream.services.importers.event_lines import line_of
from slotstream.services.replay.generator import stormy_day
from slotstream.services.replay.recordings import parse_lines, shifted
from slotstream.services.replay.sender import Sender
from tests.benchmarks.service_rig import real_service, resident_megabytes

HUBS = "ATL BOS BWI CLT DCA DEN DFW DTW EWR FLL IAD IAH JFK LAS LAX LGA MCO MDW MIA MSP ORD PDX PHL PHX SAN SEA SFO"
AIRPORTS = [*HUBS.split(), "SLC", "STL", "TPA"]
TICKS_PER_SECOND = 20
REPORTS = 6


def timetables(flights):
    lines = []
    for seed, airport in enumerate(AIRPORTS):
        day = stormy_day(seed, airport, flights)
        opening = [line_of(event).encode() for event in day if event.time == day[0].time]
        lines += shifted(parse_lines(enumerate(opening)), datetime.now(UTC), 1)
    return lines


def flood(broker, flights, rate, seconds, report):
    """The producer is a compiled one, so that it leaves the cores to the service."""
    random, late_minutes, producer = Random(1), {}, Producer({"bootstrap.servers": broker, "linger.ms": 50})
    started = time.monotonic()
    with ThreadPoolExecutor(1) as thread:
        reports = []
        for tick in range(1, seconds * TICKS_PER_SECOND + 1):
            now = datetime.now(UTC).isoformat()
            for number, flight in enumerate(random.choices(flights, k=rate // TICKS_PER_SECOND)):
                if random.random() < 0.02:
                    late_minutes[flight.airport, flight.flight] = random.randint(0, 30)
                minutes = late_minutes.get((flight.airport, flight.flight), 0) + random.randint(0, 2)
                event = {"type": "earliest_changed", "id": f"{tick:06}-{number:04}", "airport": flight.airport}
                earliest = (flight.scheduled + timedelta(minutes=minutes)).isoformat()
                event |= {"time": now, "flight": flight.flight, "earliest": earliest}
                producer.produce(topics.EARLIEST_TIMES, json.dumps(event).encode(), flight.airport.encode())
            producer.poll(0)
            time.sleep(max(0, started + tick / TICKS_PER_SECOND - time.monotonic()))
            if tick % (seconds * TICKS_PER_SECOND // REPORTS) == 0:
                reports.append(thread.submit(report, len(reports) + 1, tick * (rate // TICKS_PER_SECOND), started))
    producer.flush()
    for each in reports:
        each.result()


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--rate", type=int, default=2500, help="events a second")
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--flights", type=int, default=600, help="at each airport")
    parser.add_argument("--hold", action="store_true")
    arguments = parser.parse_args()
    lines = timetables(arguments.flights)
    flights = [line.event for line in lines if line.event.type == "flight_scheduled"]

    with real_service("--clock", "wall") as (servers, worker):
        with Sender.connect(Config(broker=servers.broker), print) as sender:
            list(sender.play(lines))
        held = min(pid for pid, command in worker.descendants().items() if command.endswith(" 0"))
        names = ("revisions_total", "event_to_revision_seconds_sum", "process_cpu_seconds_total")
        before = [worker.metric(name) for name in names]
        first = list(before)
        print("seconds  sent/s  not yet in journal  entries behind  revisions  mean s to revision  worker CPU s")

        def report(number, sent, started):
            elapsed, behind = time.monotonic() - started, sent + len(lines) - worker.metric("events_total")
            now = [worker.metric(name) for name in names]
            revisions, waited, cpu = (after - earlier for after, earlier in zip(now, before, strict=True))
            before[:] = now
            print(
                f"{elapsed:>7.0f}{sent / elapsed:>8.0f}{max(0, behind):>20.0f}"
                f"{worker.metric('lag_messages', stage='planner'):>16.0f}{revisions:>11.0f}"
                f"{waited / max(1, revisions):>20.2f}{cpu:>14.1f}"
            )
            if arguments.hold and number == REPORTS // 2:
                print("One solver is now held.")
                os.kill(held, signal.SIGSTOP)

        flood(servers.broker, flights, arguments.rate, arguments.seconds, report)
        print(f"In all, a revision takes a mean of {(before[1] - first[1]) / (before[0] - first[0]):.2f} s.")
        print("Memory: worker {:.0f} MB, solvers {:.0f} MB.".format(*resident_megabytes(worker)))


if __name__ == "__main__":
    main()
