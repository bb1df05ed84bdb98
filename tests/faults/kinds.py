"""The faults. Each is given a cluster at rest, and returns the seconds until every airport published again."""

import json
import os
import time
from contextlib import closing
from functools import partial
from pathlib import Path
from signal import SIGCONT, SIGKILL, SIGSTOP

from kafka import KafkaConsumer, TopicPartition

from slotstream.schemas import topics
from slotstream.services.worker import checkpoints
from tests.faults.day import PARTITIONS
from tests.faults.worker import STEPS


def kill_worker(cluster, step):
    """Another worker must take over: the dead one is replaced only afterwards."""
    worker, when = cluster.spring(step, SIGKILL)
    assert worker.child.wait(120) == -SIGKILL
    cluster.workers.remove(worker)
    return cluster.await_recovery(when)


def freeze_worker(cluster):
    """It wakes after the others have taken its airports and gone on, and finishes the step that it was in."""
    worker, when = cluster.spring(cluster.random.choice(STEPS), SIGSTOP)
    seconds = cluster.await_recovery(when)
    os.kill(worker.child.pid, SIGCONT)
    cluster.await_recovery(when)
    return seconds


def signal_solver(cluster, signal):
    _, when = cluster.spring("solver", signal)
    return cluster.await_recovery(when)


def add_worker(cluster):
    """The time is that of the slowest answer while it joins."""
    cluster.add_worker()
    cluster.day.send_slice()
    joining, answer_seconds = cluster.workers[-1], []

    def has_joined():
        is_ready = joining.request("/readyz")[0] == 200
        answer_seconds.append(cluster.await_recovery(time.time(), with_slice=is_ready))
        return is_ready or time.sleep(0.5)

    joining.wait_for(has_joined, "it to join")
    return max(answer_seconds)


def remove_worker(cluster):
    worker = cluster.workers.pop(cluster.random.randrange(len(cluster.workers)))
    when = _stir(cluster)
    worker.child.terminate()
    seconds = cluster.await_recovery(when)
    assert worker.child.wait(120) == 0, worker.output()[-4000:]
    return seconds


def restart_redis(cluster):
    when = _stir(cluster)
    cluster.redis.kill()
    cluster.day.send_probes()
    time.sleep(1)
    cluster.redis.start()
    return cluster.await_recovery(when)


def empty_redis(cluster):
    when = _stir(cluster)
    cluster.store.flushall()
    return cluster.await_recovery(when)


def rewind_redis(cluster):
    """As when an old backup is restored, or a replica that lagged takes over."""
    dump_all = (
        "local all = {} for i, key in ipairs(redis.call('KEYS', '*')) do all[i] = {key, redis.call('DUMP', key)} end"
    )
    backup = cluster.store.eval(f"{dump_all} return all", 0)
    cluster.await_recovery(time.time())
    when = _stir(cluster)
    with cluster.store.pipeline(transaction=True) as restore:
        restore.flushall()
        for key, value in backup:
            restore.restore(key, 0, value)
        restore.execute()
    return cluster.await_recovery(when)


def empty_redis_after_retention(cluster):
    """All of the journal so far is dropped, once it is older than a checkpoint, as retention would do days later."""
    places = [TopicPartition(topics.JOURNAL, partition) for partition in range(PARTITIONS)]
    with closing(KafkaConsumer(bootstrap_servers=cluster.kafka.address, fetch_max_wait_ms=50)) as journal:
        ends = {place: end for place, end in journal.end_offsets(places).items() if end}
        journal.assign(list(ends))
        for place, end in ends.items():
            journal.seek(place, end)
        uncovered = dict(ends)

        def all_covered():
            for place, records in journal.poll(timeout_ms=100).items():
                parts = [json.loads(record.value) for record in records if checkpoints.is_part(record.value)]
                if any(part["as_of"] >= ends[place] and part["part"] + 1 == part["parts"] for part in parts):
                    uncovered.pop(place, None)
            return not uncovered

        cluster.wait(all_covered, "a checkpoint in each partition")
        with cluster.kafka.admin() as admin:
            admin.delete_records(ends)
        assert journal.beginning_offsets(list(ends)) == ends
    return empty_redis(cluster)


def replace_journal(cluster):
    """At rest, since the entries that no worker has read yet would go with the topic."""
    folders = partial(Path(cluster.kafka.properties["log.dirs"]).glob, f"{topics.JOURNAL}-*-delete")
    when, earlier = time.time(), set(folders())
    with cluster.kafka.admin() as admin:
        admin.delete_topics([topics.JOURNAL])
    # Kafka answers first, and takes writes until it has set each partition's folder aside.
    cluster.wait(lambda: len(set(folders()) - earlier) == PARTITIONS, "the journal to go")
    return cluster.await_recovery(when)


def restart_kafka(cluster):
    when = _stir(cluster)
    cluster.kafka.kill()
    cluster.kafka.start()
    return cluster.await_recovery(when)


def _stir(cluster):
    """Give the workers something to do, and return a moment at which they are somewhere in the middle of it."""
    cluster.day.send_slice()
    cluster.day.send_probes()
    time.sleep(cluster.random.uniform(0, 0.2))
    return time.time()


FAULTS = {f"kill a worker {step}": partial(kill_worker, step=step) for step in STEPS} | {
    "freeze a worker, then wake it": freeze_worker,
    "kill the solver": partial(signal_solver, signal=SIGKILL),
    "hang the solver": partial(signal_solver, signal=SIGSTOP),
    "add a worker": add_worker,
    "remove a worker": remove_worker,
    "restart Redis": restart_redis,
    "empty Redis": empty_redis,
    "put Redis back to a backup": rewind_redis,
    "empty Redis after retention": empty_redis_after_retention,
    "replace the journal": replace_journal,
    "restart Kafka": restart_kafka,
}
