"""Workers on real Kafka and Redis, with a day being played to them and an audience that listens."""

import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from random import Random

import redis
from kafka import KafkaConsumer

from slotstream.schemas import topics
from slotstream.services.core.state import State
from tests.faults import audit
from tests.faults.day import PARTITIONS, Day
from tests.servers.processes import wait_until
from tests.servers.real import Kafka, Redis
from tests.services.runtime.rig import SLOTSTREAM, Worker

ROOT = Path(__file__).parents[2]
CHECKPOINT_SECONDS = 4
# The harness drops old records itself, when the fault calls for it.
NO_RETENTION = {"log.initial.task.delay.ms": 10**9}


class Cluster(ExitStack):
    """`settings` are the workers' environment, and `options` go to tests/faults/worker.py."""

    def __init__(self, folder, seed, rounds, flights, settings, options=()):
        super().__init__()
        self.folder, self.random = folder, Random(seed)
        self._day_plan = (seed, flights, 2 * rounds)
        self._options = options
        self._settings = settings | {
            "SLOTSTREAM_PARTITIONS": str(PARTITIONS),
            "SLOTSTREAM_RETENTION_HOURS": str(4 * CHECKPOINT_SECONDS / 3600),
        }
        self.traps = folder / "traps"
        self.workers = []
        self.legs_checked = 0

    def open(self, workers):
        self.traps.mkdir()
        self.redis = self.enter_context(Redis(self.folder))
        self.kafka = self.enter_context(Kafka(self.folder, NO_RETENTION))
        self.store = self.enter_context(redis.Redis.from_url(self.redis.url))
        self.day = self.enter_context(closing(Day(self.kafka.address, *self._day_plan)))
        consumer = KafkaConsumer(bootstrap_servers=self.kafka.address, fetch_max_wait_ms=50)
        self.audience = audit.Audience(self.enter_context(closing(consumer)))
        self.staff(workers)
        self.day.send_timetable()
        self.audit()

    def add_worker(self):
        servers = ["--broker", self.kafka.address, "--redis", self.redis.url]
        worker = Worker(None, self.folder, *servers, *self._options, env=self._settings)
        worker.command[: len(SLOTSTREAM)] = [sys.executable, "-m", "tests.faults.worker", str(self.traps)]
        worker.cwd = ROOT
        self.callback(worker.kill)
        self.workers.append(worker.start())

    def staff(self, wanted):
        """Start workers until there are at least that many, and wait until all are ready."""
        while len(self.workers) < wanted:
            self.add_worker()
        for worker in self.workers:
            worker.wait_until_ready()

    def spring(self, step, signal):
        """Have the first worker that reaches `step` send the signal. Returns that worker, and when it did."""
        (self.traps / "setting").write_text(str(int(signal)))
        (self.traps / "setting").rename(self.traps / step)
        self.day.send_slice()

        def sprung():
            if found := next(self.traps.glob("sprung-*"), None):
                return found
            self.day.send_probes()
            return time.sleep(0.3)

        mark = self.wait(sprung, f"a worker to get to {step!r}")
        (worker,) = [each for each in self.workers if mark.name == f"sprung-{each.child.pid}"]
        when = mark.stat().st_ctime
        mark.unlink()
        return worker, when

    def await_recovery(self, since, with_slice=True):
        """Send news now. Returns the seconds from `since` until the last airport has published it."""
        flight = self.day.send_probes()
        if with_slice:
            self.day.send_slice()

        def answered():
            self.audience.listen()
            times = [self.audience.first_published.get((airport, flight)) for airport in self.day.airports]
            return all(times) and max(times)

        return self.wait(answered, f"every airport to publish {flight}") - since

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

    def wait(self, condition, what):
        def report():
            latest = sorted(self.folder.glob("worker-*.log"), key=lambda log: log.stat().st_mtime)[-3:]
            logs = "".join(f"\n--- {log}\n{log.read_text()[-3000:]}" for log in latest)
            return f"{what() if callable(what) else what}{logs}"

        return wait_until(condition, report, pause_seconds=0.15)

    def _settle(self):
        """The stored states, once they hold every accepted event and the authority has heard their last revision."""
        notes = []

        def settled():
            for worker in self.workers:
                assert worker.running, f"a worker ended by itself:\n{worker.output()[-4000:]}"
            states = {}
            for airport in self.day.airports:
                state = states[airport] = self._state(airport)
                if unfinished := audit.lost_events(self.day.accepted[airport], state) or state.head.request:
                    return notes.append(f"{airport} to take in or solve {unfinished}")
            if on_their_way := audit.unheard_legs(states):
                return notes.append(f"news of these legs to arrive: {on_their_way}")
            self.audience.listen()
            for airport, state in states.items():
                heard = self.audience.subscribers[topics.SCHEDULE_AUTHORITY].revision(airport)
                if heard != state.head.revision:
                    return notes.append(
                        f"{airport}, which has published revision {heard} and stored {state.head.revision}"
                    )
            return states

        return self.wait(settled, lambda: notes[-1])

    def _state(self, airport):
        at_once = self.store.pipeline(transaction=True)
        plan, seen = at_once.hgetall(f"slotstream:airport:{airport}").hgetall(f"slotstream:seen:{airport}").execute()
        return State.restore({field.decode(): value for field, value in (plan | seen).items()}) if plan else None
