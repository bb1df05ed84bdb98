"""Time and memory to replay one day, and ten such days in one stream.

    python -m tests.benchmarks.growth RECORDING

The recording's capacity cuts are left out, which makes an ordinary day of a stormy one.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

TIMES = ("time", "scheduled", "earliest", "at")
NAMES = ("id", "flight", "arrival", "departure")


def days_of(events, count):
    """The events again for each day, under other names, in time order."""
    copies = [
        event
        | {key: datetime.fromisoformat(event[key]) + timedelta(days=day) for key in TIMES if event.get(key)}
        | {key: f"{event[key]}-{day}" for key in NAMES if key in event}
        for day in range(count)
        for event in events
    ]
    return sorted(copies, key=lambda event: event["time"])


def replay(events, folder):
    """The seconds, CPU seconds and peak megabytes of `slotstream replay`."""
    recording = folder / "days.jsonl"
    recording.write_text("".join(json.dumps(event, default=datetime.isoformat) + "\n" for event in events))
    command = [Path(sys.executable).with_name("slotstream"), "replay", recording, "--out", folder / "out"]
    started = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("the replay failed")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main():
    events = [json.loads(line) for line in Path(sys.argv[1]).read_text().splitlines()]
    ordinary = [event for event in events if not (event["type"] == "capacity_changed" and event.get("start"))]
    with tempfile.TemporaryDirectory() as folder:
        one, ten = (replay(days_of(ordinary, count), Path(folder)) for count in (1, 10))
    for name, small, large in zip(("seconds", "CPU seconds", "peak MB"), one, ten, strict=True):
        print(f"{name:12} one day {small:7.1f}   ten days {large:7.1f}   ratio {large / small:5.1f}")


if __name__ == "__main__":
    main()
