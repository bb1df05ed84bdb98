"""Two deployments on one Kafka and one Redis."""

import json

import pytest
from redis import Redis

from tests.servers.kafka_tools import partition_counts
from tests.services.runtime.rig import Worker, at, departure, slotstream, times, write_recording


@pytest.mark.slow
def test_deployments_with_different_prefixes_never_meet(real_servers, kafka_server, tmp_path):
    def run(prefix, *arguments):
        return slotstream(*arguments, "--broker", real_servers.broker, "--prefix", prefix)

    other = "slotstream.staging"  # It begins with the first prefix, which must not matter.
    flights = {"slotstream": "DL1", other: "UA2"}
    with (
        Worker(real_servers, tmp_path) as first,
        Worker(real_servers, tmp_path, env={"SLOTSTREAM_PREFIX": other}) as second,
    ):
        with kafka_server.admin() as admin:
            assert {each["group_id"] for each in admin.list_groups()} == set(flights)
        for prefix, flight in flights.items():
            sent = run(prefix, "replay", write_recording(tmp_path / "day.jsonl", [departure(flight, due=60)]))
            assert sent.returncode == 0, sent.stderr

        for worker, (prefix, flight), stranger in zip((first, second), flights.items(), ("UA2", "DL1"), strict=True):
            for topic in ("schedule.authority", f"{prefix}.schedule.airline.{flight[:2]}"):
                watched = run(prefix, "watch", topic, "--exit").stdout.splitlines()
                assert times(map(json.loads, watched)) == {flight: at(60)}
            recorded = run(prefix, "record", "--exit").stdout
            served = worker.request("/api/airports/MSP/schedule")[1]
            assert all(flight in each and stranger not in each for each in (recorded, served))
            checked = run(prefix, "doctor", "--redis", real_servers.redis, "--clock", "events")
            assert checked.returncode == 0, checked.stdout

    names = partition_counts(kafka_server)
    assert {f"{other}.schedule.airline.UA", "slotstream.schedule.airline.DL"} <= names.keys()
    assert not {f"{other}.schedule.airline.DL", "slotstream.schedule.airline.UA"} & names.keys()
    with Redis.from_url(real_servers.redis) as redis:
        assert {key.decode().partition(":")[0] for key in redis.scan_iter()} == set(flights)
