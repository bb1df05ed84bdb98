"""The store follows the primary, and its `trouble` lasts exactly as long as a call fails."""

import asyncio
import logging
import socket

import pytest
import redis

from slotstream.services.adapters.redis import primary as redis_primary
from slotstream.services.adapters.redis import retries as redis_retries
from slotstream.services.adapters.redis.faults import acl_rules
from slotstream.services.adapters.redis.store import Changes, OutOfStepError, Position, Store
from slotstream.services.config import Config
from tests.servers.forwarder import Forwarder
from tests.servers.processes import HOST, Process, free_port, wait_until
from tests.servers.real import Redis
from tests.servers.sentinel import Sentinel, ask


class Rig:
    """Stores on one event loop, which runs only while a test waits for something."""

    def __init__(self, runner):
        self.runner, self.stores = runner, []

    def store(self, url, patient=True):
        self.stores.append(Store(Config(redis=url), patient=patient))
        return self.stores[-1]

    def run(self, call):
        return self.runner.run(asyncio.wait_for(call, 60))

    def start(self, call):
        return self.runner.get_loop().create_task(call)

    def until(self, condition):
        return wait_until(lambda: self.run(asyncio.sleep(0.02)) or condition(), "the store", 60, pause_seconds=0)


@pytest.fixture
def rig(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "slotstream")
    monkeypatch.setattr(redis_retries, "RETRY_SECONDS", 0.02)
    monkeypatch.setattr(redis_primary, "RENEW_SECONDS", 3600)
    with asyncio.Runner() as runner:
        rig = Rig(runner)
        yield rig
        for store in rig.stores:
            runner.run(store.close())


@pytest.fixture
def renewing(monkeypatch, rig):
    monkeypatch.setattr(redis_primary, "RENEW_SECONDS", 0.05)


@pytest.fixture
def first(tmp_path_factory):
    with Redis(tmp_path_factory.mktemp("first")) as server:
        yield server


@pytest.fixture
def second(tmp_path_factory):
    with Redis(tmp_path_factory.mktemp("second")) as server:
        ask(server, "SADD", "slotstream:airports", "NEW")
        yield server


@pytest.fixture
def name(first):
    with Forwarder(first) as forwarder:
        yield forwarder


def save(store, was, offset, whole=False, **records):
    return store.save(0, was, Position(journal="j", offset=offset), {"MSP": Changes(records, whole)})


def demote(server):
    ask(server, "REPLICAOF", HOST, free_port())


def contents(server):
    with redis.Redis.from_url(server.url) as client:
        keys = client.keys()
        return {key: client.hgetall(key) if client.type(key) == b"hash" else client.dump(key) for key in keys}


def config(*pairs):
    return [("CONFIG", "SET", name, value) for name, value in zip(pairs[::2], pairs[1::2], strict=True)]


REFUSALS = {
    "maxmemory": (config("maxmemory", 1), config("maxmemory", 0)),
    "read-only replica": ([("REPLICAOF", HOST, free_port())], [("REPLICAOF", "NO", "ONE")]),
    "min-replicas-to-write": (config("min-replicas-to-write", 1), config("min-replicas-to-write", 0)),
    "Grant it ~slotstream:*": ([("ACL", "SETUSER", "default", "-hdel")], [("ACL", "SETUSER", "default", "+hdel")]),
    "disk": ([*config("save", "3600 1"), ("BGSAVE",)], config("save", "")),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_refused_save_changes_nothing_and_is_told_once_with_its_cause(words, rig, first, caplog):
    if words == "min-replicas-to-write" and ask(first, "INFO")["redis_version"].startswith("6."):
        pytest.skip("Redis 6 lets a script write without its replicas")
    store = rig.store(first.url)
    position = rig.run(save(store, b"", 1, whole=True, kept=b"old", gone=b"old"))
    before = contents(first)
    (first.log.parent / "dump.rdb").mkdir()  # No snapshot can take this name.
    for command in REFUSALS[words][0]:
        ask(first, *command)
    wait_until(lambda: not ask(first, "INFO")["rdb_bgsave_in_progress"], "the snapshot to fail")

    writes = [rig.start(store.announce("worker", b"card"))]
    assert words in rig.until(lambda: store.trouble)
    writes.append(rig.start(save(store, position, 2, kept=b"new", gone=None)))
    for _ in range(3):
        writes.append(rig.start(store.airports()))
        rig.run(asyncio.sleep(0.03))
        assert words in store.trouble
    assert contents(first) == before

    for command in REFUSALS[words][1]:
        ask(first, *command)
    rig.run(asyncio.wait(writes))
    assert store.trouble is None
    assert rig.run(store.records("MSP")) == {"kept": b"new", "mark": b"j:2"}
    assert [record.levelname for record in caplog.records] == ["ERROR", "INFO"]


def test_a_save_that_fills_redis_is_applied_whole(rig, first):
    store, records = rig.store(first.url), {f"flight{number}": b"x" for number in range(20_000)}
    ask(first, "CONFIG", "SET", "maxmemory", ask(first, "INFO")["used_memory"] + 3_000_000)
    position = b""
    for offset in range(20):
        changes = {f"A{offset}": Changes(records, whole=True)}
        saving = rig.start(store.save(0, position, Position(journal="j", offset=offset), changes))
        rig.until(lambda: saving.done() or store.trouble)  # noqa: B023
        if not saving.done():
            break
        position = saving.result()

    assert "OOM" in store.trouble and offset > 0
    sizes = [ask(first, "HLEN", f"slotstream:airport:A{number}") for number in range(offset + 1)]
    assert sizes == [20_001] * offset + [0]
    assert rig.run(store.position(0)) == position
    saving.cancel()


def test_a_small_write_does_not_hide_a_save_that_fails_even_once_it_is_cancelled(rig, first, caplog, monkeypatch):
    store = rig.store(first.url)
    ask(first, "SET", "slotstream:airports", "not a set")
    saving = rig.start(save(store, b"", 1, whole=True))
    rig.until(lambda: store.trouble)
    monkeypatch.setattr(redis_retries, "CANCELLED_SECONDS", 0)
    rig.run(store.announce("worker", b"card"))
    assert "WRONGTYPE" in store.trouble and rig.run(store.position(0)) == b""

    saving.cancel()
    rig.run(asyncio.wait([saving]))
    rig.run(store.time())
    assert store.trouble
    monkeypatch.setattr(redis_retries, "CANCELLED_SECONDS", 3600)
    rig.run(store.announce("worker", b"card"))
    assert store.trouble

    monkeypatch.setattr(redis_retries, "CANCELLED_SECONDS", 0)  # The partition has gone to another worker.
    rig.run(store.announce("worker", b"card"))
    assert store.trouble is None
    assert [record.levelname for record in caplog.records] == ["ERROR", "INFO"]


def test_a_cancelled_writes_trouble_ends_as_soon_as_that_write_succeeds(rig, first):
    store = rig.store(first.url)
    ask(first, "CONFIG", "SET", "maxmemory", 1)
    announcing = rig.start(store.announce("worker", b"card"))
    rig.until(lambda: store.trouble)
    announcing.cancel()
    ask(first, "CONFIG", "SET", "maxmemory", 0)
    rig.run(store.announce("worker", b"card"))
    assert store.trouble is None


def test_a_call_can_be_cancelled_at_any_moment(rig, first):
    async def cancel_after(turns):
        await store.time()
        writing = asyncio.create_task(store.announce("worker", b"card"))
        for _ in range(turns):
            await asyncio.sleep(0)
        writing.cancel()
        await asyncio.wait([writing])
        return writing.cancelled()

    store = rig.store(first.url)
    ask(first, "CONFIG", "SET", "maxmemory", 1)
    assert all(rig.run(cancel_after(turns)) for turns in range(20))


def test_a_save_whose_answer_is_lost_counts_as_made(rig, name, caplog):
    store = rig.store(name.url)
    position = rig.run(save(store, b"", 1, whole=True, field=b"old"))
    name.lose_answer_to = b"EVALSHA"
    assert rig.run(save(store, position, 2, field=b"new")) == rig.run(store.position(0)) != position
    assert name.lose_answer_to is None and not caplog.records

    with pytest.raises(OutOfStepError):  # A former owner that makes the same step is still fenced off.
        rig.run(save(store, position, 2, field=b"new"))


def test_a_write_moves_from_a_demoted_primary_to_one_that_lacks_its_script(rig, first, second, name, caplog):
    store = rig.store(name.url)
    rig.run(store.announce("worker", b"old"))
    demote(first)
    name.target = second
    rig.run(store.announce("worker", b"new"))
    assert ask(second, "HGET", "slotstream:workers", "worker") == "new" and not caplog.records


def test_a_read_moves_from_a_replica_that_refuses_it_inside_a_transaction(rig, first, second, name):
    reader = rig.store(name.url, patient=False)
    assert rig.run(reader.summaries()) == {}
    ask(first, "CONFIG", "SET", "replica-serve-stale-data", "no")
    demote(first)
    name.target = second
    assert rig.run(reader.summaries()) == {} and rig.run(reader.airports()) == ["NEW"]


@pytest.mark.parametrize("is_demoted", [True, False])
def test_a_reader_leaves_a_former_primary_that_gives_no_error(is_demoted, rig, renewing, first, second, name):
    reader = rig.store(name.url, patient=False)
    assert rig.run(reader.airports()) == []
    name.target = second
    if is_demoted:
        demote(first)
    rig.until(lambda: rig.run(reader.airports()) == ["NEW"])
    rig.until(lambda: ask(first, "INFO")["connected_clients"] == 1)


def test_a_reader_stays_while_its_address_leads_nowhere_but_not_on_a_replica(rig, renewing, first, second, name):
    reader = rig.store(name.url, patient=False)
    rig.run(reader.airports())
    name.target = second
    demote(second)
    rig.until(lambda: ask(second, "INFO")["total_connections_received"] > 20)
    assert rig.run(reader.airports()) == []

    demote(first)
    with pytest.raises(ConnectionError, match="read-only replica"):
        rig.until(lambda: rig.run(reader.airports()))


def test_connections_that_have_gone_silent_are_all_given_up_after_one_wait(rig, second, name):
    async def read_side_by_side():
        return await asyncio.gather(*(reader.airports() for _ in range(4)))

    reader = rig.store(f"{name.url}?socket_timeout=1", patient=False)
    rig.run(read_side_by_side())
    name.silence()
    name.target = second
    assert rig.run(reader.airports()) == ["NEW"]


def test_the_sentinel_that_knows_of_the_latest_failover_is_believed(rig, renewing, first, second, tmp_path_factory):
    behind = Sentinel(tmp_path_factory.mktemp("behind"), first)
    ahead = Sentinel(tmp_path_factory.mktemp("ahead"), second, "sentinel config-epoch plans 1")
    with behind, ahead:
        places = ",".join(f"{HOST}:{port}" for port in (free_port(), behind.port, ahead.port))
        reader = rig.store(f"redis+sentinel://{places}/plans", patient=False)
        assert rig.run(reader.airports()) == ["NEW"]
        behind.kill()

    rig.run(asyncio.sleep(0.2))
    assert rig.run(reader.airports()) == ["NEW"], "the primary needs no Sentinel to go on"


def test_a_busy_redis_is_waited_for(rig, first):
    store = rig.store(first.url)
    rig.run(store.time())
    ask(first, "CONFIG", "SET", "lua-time-limit", 1)
    with socket.create_connection((HOST, first.port)) as other:
        other.sendall(b'EVAL "while true do end" 0\r\n')
        wait_until(lambda: "slow script" in first.output().lower(), "the script")
        writing = rig.start(store.announce("worker", b"card"))
        assert "SCRIPT KILL" in rig.until(lambda: store.trouble)
        ask(first, "SCRIPT", "KILL")
    rig.run(writing)
    assert store.trouble is None


def test_a_redis_that_is_loading_is_waited_for(rig, tmp_path):
    slowly = ("--key-load-delay", 10_000, "--rdbcompression", "no")
    with Redis(tmp_path, "--appendonly", "no", *slowly) as server:
        ask(server, "EVAL", "for i = 1, 1000 do redis.call('SET', i, string.rep('x', 32768)) end", 0)
        ask(server, "SAVE")
        server.kill()
        Process.start(server)
        store = rig.store(server.url)
        reading = rig.start(store.airports())
        rig.until(lambda: "LOADING" in (store.trouble or ""))
        server.kill()
        (tmp_path / "dump.rdb").unlink()
        server.start()
        assert rig.run(reading) == [] and store.trouble is None


def test_the_rights_that_are_printed_suffice_for_every_call(rig, first):
    ask(first, "ACL", "SETUSER", "worker", "on", ">secret", *acl_rules("slotstream").split())
    store = rig.store(f"redis://worker:secret@{HOST}:{first.port}/3", patient=False)
    position = rig.run(save(store, rig.run(save(store, b"", 1, whole=True, gone=b"x")), 2, gone=None, head=b"x"))
    calls = {
        "save_summaries": (0, position, {"MSP": b"summary"}),
        "admit": ("airports", "MSP", 1),
        "readmit": ("airlines", ["XA"]),
        "announce": ("worker", b"card"),
        "withdraw": (["worker"],),
        "position": (0,),
        **dict.fromkeys(["mark", "records", "whole_records"], ("MSP",)),
        **dict.fromkeys(["airports", "summaries", "time", "roll"], ()),
    }
    for method, arguments in calls.items():
        rig.run(getattr(store, method)(*arguments))
    assert {*calls, "save", "close", "trouble"} == {name for name in vars(Store) if not name.startswith("_")}
    assert ask(first, "ACL", "LOG") == []
