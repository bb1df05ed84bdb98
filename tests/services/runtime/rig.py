"""Real workers and plain clients, for the tests and benchmarks of the service."""

import json
import sys
import urllib.error
import urllib.request
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from subprocess import run

from kafka import KafkaProducer
from prometheus_client.parser import text_string_to_metric_families
from redis import Redis

from slotstream.schemas import topics
from slotstream.services.config import Config
from slotstream.services.core.state import State
from slotstream.services.replay.follower import follow, topic_names
from slotstream.services.replay.recordings import parse_lines
from slotstream.services.replay.sender import Sender
from tests.servers.processes import HOST, SOLVER_BUG, Process, clean_environment, free_port, wait_until

SLOTSTREAM = [sys.executable, "-c", "from slotstream.services.cli.main import main; main()"]
MORNING = datetime(2026, 3, 1, 8, tzinfo=UTC)


class Worker(Process):
    """`slotstream serve`, on the events' clock unless `flags` say otherwise. Entering waits until it is ready."""

    token = "authority-token-of-the-tests"
    has_planted_bug = False

    def __init__(self, servers, folder, *flags, env=None):
        address = f"{HOST}:{free_port()}"
        self.url = f"http://{address}"
        clock = () if "--clock" in flags else ("--clock", "events")
        command = [*SLOTSTREAM, "serve", *(servers.flags if servers else ()), *clock, "--listen", address]
        settings = {"SLOTSTREAM_AUTHORITY_TOKEN": self.token, "SLOTSTREAM_SOLVER_PROCESSES": "1"} | (env or {})
        super().__init__([*command, *flags], folder / f"worker-{address.rpartition(':')[2]}.log", env=settings)

    def __enter__(self):
        super().__enter__()
        try:
            self.wait_until_ready()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, failure, *_):
        if self.running and not failure:
            self.stop()  # A killed one would stay in the group, and hold up the next test.
        self.kill()
        assert failure or (SOLVER_BUG in self.output()) == self.has_planted_bug, self.output()

    def wait_until_ready(self):
        self.wait_for(lambda: self.request("/readyz")[0] == 200, "the worker to be ready")

    def request(self, path, body=None):
        """The status and text of an answer; status 0 while nothing answers."""
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        request = urllib.request.Request(self.url + path, body and json.dumps(body).encode(), headers)
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def metric(self, name, **labels):
        """The sum of a metric's samples that have these labels."""
        families = text_string_to_metric_families(self.request("/metrics")[1])
        samples = [each for family in families for each in family.samples if each.name in (name, f"slotstream_{name}")]
        return sum(each.value for each in samples if labels.items() <= each.labels.items())

    def descendants(self):
        """The command lines of its children and theirs, by process id."""
        listing = run(["ps", "-Aww", "-o", "pid=,ppid=,args="], capture_output=True, text=True).stdout
        rows, found = [line.split(None, 2) for line in listing.splitlines()], {}
        for _ in range(2):
            found |= {int(pid): args for pid, parent, args in rows if int(parent) in (self.child.pid, *found)}
        return found


def is_alive(pid):
    state = run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")


def slotstream(*arguments, stdin=None):
    """Run a command to its end."""
    command = [*SLOTSTREAM, *map(str, arguments)]
    return run(command, input=stdin, capture_output=True, text=True, env=clean_environment(), timeout=300)


def event(event_type, name, minute=0, airport="MSP", start=MORNING, **fields):
    return {"type": event_type, "id": name, "airport": airport, "time": at(minute, start), **fields}


def at(minute, start=MORNING):
    return (start + timedelta(minutes=minute)).strftime("%Y-%m-%dT%H:%M:%SZ")


def departure(flight, due, airport="MSP", start=MORNING):
    """A flight of the airline that its first two letters name, `due` minutes after the start."""
    fields = {"flight": flight, "airline": flight[:2], "kind": "departure", "scheduled": at(due, start)}
    return event("flight_scheduled", f"new-{flight}", 0, airport, start, **fields)


def delay(flight, minutes, minute=1, airport="MSP", start=MORNING):
    return event("flight_delayed", f"late-{flight}-{minutes}", minute, airport, start, flight=flight, minutes=minutes)


def write_recording(path: Path, events):
    path.write_text("".join(f"{each if isinstance(each, str) else json.dumps(each)}\n" for each in events))
    return path


def play(servers, *events):
    """Send events in order, and wait until all that follows from them is published. False without a worker."""
    lines = parse_lines((number, json.dumps(each).encode()) for number, each in enumerate(events, 1))
    with Sender.connect(Config(broker=servers.broker), print) as sender:
        list(sender.play(lines))
        return sender.in_step


def produce(servers, topic, *values, key=None, partition=None, **settings):
    """Write as a feed would, with a plain producer."""
    with closing(KafkaProducer(bootstrap_servers=servers.broker, **settings)) as producer:
        raws = [json.dumps(value).encode() if isinstance(value, dict) else value for value in values]
        for sent in [producer.send(topic, raw, key, partition=partition) for raw in raws]:
            sent.get()


def records(servers, topic):
    """All that a topic holds now."""
    config = Config(broker=servers.broker)
    if topic not in topic_names(config):
        return []
    return [record for some in follow(config, [topic], only_new=False, finish=lambda: True) for record in some]


def published(servers, topic=topics.SCHEDULE_AUTHORITY):
    return [json.loads(record.value) for record in records(servers, topic)]


def times(revisions, airport="MSP"):
    """A subscriber's plan. It checks that no revision is missing, and that a repeat is identical."""
    plan, seen = {}, {}
    for revision in (each for each in revisions if each["airport"] == airport):
        if revision["revision"] in seen:
            assert revision == seen[revision["revision"]]
            continue
        assert revision["previous"] == max(seen, default=0)
        seen[revision["revision"]] = revision
        plan |= {change["flight"]: change["time"] for change in revision["changes"]}
    return plan


def await_times(servers, wanted, airport="MSP"):
    """Wait until the authority has been told these times."""
    wait_until(lambda: wanted.items() <= times(published(servers), airport).items(), f"{wanted} to be published")


def empty_redis(servers):
    with Redis.from_url(servers.redis) as redis:
        redis.flushall()


def stored(servers, airport="MSP"):
    """An airport's state in Redis, or None."""
    with Redis.from_url(servers.redis) as redis, suppress(KeyError):
        plan, seen = (
            redis.pipeline().hgetall(f"slotstream:airport:{airport}").hgetall(f"slotstream:seen:{airport}").execute()
        )
        return State.restore({field.decode(): value for field, value in (plan | seen).items()})
    return None
