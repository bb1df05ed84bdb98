"""One worker plays linked airports faster than life, over real Kafka: `python -m tests.benchmarks.pace [RECORDING]`.

Plays us-storms at 60 times real time by default. The timetables are loaded first, and the clock starts with the first
other news. A silence counts as two minutes at most. The sender waits for the planner every ten minutes of the
recording, so a worker that falls behind makes it late. The referee then judges all that was published.
"""

import argparse
import json
import time
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from slotstream.services.config import Config
from slotstream.services.replay.recordings import paced, parse_lines
from slotstream.services.replay.sender import Sender
from slotstream.services.tabular.files import read_lines
from tests.benchmarks.network import AUTHORITY, verdict
from tests.benchmarks.service_rig import percentile, real_service, resident_megabytes
from tests.data import data_path
from tests.services.runtime.rig import published

REPORT_SECONDS = 60
LONGEST_GAP = timedelta(minutes=2)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("recording", nargs="?", type=Path)
    parser.add_argument("--speed", type=float, default=60)
    arguments = parser.parse_args()
    recording = arguments.recording or data_path("streams", "network", "us-storms.jsonl.gz")
    lines = parse_lines(read_lines(recording))
    opening = [line for line in lines if line.event.time == lines[0].event.time]

    with real_service() as (servers, worker), Sender.connect(Config(broker=servers.broker), print) as sender:
        started = time.monotonic()
        list(sender.play(opening))
        print(f"The timetables took {time.monotonic() - started:.0f} s.\nclock  seconds  worst lag s    MB", flush=True)
        started, lags, reported, megabytes = time.monotonic(), [], 0, []
        for line in sender.play(paced(lines[len(opening) :], arguments.speed, longest_gap=LONGEST_GAP)):
            lags.append(time.monotonic() - started - line.due_seconds)
            if line.due_seconds >= len(megabytes) * REPORT_SECONDS:
                megabytes.append(sum(resident_megabytes(worker)))
                worst, reported = max(lags[reported:]), len(lags)
                print(f"{line.event.time:%H:%M}{line.due_seconds:9.0f}{worst:13.1f}{megabytes[-1]:6.0f}", flush=True)
        megabytes.append(sum(resident_megabytes(worker)))
        print(f"Lag: median {percentile(lags, 0.5):.1f} s, worst {max(lags):.1f} s, last {lags[-1]:.1f} s.")
        print(f"The worker and its solvers took at most {max(megabytes):.0f} MB.", flush=True)
        with TemporaryDirectory() as folder:
            Path(folder, AUTHORITY).write_text("".join(f"{json.dumps(each)}\n" for each in published(servers)))
            print(verdict(recording, Path(folder, AUTHORITY)))


if __name__ == "__main__":
    main()
