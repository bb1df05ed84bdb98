"""What `doctor` and a starting worker find out about Redis."""

import asyncio
import signal

import pytest

from slotstream.services.adapters.redis.faults import COMMANDS, acl_rules
from slotstream.services.adapters.redis.store import Store
from slotstream.services.checks import redis as checks
from slotstream.services.config import Config
from tests.servers.certificates import Certificates
from tests.servers.processes import HOST, free_port
from tests.servers.real import Redis
from tests.servers.secured import SecuredRedis, password_of
from tests.servers.sentinel import Sentinel, ask


@pytest.fixture
def server(tmp_path):
    with Redis(tmp_path) as server:
        yield server


def findings(url, **settings):
    found = asyncio.run(checks.check_redis(Config(redis=url, **settings)))
    assert all(bool(each.remedy) == (each.severity != "ok") for each in found)
    return found


def complaints(url, **settings):
    return [f"{each.severity} {each}" for each in findings(url, **settings) if each.severity != "ok"]


def login(server, *rules):
    ask(server, "ACL", "SETUSER", "worker", "reset", "on", ">hunter2", *acl_rules("slotstream").split(), *rules)
    return f"redis://worker:hunter2@{HOST}:{server.port}/0"


def test_a_sound_redis_passes_with_the_printed_rights_and_nothing_is_left_in_it(server):
    for url in (server.url, login(server), f"{server.url}?protocol=2"):
        assert [each.severity for each in findings(url)] == ["ok"] * 6
    assert ask(server, "DBSIZE") == 0


@pytest.mark.parametrize(
    ("settings", "wanted"),
    [
        ({"maxmemory-policy": "allkeys-lru"}, [("warning", "noeviction")]),
        ({"maxmemory-policy": "allkeys-lfu", "maxmemory": "1gb"}, [("problem", "evicts airports")]),
        ({"maxmemory-policy": "volatile-lru", "maxmemory": "1gb"}, []),
        ({"maxmemory": 1}, [("problem", "out of memory"), ("warning", "of its maxmemory")]),
        ({"appendonly": "no"}, [("warning", "saves nothing to disk")]),
        ({"appendonly": "no", "save": "60 1"}, []),
    ],
)
def test_eviction_memory_and_persistence_are_judged(server, settings, wanted):
    for setting in settings.items():
        ask(server, "CONFIG", "SET", *setting)
    for text, (severity, words) in zip(complaints(server.url), wanted, strict=True):
        assert text.startswith(severity) and words in text


def test_each_missing_right_is_named(server):
    for command in sorted(set(COMMANDS) - {"info", "select", "script|load"}):
        (text,) = complaints(login(server, f"-{command}"))
        assert text.startswith(f"problem Redis: This login may not run {command.upper()}. Grant it ~slotstream:*")
    assert "may not run SCRIPT." in complaints(login(server, "-script"))[0]
    assert "select" in complaints(login(server, "-select").removesuffix("0") + "1")[0].partition("Grant")[0]
    assert "write the keys staging:*. Grant it ~staging:*" in complaints(login(server), prefix="staging")[0]
    assert ask(server, "DBSIZE") == 0


def test_what_a_hosted_redis_does_not_tell_is_one_warning(server):
    (text,) = complaints(login(server, "-info"))
    assert text.startswith("warning") and "eviction, memory, persistence, replicas could not be checked" in text
    ask(server, "CONFIG", "SET", "appendonly", "no")
    (text,) = complaints(login(server))
    assert text.startswith("warning") and "snapshots could not be checked" in text


def test_a_redis_that_cannot_be_used_is_one_problem(server, monkeypatch):
    def problem(url):
        (text,) = complaints(url)
        assert text.startswith("problem") and "hunter" not in text
        return text

    assert "Check that it runs" in problem(f"redis://{HOST}:{free_port()}")
    assert "refuses the login" in problem(login(server).replace("hunter2", "hunter3"))
    assert "no database of that number" in problem(f"redis://{HOST}:{server.port}/99")
    assert "is not a Sentinel" in problem(f"redis+sentinel://{HOST}:{server.port}/plans")
    ask(server, "REPLICAOF", HOST, free_port())
    assert "read-only replica" in problem(server.url)
    server.child.send_signal(signal.SIGSTOP)
    monkeypatch.setattr(checks, "CHECK_SECONDS", 0.2)
    assert "no answer in time" in problem(server.url)


@pytest.mark.parametrize("database", [0, 1])
def test_redis_cluster_is_a_blocker(tmp_path, database):
    with Redis(tmp_path, "--cluster-enabled", "yes") as server:
        (text,) = complaints(f"redis://{HOST}:{server.port}/{database}")
    assert text.startswith("blocker") and "cluster mode off" in text


def test_sentinels_are_checked_with_their_own_password(server, tmp_path):
    with Sentinel(tmp_path, server, "requirepass hunter2") as sentinel:
        place, password = f"{HOST}:{sentinel.port}", {"redis_sentinel_password": "hunter2"}
        silent, alone, no_replica = complaints(f"redis+sentinel://{HOST}:{free_port()},{place}/plans", **password)
        (locked,) = complaints(f"redis+sentinel://{HOST}:{free_port()},{place}/plans")
        (misnamed,) = complaints(f"redis+sentinel://{place}/other", **password)
        (plain,) = complaints(f"redis://:hunter2@{place}")
    assert all(text.startswith("warning") for text in (silent, alone, no_replica))
    assert "cannot be used" in silent and "Run 3 Sentinels" in alone and "no replica" in no_replica
    assert locked.startswith("problem") and "redis_sentinel_password" in locked
    assert "watches no primary named" in misnamed
    assert plain.startswith("blocker") and "redis+sentinel://" in plain


def test_sentinel_and_its_primary_are_reached_over_tls_each_with_its_password(tmp_path):
    files = Certificates(tmp_path)
    with SecuredRedis(tmp_path, files) as server:
        sentinel = Sentinel(tmp_path, server, "requirepass hunter2", f"sentinel auth-pass plans {password_of('redis')}")
        sentinel.command += ["--port", "0", "--tls-port", str(sentinel.port), "--tls-replication", "yes"]
        sentinel.command += server.command[server.command.index("--tls-ca-cert-file") :]
        url = f"rediss+sentinel://:{password_of('redis')}@{HOST}:{sentinel.port}/plans/2"
        settings = {"redis_ca_file": files.ca, "redis_cert_file": files.client_cert, "redis_key_file": files.client_key}
        settings["redis_sentinel_password"] = "hunter2"
        with sentinel, asyncio.Runner() as runner:
            assert "takes writes" in str(findings(url, **settings))
            store = Store(Config(redis=url, **settings), patient=False)
            assert runner.run(store.admit("airports", "MSP", 1))
            runner.run(store.close())
