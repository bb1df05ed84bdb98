"""Faults of the workers, their solvers and their clocks."""

import os
import time
from signal import SIGCONT, SIGKILL, SIGSTOP

from tests.faults import audit
from tests.faults.worker import STEPS


def kill_worker(cluster, step):
    return await_takeover(cluster, *cluster.spring(step, SIGKILL))


def await_takeover(cluster, worker, when):
    """Another worker must take over: the dead one is replaced only afterwards."""
    assert worker.child.wait(120) == -SIGKILL
    cluster.lose_worker(worker)
    return cluster.await_recovery(when)


def freeze_worker(cluster):
    """It finishes the step that it was in."""
    return wake_after_takeover(cluster, *cluster.spring(cluster.random.choice(STEPS), SIGSTOP))


def wake_after_takeover(cluster, worker, when):
    """It wakes after the others have taken its airports and gone on."""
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
    worker = cluster.random.choice(cluster.workers)
    when = cluster.stir()
    worker.child.terminate()
    cluster.lose_worker(worker)
    seconds = cluster.await_recovery(when)
    assert worker.child.wait(120) == 0, worker.output()[-4000:]
    return seconds


def skew_clock(cluster, minutes):
    """The clock of a worker that has airports jumps, and is put right once the others have gone on without it."""
    worker = busy_worker(cluster)
    skew = cluster.traps / f"skew-{worker.child.pid}"
    when = cluster.stir()
    skew.write_text(str(60 * minutes))
    cluster.wait(skew.with_suffix(".set").exists, "the clock to jump")
    cluster.day.send_probes()
    cluster.wait(lambda: _is_unready_for_its_clock(worker), "the worker with the wrong clock to go unready")
    seconds = cluster.await_recovery(when)
    before = _work_done(worker)
    cluster.await_recovery(when, with_slice=False)
    audit.require_idle(before, _work_done(worker))
    assert _is_unready_for_its_clock(worker)
    skew.write_text("0")
    worker.wait_until_ready()
    skew.with_suffix(".set").unlink()
    return seconds


def busy_worker(cluster):
    """One that plans an airport."""
    return cluster.random.choice(
        cluster.wait(lambda: [each for each in cluster.workers if _plans(each)], "a worker to have airports")
    )


def _plans(worker):
    return "slotstream_plan_age_seconds{" in worker.request("/metrics")[1]


def _is_unready_for_its_clock(worker):
    status, why = worker.request("/readyz")
    return status == 503 and "clock" in why


def _work_done(worker):
    return worker.metric("events_total"), worker.metric("revisions_total")
