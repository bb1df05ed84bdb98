"""The journal and input topics gain partitions while events wait in both."""

import os
import time
from contextlib import ExitStack
from signal import SIGKILL, SIGSTOP

from slotstream.schemas import topics
from tests.faults import audit
from tests.faults.clients import partition_of
from tests.faults.kinds.workers import await_takeover, busy_worker, wake_after_takeover
from tests.faults.worker import MOVE_STEPS

MANY_PARTITIONS = 7


def add_partitions(cluster):
    return cluster.await_recovery(_grow(cluster))


def add_partitions_past_frozen_worker(cluster):
    worker = busy_worker(cluster)
    when = _grow(cluster, frozen=worker)
    return wake_after_takeover(cluster, worker, when)


def kill_worker_in_move(cluster):
    step = cluster.random.choice(MOVE_STEPS)
    cluster.set_trap(step, SIGKILL)
    when = _grow(cluster)
    worker, _ = cluster.await_trap(step)
    return await_takeover(cluster, worker, when)


def _inputs_to_grow(counts):
    """All at first, and then one busy topic at a time. None ever shrinks, so a long run would end with hundreds."""
    shortest = min((topics.FLIGHTS, topics.DELAYS, topics.COMMANDS), key=counts.get)
    return {shortest, *(topic for topic in topics.INPUTS if counts[topic] < MANY_PARTITIONS)}


def _grow(cluster, frozen=None):
    """The planner stays behind until a worker has noticed. Returns when the topics were told to grow."""
    day, counts = cluster.day, {topic: len(each) for topic, each in cluster.admin.partitions().items()}
    old = counts[topics.JOURNAL]
    more = cluster.random.choice([more for more in (1, 2) if _moving(day.airports, old, old + more)])
    wanted = {topic: counts[topic] + more for topic in (topics.JOURNAL, *_inputs_to_grow(counts))}
    with cluster.holding("planner"), ExitStack() as intake:
        for _ in range(2):  # The first are applied but not committed, and the second are not even read.
            _send_to_journal(cluster)
        intake.enter_context(cluster.holding("intake"))
        day.send_probes()
        day.send_slice()
        for airport in _moving(day.airports, old, old + more):
            assert len(audit.lost_events(day.accepted[airport], cluster.state(airport))) >= 3, "it is not behind"
        if frozen:
            os.kill(frozen.child.pid, SIGSTOP)
        when = time.time()
        cluster.admin.grow(wanted)
        if cluster.random.random() < 0.5:
            intake.close()  # It writes by the old number of partitions.
        awake = [each for each in cluster.workers if each is not frozen]
        cluster.wait(lambda: any(each.request("/readyz")[0] != 200 for each in awake), "a worker to notice")
    cluster.wait(lambda: wanted.items() <= cluster.producer.partition_counts().items(), "the new partitions")
    return when


def _send_to_journal(cluster):
    def taken_in():
        return sum(worker.metric("events_total") for worker in cluster.workers)

    wanted = taken_in() + len(cluster.day.airports)
    cluster.day.send_probes()
    cluster.wait(lambda: taken_in() >= wanted, "intake to write to the journal")


def _moving(airports, old, new):
    return [code for code in airports if partition_of(code, old) != partition_of(code, new)]
