"""Redis takes a write only from the worker that knows what it holds."""

import asyncio

import pytest
from redis import Redis

from slotstream.services.adapters.redis.store import Changes, OutOfStepError, Position, Store
from slotstream.services.config import Config
from slotstream.services.core.journal import NewerFormatError


@pytest.fixture
def call(servers):
    """Calls a method of a store, as `call("records", "MSP")`."""
    with asyncio.Runner() as runner:
        store = Store(Config(redis=servers.redis), patient=False)
        yield lambda method, *arguments: runner.run(getattr(store, method)(*arguments))
        runner.run(store.close())


def position(offset):
    return Position(journal="journal", offset=offset, airports=["MSP"])


def test_changes_and_position_are_saved_together_or_not_at_all(call, servers):
    many = {f"flights:{number}": b"old" for number in range(9000)}
    first = call("save", 0, b"", position(1), {"MSP": Changes(many | {"seen:e1": b"1"}, whole=True)})
    mark = call("mark", "MSP")
    second = call("save", 0, first, position(2), {"MSP": Changes({"flights:0": b"new", "flights:1": None})})

    with pytest.raises(OutOfStepError):  # A former owner, which wakes up and goes on from where it was.
        call("save", 0, first, position(9), {"MSP": Changes({"flights:0": b"stale"})})

    records = call("records", "MSP")
    assert (records["flights:0"], records["flights:8999"]) == (b"new", b"old")
    assert "flights:1" not in records and "seen:e1" not in records
    assert call("whole_records", "MSP")["seen:e1"] == b"1"
    assert call("position", 0) == second and call("mark", "MSP") != mark and call("airports") == ["MSP"]

    with Redis.from_url(servers.redis) as redis:
        redis.delete("slotstream:seen:MSP")  # As if evicted.
    assert call("whole_records", "MSP") == {}
    with pytest.raises(OutOfStepError):
        call("save", 0, second, position(3), {"MSP": Changes({"flights:0": b"partial"})})


def test_codes_are_admitted_up_to_their_limit(call):
    assert [call("admit", "airlines", code, 2) for code in ("XA", "XB", "XC", "XA")] == [True, True, False, True]
    assert call("admit", "airports", "MSP", 2)


def test_a_later_layout_is_refused():
    with pytest.raises(NewerFormatError, match="Redis has format version 2"):
        Position.decode(b'{"version": 2, "shape": "unknown"}')
