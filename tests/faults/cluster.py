"""Workers on real Kafka and Redis, with a day being played to them and an audience that listens."""

import sys
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from random import Random

import redis

from slotstream.schemas import topics
from tests.faults import audit, stored
from tests.faults.clients import FeedProducer, TopicAdmin, TopicReader, is_published
from tests.faults.day import Day
from tests.servers.brokers import ThreeBrokers
from tests.servers.processes import wait_until
from tests.servers.real import Kafka, Redis
from tests.servers.sentinel import SentinelRedis
from tests.services.runtime.rig import SLOTSTREAM, Worker

ROOT = Path(__file__).parents[2]
FIRST_PARTITIONS = 4
CHECKPOINT_SECONDS = 4
# With fewer, a whole flight would pass in one fault, before its two ends could have heard from each other.
SLICES_PER_FAULT, LEAST_SLICES = 2.2, 40
# The harness drops old records itself, when the fault calls for it.
NO_RETENTION = {"log.initial.task.delay.ms": 10**9}


class Cluster(ExitStack):
    """One broker and one Redis or, if `replicated`, three brokers and Sentinel.

    `settings` are the workers' environment, and `options` go to tests/faults/worker.py.
    """

    def __init__(self, folder, seed, rounds, flights, settings, options=(), replicated=False):
        super().__init__()
        self.folder, self.random, self.replicated = folder, Random(seed), replicated
        self._day_plan = (seed, flights, max(LEAST_SLICES, SLICES_PER_FAULT * rounds))
        self._options = options
        self.settings = settings | {
            "SLOTSTREAM_SOLVER_PROCESSES": "1",
            "SLOTSTREAM_PARTITIONS": str(FIRST_PARTITIONS),
            "SLOTSTREAM_RETENTION_HOURS": str(4 * CHECKPOINT_SECONDS / 3600),
            **({"SLOTSTREAM_REPLICATION_FACTOR": "3"} if replicated else {}),
        }
        self.traps = folder / "traps"
        self.workers, self._spares = [], []
        self.audience, self._states = audit.Audience(), stored.StateReader()
        self.legs_checked = 0

    def open(self, workers):
        self.traps.mkdir()
        self.redis = self.enter_context((SentinelRedis if self.replicated else Redis)(self.folder))
        self.kafka = self.enter_context((ThreeBrokers if self.replicated else Kafka)(self.folder, NO_RETENTION))
        self.brokers = self.kafka.nodes if self.replicated else [self.kafka]
        self.admin = TopicAdmin(self.kafka.address)
        self.callback(delattr, self, "admin")  # Its threads end only when it is let go.
        self.producer = self.enter_context(closing(FeedProducer(self.kafka.address)))
        self._reader = self.enter_context(closing(TopicReader(self.kafka.address)))
        self.day = Day(self.producer, *self._day_plan)
        for _ in range(workers):
            self.add_worker()
        if self.replicated:  # Over many faults, one more in reserve repays its start.
            self._spares.append(self._start_worker("--spare"))
        for worker in self.workers:
            worker.wait_until_ready()
        self.day.send_timetable()
        self.audit()

    def primary(self):
        """The Redis server that holds the state now."""
        return self.redis.primary() if self.replicated else self.redis

    def store(self):
        return redis.Redis.from_url(self.primary().url)

    def add_worker(self):
        self.workers.append(self._start_worker())

    def lose_worker(self, worker):
        """A spare loads meanwhile, which saves time, but stays away until the fault is over."""
        self.workers.remove(worker)
        if len(self.workers) < 2:
            self._spares.append(self._start_worker("--spare"))

    def restore(self):
        """After a fault: have two workers again, and check every promise while the new one joins."""
        if len(self.workers) < 2:
            self.workers.append(self._spares.pop(0))
            (self.traps / f"join-{self.workers[-1].child.pid}").touch()
        self.audit()

    def set_trap(self, step, signal):
        """Have the first worker that reaches `step` send the signal."""
        (self.traps / "setting").write_text(str(int(signal)))
        (self.traps / "setting").rename(self.traps / step)

    def await_trap(self, step):
        """Keep the workers busy until one springs the trap. Returns that worker, and when it did."""
        probe_due = time.monotonic() + 0.3

        def sprung():
            nonlocal probe_due
            found = next(self.traps.glob("sprung-*"), None)
            if not found and time.monotonic() > probe_due:
                self.day.send_probes()
                probe_due = time.monotonic() + 1
            return found

        mark = self.wait(sprung, f"a worker to get to {step!r}")
        (worker,) = [each for each in self.workers if mark.name == f"sprung-{each.child.pid}"]
        when = mark.stat().st_ctime
        mark.unlink()
        return worker, when

    def spring(self, step, signal):
        self.set_trap(step, signal)
        self.day.send_slice()
        return self.await_trap(step)

    @contextmanager
    def holding(self, stage):
        """Meanwhile no worker's "intake", or no worker's "planner", gets anything written."""
        (self.traps / f"hold-{stage}").touch()
        yield
        (self.traps / f"hold-{stage}").unlink()

    def stir(self):
        """Give the workers something to do, and return a moment at which they are somewhere in the middle of it."""
        self.day.send_slice()
        self.day.send_probes()
        time.sleep(self.random.uniform(0, 0.2))
        return time.time()

    def await_recovery(self, since, with_slice=True):
        """Send news now. Returns the seconds from `since` until the authority has heard it of the last airport."""
        flight = self.day.send_probes()
        if with_slice:
            self.day.send_slice()

        def silent():
            return [code for code in self.day.airports if (code, flight) not in self.audience.first_published]

        self.wait(lambda: self._listen() or not silent(), lambda: f"{silent()} to publish {flight}")
        return max(self.audience.first_published[code, flight] for code in self.day.airports) - since

    def audit(self):
        """Let the workers finish, then check every promise."""
        self._settle()
        self.day.request_plans()
        for airport, state in self._settle().items():
            audit.require_same_views(self.audience, state)
            cancelled = audit.cancelled_flights(self.day.accepted, airport)
            times = self.audience.times(topics.SCHEDULE_AUTHORITY, airport)
            audit.require_legal_plan(self.day.accepted[airport], times, cancelled)
        everything = [event for events in self.day.accepted.values() for event in events]
        self.legs_checked = audit.require_flyable_legs(everything, self.audience.subscribers[topics.SCHEDULE_AUTHORITY])
        for worker in self.workers:
            worker.wait_until_ready()
        for worker in self.workers:
            self.wait(lambda worker=worker: audit.has_no_lag(worker.request("/metrics")[1]), "the lag to return to 0")

    def finish_day(self):
        while not self.day.is_over:
            self.day.send_slice()
            self._settle()
        self.audit()

    def state(self, airport):
        """What Redis holds, or None. It is checked for events that were never committed."""
        with self.store() as store:
            if state := self._states.read(store, airport):
                audit.require_none_taken_in(self.day.uncommitted[airport], state)
        return state

    def wait(self, condition, what):
        def report():
            latest = sorted(self.folder.glob("worker-*.log"), key=lambda log: log.stat().st_mtime)[-3:]
            logs = "".join(f"\n--- {log}\n{log.read_text()[-3000:]}" for log in latest)
            return f"{what() if callable(what) else what}{logs}"

        return wait_until(condition, report, longest_pause_seconds=0.1)

    def _start_worker(self, *options):
        servers = ["--broker", self.kafka.address, "--redis", self.redis.url]
        worker = Worker(None, self.folder, *servers, *self._options, *options, env=self.settings)
        worker.command[: len(SLOTSTREAM)] = [sys.executable, "-m", "tests.faults.worker", str(self.traps)]
        worker.cwd = ROOT
        self.callback(worker.kill)
        return worker.start()

    def _listen(self):
        for record in self._reader.read():
            self.audience.hear(record)

    def _catch_up(self):
        """Hear all that has been published so far."""
        for place in {(name, 0) for name in self.admin.partitions() if is_published(name)} - set(
            self._reader.positions
        ):
            self._reader.add(place)
        ends = self.admin.offsets(self._reader.positions).items()
        self.wait(lambda: self._listen() or all(self._reader.positions[at] >= end for at, end in ends), "the audience")

    def _settle(self):
        """The stored states, once they hold every accepted event and the authority has heard their last revision."""
        notes, glance_until = [], time.monotonic() + 30

        def settled():
            for worker in self.workers:
                assert worker.running, f"a worker ended by itself:\n{worker.output()[-4000:]}"
            with self.store() as store:  # Only a full reading says what is missing, should the wait fail.
                if time.monotonic() < glance_until and stored.looks_busy(store, self.day.accepted):
                    return None
            states = {}
            for airport in self.day.airports:
                state = states[airport] = self.state(airport)
                if unfinished := audit.lost_events(self.day.accepted[airport], state) or state.head.request:
                    return notes.append(f"{airport} to take in or solve {unfinished}")
            if on_their_way := audit.unheard_legs(states):
                return notes.append(f"news of these legs to arrive: {on_their_way}")
            self._catch_up()
            for airport, state in states.items():
                heard = self.audience.subscribers[topics.SCHEDULE_AUTHORITY].revision(airport)
                if heard != state.head.revision:
                    return notes.append(
                        f"{airport}, which has published revision {heard} and stored {state.head.revision}"
                    )
            return states

        return self.wait(settled, lambda: notes[-1])
