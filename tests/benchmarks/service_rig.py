"""One worker with its default settings, on a real Kafka and Redis of its own."""

import tempfile
from contextlib import contextmanager
from pathlib import Path
from subprocess import run

from tests.conftest import Servers
from tests.servers.real import Kafka, Redis
from tests.services.runtime.rig import Worker


@contextmanager
def real_service(*flags):
    with tempfile.TemporaryDirectory() as name, Kafka(Path(name)) as kafka, Redis(Path(name)) as redis:
        servers = Servers("real", kafka.address, redis.url)
        with Worker(servers, Path(name), *flags, env={"SLOTSTREAM_SOLVER_PROCESSES": ""}) as worker:
            yield servers, worker
            for line in worker.output().splitlines():
                if '"level": "info"' not in line:
                    print(line)


def resident_megabytes(worker):
    """The worker's memory, and its solvers' together. Pages that they share count once for each."""

    def of(pids):
        listing = run(["ps", "-o", "rss=", "-p", ",".join(map(str, pids))], capture_output=True, text=True).stdout
        return sum(map(int, listing.split())) / 1024

    return of([worker.child.pid]), of(worker.descendants())


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(len(values) * share))]
