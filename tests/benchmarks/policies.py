"""Each ready-made policy beside the default, in one run: `python -m tests.benchmarks.policies [RECORDING...]`.

With no recording it plays msp-storm and atl-storm. The airline is the one with the most flights.
"""

import json
import sys
import time
from collections import Counter
from pathlib import Path

from slotstream.schemas import Settings, topics
from slotstream.services.replay.offline import Replay
from slotstream.services.tabular.files import read_lines
from slotstream.solver import named_policy
from tests.benchmarks.steady import tally
from tests.data import data_path


def report(path):
    lines = list(read_lines(path))
    events = (json.loads(line) for _, line in lines)
    ((airline, _),) = Counter(each["airline"] for each in events if "airline" in each).most_common(1)
    default = None
    for name in (None, "authority", "passengers", f"airline:{airline}"):
        policy, started = name and named_policy(name), time.process_time()
        messages = list(Replay(Settings(policy=policy)).play(lines))
        seconds, (delay, changes) = time.process_time() - started, tally(messages)
        default = default or (seconds, changes)
        last = json.loads([value for topic, value in messages if topic == topics.SCHEDULE_AUTHORITY][-1])
        terms = [term for stage in (policy.stages if policy else ()) for term in stage.minimize]
        own = [last["airlines"].get(term.airline, last["measures"])[term.measure] for term in terms]
        print(
            f"{path.stem:12}{name or 'default':12}{seconds:6.0f}{seconds / default[0]:7.2f}{changes:9}"
            f"{changes / default[1]:7.2f}{delay:8}  {'; '.join(f'{each:.2f}' for each in own)}",
            flush=True,
        )


def main():
    print("recording   policy       CPU s  ratio  changes  ratio   delay  its own measures")
    for path in sys.argv[1:] or (data_path("streams", f"{name}-storm.jsonl") for name in ("msp", "atl")):
        report(Path(path))


if __name__ == "__main__":
    main()
