"""Servers for any test, seeded property tests, and the options of a whole run."""

import gc
import os
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from tests.servers.processes import SOLVER_BUG
from tests.servers.real import KAFKA_JARS, Kafka, Redis

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# A developer's own deployment settings must not lead a test to their servers.
for variable in [name for name in os.environ if name.startswith("SLOTSTREAM_") and name != "SLOTSTREAM_DATA"]:
    del os.environ[variable]
# NumPy and SciPy would each start threads that spin, in every process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

KAFKA_FIRST, NO_SHARED_SERVER, ROOM_LAST = range(3)
_TURN = pytest.StashKey[int]()
_KAFKA = pytest.StashKey[Kafka]()


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that lacks a server, browser or tool")
    parser.addoption("--slow", action="store_true", help="also run the tests and seeds that are marked slow")
    parser.addoption("--against", metavar="COMMIT", help="start workers and commands from that commit's source")
    parser.addoption("--faults", type=int, metavar="N", help="run the long fault test, with N faults")
    parser.addoption("--fault-seed", type=int, default=1, metavar="N", help="the seed of the fault tests")


def pytest_configure(config):
    config.addinivalue_line("markers", "long_faults: runs only with --faults N")
    config.addinivalue_line("markers", "slow: runs only with --slow")
    config.addinivalue_line("markers", "solver_bugs: plants a bug in a solver, and expects it to be caught")


@pytest.fixture(scope="session", autouse=True)
def source_of_another_commit(pytestconfig, tmp_path_factory):
    """To see that a test of a fault fails on the release that had it."""
    if commit := pytestconfig.getoption("--against"):
        folder, parts = tmp_path_factory.mktemp("source"), ("schemas", "solver", "services")
        archive = subprocess.check_output(["git", "archive", commit, *parts], cwd=pytestconfig.rootpath)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        os.environ["PYTHONPATH"] = os.pathsep.join(str(folder / part) for part in parts)


def pytest_collection_modifyitems(config, items):
    for option, marker in (("--faults", "long_faults"), ("--slow", "slow")):
        if not config.getoption(option):
            config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker(marker)])
            items[:] = [item for item in items if not item.get_closest_marker(marker)]
    _order_by_servers(items)
    gc.freeze()  # Each full collection would walk every library and test again.
    gc.set_threshold(50_000)


def _order_by_servers(items):
    """An idle server costs CPU in each of the run's processes, so the files that share one run next to each other."""
    fixtures = defaultdict(set)
    for item in items:
        fixtures[item.path].update(item.fixturenames)
    for item in items:
        used = fixtures[item.path]
        needs_kafka = used & {"kafka_server", "servers"} or item.path.parent.name in ("clusters", "faults", "deploy")
        item.stash[_TURN] = KAFKA_FIRST if needs_kafka else ROOM_LAST if "room" in used else NO_SHARED_SERVER
    # Numba compiles the annealing loop in the first file, once, rather than in each process that needs it later.
    items.sort(key=lambda item: (item.path.name != "test_annealing.py", item.stash[_TURN]))


def pytest_runtest_setup(item):
    kafka = item.config.stash.get(_KAFKA, None)
    if kafka and kafka.running and item.stash[_TURN] != KAFKA_FIRST:
        kafka.kill()


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return _refuse_skip((yield), item.config)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    return _refuse_skip((yield), collector.config)


def _refuse_skip(report, config):
    if report.skipped and config.getoption("--no-skips") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if "SLOTSTREAM_DATA" not in reason or "SLOTSTREAM_DATA" in os.environ:
            report.outcome = "failed"
            report.longrepr = f"--no-skips forbids this. {reason}"
    return report


@pytest.fixture(autouse=True)
def no_solver_bug_is_covered_up(request, caplog):
    """A legal plan stands in for one that the checker refuses, so a test that looks only at the plan would pass."""
    yield
    if not request.node.get_closest_marker("solver_bugs"):
        assert [each.message for each in caplog.get_records("call") if SOLVER_BUG in each.getMessage()] == []


@pytest.fixture(autouse=True)
def signals_are_put_back():
    """A command that runs in this process takes over Ctrl-C."""
    handlers, hook = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}, sys.unraisablehook
    yield
    sys.unraisablehook = hook
    for number, handler in handlers.items():
        signal.signal(number, handler)


@dataclass(frozen=True)
class Servers:
    kind: str
    broker: str
    redis: str

    @property
    def flags(self):
        return ["--broker", self.broker, "--redis", self.redis]


@pytest.fixture(scope="session")
def kafka_server(tmp_path_factory, pytestconfig):
    """One Apache Kafka for all the tests that need it. A test that stops it starts it again."""
    with Kafka(tmp_path_factory.mktemp("kafka")) as server:
        pytestconfig.stash[_KAFKA] = server
        yield server


@pytest.fixture(scope="session")
def redis_server(tmp_path_factory):
    """One redis-server for the whole run. A test that stops it starts it again."""
    with Redis(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture
def real_servers(redis_server, kafka_server):
    """Real Kafka and Redis, both empty."""
    for server in (kafka_server, redis_server):
        if not server.running:
            server.start()
        server.clear()
    return Servers("real", kafka_server.address, redis_server.url)


@pytest.fixture
def embedded_servers():
    """The embedded broker and Redis, both new, as on a machine that has no Redis of its own."""
    from slotstream.services.adapters.embedded import embedded_broker, embedded_redis

    with ExitStack() as stack:
        broker = stack.enter_context(embedded_broker())
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PATH", "")
            redis = stack.enter_context(embedded_redis())
        yield Servers("embedded", broker, redis)


@pytest.fixture(params=[pytest.param("embedded", marks=pytest.mark.slow if KAFKA_JARS.is_dir() else ()), "real"])
def servers(request):
    """Runs a test on the real servers; and on the embedded ones with --slow, or where there is no real Kafka."""
    return request.getfixturevalue(f"{request.param}_servers")
