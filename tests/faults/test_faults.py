"""Plays a day on real Kafka and Redis while things break, and checks every promise after each fault.

The seed fixes the day, the order of the faults and their choices. The exact moment that each strikes is the machine's.
"""

from collections import defaultdict
from signal import SIGKILL
from statistics import median

import pytest

from tests.faults.audit import BrokenPromiseError
from tests.faults.cluster import Cluster
from tests.faults.kinds import FAULTS

IMPATIENT = {"SLOTSTREAM_SESSION_TIMEOUT_SECONDS": "2", "SLOTSTREAM_SOLVE_LIMIT_SECONDS": "3"}


def inject(cluster, count):
    """Every kind of fault in turn, in a seeded order. Returns the recovery times by kind."""
    cluster.open(workers=2)
    seconds, kinds = defaultdict(list), []
    for number in range(1, count + 1):
        kinds = kinds or cluster.random.sample(list(FAULTS), len(FAULTS))
        kind = kinds.pop()
        print(f"{number:3} {kind}: ", end="", flush=True)
        seconds[kind].append(FAULTS[kind](cluster))
        cluster.staff(2)
        cluster.audit()
        print(f"published again after {seconds[kind][-1]:.1f} s", flush=True)
    cluster.day.send_rest()
    cluster.audit()
    return seconds


def test_nothing_is_lost_to_one_fault_of_each_kind(tmp_path, pytestconfig):
    with Cluster(tmp_path, pytestconfig.getoption("--fault-seed"), len(FAULTS), 40, IMPATIENT) as cluster:
        assert inject(cluster, len(FAULTS)).keys() == FAULTS.keys()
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
    count = pytestconfig.getoption("--faults")
    with Cluster(tmp_path, pytestconfig.getoption("--fault-seed"), count, 150, settings={}) as cluster:
        seconds = inject(cluster, count)
        events, repeats = sum(map(len, cluster.day.accepted.values())), cluster.audience.repeats
    print("\n| Fault | Count | Median recovery, s | Longest, s |\n| --- | --- | --- | --- |")
    for kind in filter(seconds.__contains__, FAULTS):
        print(f"| {kind} | {len(seconds[kind])} | {median(seconds[kind]):.1f} | {max(seconds[kind]):.1f} |")
    print(f"\n{count} faults, {events} events, none lost; {repeats} messages repeated, all identical.")
