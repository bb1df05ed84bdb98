"""A recorded day with invented windows, exemptions or rules for part of its traffic, beside the day as it is.

python -m tests.benchmarks.restrictions RECORDING
"""

import json
import random
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path

from slotstream.services.replay.offline import Replay
from slotstream.services.tabular.files import read_lines
from tests.benchmarks.steady import tally

HOUR = timedelta(hours=1)
ROUTES = ("north", "south", "east", "west")


def due(event):
    return datetime.fromisoformat(event["scheduled"])


def windows(flights, storm, draw):
    for each in flights:
        if each["kind"] == "departure" and draw.random() < 0.25:
            opens = due(each) + timedelta(minutes=draw.randint(5, 50))
            terms = {"flight": each["flight"], "not_before": opens, "not_after": opens + HOUR / 4}
            yield due(each) - 2 * HOUR, {"type": "window_set", **terms}


def exemptions(flights, storm, draw):
    for each in flights:
        if draw.random() < 0.04:
            yield due(each) - 3 * HOUR, {"type": "flight_exempted", "flight": each["flight"], "exempt": True}


def one_route(flights, storm, draw):
    span = {"start": storm - 2 * HOUR, "end": storm + 3 * HOUR}
    rule = {"kind": "departure", "per_hour": 6, "only": {"tags": ROUTES[:1]}, **span}
    yield storm - 3 * HOUR, {"type": "program_set", "program": "in trail", "rules": [rule]}


def lines_with(events, invent):
    draw, flights = random.Random(1), [each for each in events if each["type"] == "flight_scheduled"]
    storm = min(datetime.fromisoformat(each["start"]) for each in events if each.get("start"))
    tagged = [each | {"tags": [draw.choice(ROUTES)]} if each["type"] == "flight_scheduled" else each for each in events]
    told = [(datetime.fromisoformat(each["time"]), each) for each in tagged]
    for number, (when, event) in enumerate(invent(flights, storm, draw) if invent else ()):
        told.append((when, event | {"id": f"invented-{number}", "airport": events[0]["airport"], "time": when}))
    told.sort(key=lambda each: each[0])
    return [(number, json.dumps(event, default=str).encode()) for number, (_, event) in enumerate(told, 1)]


def main():
    events, plain_seconds = [json.loads(line) for _, line in read_lines(Path(sys.argv[1]))], None
    print("with            delay  changes   CPU against the day as it is")
    for invent in (None, windows, exemptions, one_route):
        lines, started = lines_with(events, invent), time.process_time()
        delay, changes = tally(Replay().play(lines))
        seconds = time.process_time() - started
        plain_seconds = plain_seconds or seconds
        print(f"{invent.__name__ if invent else 'nothing':12}{delay:9}{changes:9}{seconds / plain_seconds:6.2f}")


if __name__ == "__main__":
    main()
