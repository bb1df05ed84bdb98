"""A test to copy into your own project: what would slotstream make of these events? It needs no server.

pytest examples/test_my_feed.py
"""

import subprocess
from datetime import datetime
from pathlib import Path

from slotstream.schemas import Subscriber

RECORDING = Path(__file__).with_name("morning.jsonl")


def test_a_late_arrival_holds_its_aircrafts_next_flight(tmp_path):
    subprocess.run(["slotstream", "replay", RECORDING, "--out", tmp_path], check=True)

    airline = Subscriber()
    for line in (tmp_path / "slotstream.schedule.airline.XA.jsonl").read_bytes().splitlines():
        airline.receive(line)

    departure = airline.schedule("MSP")["XA102"]
    assert departure.time == datetime.fromisoformat("2026-03-01T11:10:00-06:00")
    assert (departure.reason, departure.because_of) == ("aircraft", "XA101")
    assert (tmp_path / "slotstream.rejected.jsonl").read_text() == ""
