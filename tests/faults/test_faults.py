"""Plays a day on real Kafka and Redis while things break, and checks every promise after each fault.

The seed fixes the day, the order of the faults and their choices. The exact moment that each strikes is the machine's.
"""

import re
import time
from collections import defaultdict
from signal import SIGKILL
from statistics import median

import pytest

from tests.faults.audit import BrokenPromiseError
from tests.faults.cluster import Cluster
from tests.faults.kinds import FAULTS

IMPATIENT = {"SLOTSTREAM_SESSION_TIMEOUT_SECONDS": "2", "SLOTSTREAM_SOLVE_LIMIT_SECONDS": "3"}
FULL_SET_UP = {"replicated": True, "options": ["--skewable"]}
MAIN_KINDS = (
    "kill a worker after the journal write",
    "kill a worker midway through publishing",
    "kill a worker after publishing",
    "freeze a worker, then wake it",
    "hang the solver",
    "remove a worker",
    "restart Redis",
    "put Redis back to a backup",
    "empty Redis after retention",
    "abort transactions",
    "add partitions",
    "replace the journal",
    "restart Kafka",
)
"""The others are close to one of these, or need more servers."""


def inject(cluster, kinds, count):
    """Each of the kinds in turn, in a seeded order. The table is printed even if a promise is broken."""
    cluster.open(workers=2)
    print_settings(cluster)
    recoveries, waiting, began = defaultdict(list), [], time.monotonic()
    try:
        for number in range(1, count + 1):
            waiting = waiting or cluster.random.sample(kinds, len(kinds))
            kind, started = waiting.pop(), time.monotonic()
            print(f"{number:3} {time.strftime('%X')} {kind}: ", end="", flush=True)
            seconds = FAULTS[kind](cluster)
            ended = time.monotonic()
            cluster.restore()
            recoveries[kind].append(seconds)
            took = f"{time.monotonic() - started:.1f} s in all, {time.monotonic() - ended:.1f} of them to check"
            print(f"published again after {seconds:.1f} s; {took}", flush=True)
        cluster.finish_day()
    finally:
        print_table(recoveries)
    events, aborted = (sum(map(len, each.values())) for each in (cluster.day.accepted, cluster.day.uncommitted))
    print(f"{count} faults in {(time.monotonic() - began) / 60:.1f} minutes. {events} events, none lost; ", end="")
    print(f"{aborted} aborted, none applied; {cluster.audience.repeats} messages repeated, all identical.")


def print_settings(cluster):
    """Those that are not the default, but for addresses and folders."""
    own = ("process.", "node.", "listeners", "controller.", "log.dirs")
    kafka = {name: value for name, value in cluster.brokers[0].properties.items() if not name.startswith(own)}
    print("\nWorkers: --clock events", *(f"{name}={value}" for name, value in cluster.settings.items()))
    print(f"Kafka, {len(cluster.brokers)} of:", *(f"{name}={value}" for name, value in kafka.items()))
    print("Redis:", *(part or '""' for part in cluster.primary().command[7:]))
    if cluster.replicated:
        lines = (cluster.folder / "sentinel.conf").read_text().splitlines()
        print("Sentinel:", "; ".join(line for line in lines if re.match("sentinel (down-after|failover)", line)))


def print_table(recoveries):
    print("\n\n| Fault | Count | Median recovery, s | Longest, s |\n| --- | --- | --- | --- |")
    for kind in FAULTS:
        if seconds := recoveries[kind]:
            print(f"| {kind[0].upper()}{kind[1:]} | {len(seconds)} | {median(seconds):.1f} | {max(seconds):.1f} |")
    print()


@pytest.mark.parametrize(
    ("kinds", "set_up"),
    [
        pytest.param(MAIN_KINDS, {}, id="main kinds on one broker"),
        pytest.param(tuple(FAULTS), FULL_SET_UP, id="every kind on three brokers and Sentinel", marks=pytest.mark.slow),
    ],
)
def test_nothing_is_lost_to_one_fault_of_each_kind(tmp_path, pytestconfig, kinds, set_up):
    with Cluster(tmp_path, pytestconfig.getoption("--fault-seed"), len(kinds), 40, IMPATIENT, **set_up) as cluster:
        inject(cluster, kinds, len(kinds))
        assert cluster.audience.repeats, "no fault made a worker repeat itself, so the traps are in the wrong place"
        assert cluster.legs_checked >= 30


@pytest.mark.slow
def test_the_harness_fails_when_redis_is_written_before_publishing(tmp_path):
    with Cluster(tmp_path, 1, 1, 10, IMPATIENT, options=["--reversed"]) as cluster:
        cluster.open(workers=1)
        worker, when = cluster.spring("after saving", SIGKILL)
        cluster.workers.remove(worker)
        cluster.add_worker()
        with pytest.raises(BrokenPromiseError, match="a gap"):
            cluster.await_recovery(when)


@pytest.mark.long_faults
def test_long_run(tmp_path, pytestconfig):
    count, seed = pytestconfig.getoption("--faults"), pytestconfig.getoption("--fault-seed")
    kinds = [kind for kind in FAULTS if re.search(pytestconfig.getoption("--fault-kinds"), kind)]
    if not kinds:
        pytest.exit(f"--fault-kinds matches none of these: {'; '.join(FAULTS)}.", returncode=2)
    with Cluster(tmp_path, seed, count, 150, {"SLOTSTREAM_SOLVE_LIMIT_SECONDS": "5"}, **FULL_SET_UP) as cluster:
        inject(cluster, kinds, count)
