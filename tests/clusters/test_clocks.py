"""A worker whose clock is wrong stamps nothing with it."""

import json
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from slotstream.schemas import topics
from tests.servers.processes import wait_until
from tests.services.runtime.rig import SLOTSTREAM, Worker, departure, produce, published, records, times

SKEWED = "import sys, pathlib, tests.servers.skew as skew; skew.follow_skew(pathlib.Path(sys.argv.pop(1))); "


def set_skew(file, minutes):
    file.write_text(str(60 * minutes))
    done = file.with_suffix(".set")
    wait_until(lambda: done.exists() and done.read_text() == str(60 * minutes), "the clock to be set")


@pytest.mark.slow
@pytest.mark.parametrize("minutes", [50, -20, 180])
def test_a_worker_is_unready_while_its_clock_is_off_and_its_events_wait(minutes, real_servers, tmp_path):
    servers, skew, now = real_servers, tmp_path / "skew", datetime.now(UTC).replace(second=0, microsecond=0)
    worker = Worker(servers, tmp_path, "--clock", "wall", env={"SLOTSTREAM_PARTITIONS": "1"})
    worker.command[: len(SLOTSTREAM)] = [sys.executable, "-c", SKEWED + SLOTSTREAM[-1], str(skew)]
    worker.cwd = Path(__file__).parents[2]
    with worker:
        set_skew(skew, minutes)
        produce(servers, topics.FLIGHTS, departure("XA1", 30, start=now), key=b"MSP")
        wait_until(lambda: "clock" in worker.request("/readyz")[1], "it to name its clock", seconds=20)
        status, text = worker.request("/readyz")
        assert status == 503 and ("ahead of" if minutes > 0 else "behind") in text
        assert worker.request("/healthz")[0] == 200

        set_skew(skew, 0)
        plan = wait_until(lambda: times(published(servers)), "the flight to be planned")
    assert datetime.fromisoformat(plan["XA1"]) == now + timedelta(minutes=30)
    assert published(servers, topics.REJECTED) == []
    for record in records(servers, topics.JOURNAL):
        stamp = json.loads(record.value).get("clock")
        stamps = [
            datetime.fromtimestamp(record.timestamp / 1000, UTC),
            *([datetime.fromisoformat(stamp)] if stamp else ()),
        ]
        assert all(now <= each <= datetime.now(UTC) + timedelta(seconds=30) for each in stamps)
    assert worker.output().count("Until then this worker takes no part") == 1
