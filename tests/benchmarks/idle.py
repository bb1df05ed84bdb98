"""The CPU that an idle service takes, on Linux: `python -m tests.benchmarks.idle [--seconds 30] [--only embedded]`."""

import argparse
import json
import os
import statistics
import tempfile
import time
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

from tests.benchmarks.service_rig import real_service
from tests.servers.processes import wait_until
from tests.services.runtime.rig import Worker, delay, departure

FLIGHTS = 600
SETTLE_SECONDS = 10
TRIPS = 6


def cpu_seconds(worker):
    """So far, by program: the worker, and all that it has started."""
    used = Counter()
    for pid, command in {worker.child.pid: "worker", **worker.descendants()}.items():
        name = next((each for each in ("tansu", "redis", "valkey") if each in command), "solvers")
        ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        used["worker" if command == "worker" else name] += sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
    return used


def report_idle(label, worker, seconds):
    time.sleep(SETTLE_SECONDS)
    before = cpu_seconds(worker)
    time.sleep(seconds)
    shares = {name: (used - before[name]) / seconds for name, used in cpu_seconds(worker).items()}
    parts = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
    print(f"{label}: {sum(shares.values()):.1%} of a core ({parts})", flush=True)


def revision(worker):
    status, text = worker.request("/api/airports/MSP/schedule")
    return json.loads(text)["revision"] if status == 200 else 0


def trip_seconds(worker, event):
    before, started = revision(worker), time.monotonic()
    assert worker.request("/api/events", [event])[0] == 202
    while revision(worker) == before:
        time.sleep(0.02)
    return time.monotonic() - started


def measure(label, worker, seconds):
    report_idle(f"{label}, no airport", worker, seconds)
    now = datetime.now(UTC)
    day = [departure(f"XA{number}", 120 + 2 * number, start=now) for number in range(FLIGHTS)]
    for first in range(0, FLIGHTS, 100):
        status, text = worker.request("/api/events", day[first : first + 100])
        assert status == 202, text
    wait_until(lambda: revision(worker), "the first plan")
    report_idle(f"{label}, {FLIGHTS} flights", worker, seconds)
    trips = []
    for number in range(TRIPS):
        trips.append(trip_seconds(worker, delay(f"XA{number}", 60, 0, start=datetime.now(UTC))))
        time.sleep(5 + number / 7)
    print(
        f"{label}, from a lone event to its revision: median {statistics.median(trips):.2f} s, most {max(trips):.2f} s"
    )


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--only", choices=["embedded", "real"])
    arguments = parser.parse_args()
    if arguments.only != "real":
        defaults = {"SLOTSTREAM_SOLVER_PROCESSES": ""}
        with tempfile.TemporaryDirectory() as name, Worker(None, Path(name), "--clock", "wall", env=defaults) as worker:
            measure("Embedded", worker, arguments.seconds)
    if arguments.only != "embedded":
        with real_service("--clock", "wall") as (_, worker):
            measure("On Kafka, without the servers", worker, arguments.seconds)


if __name__ == "__main__":
    main()
