"""Delay and changes over a replay, beside ration-by-schedule rerun at every event.

    python -m tests.benchmarks.steady [RECORDING...]

With no recording it plays two generated days, and the real ones in SLOTSTREAM_DATA.
"""

import os
import sys
import time
from itertools import groupby
from pathlib import Path

from slotstream.schemas import ScheduleRevised, parse_event, topics
from slotstream.services.core.airport import Airport
from slotstream.services.core.jobs import PlanJob
from slotstream.services.core.journal import Input, Inputs, Placement, PlanSummary, Solved
from slotstream.services.replay.generator import stormy_day
from slotstream.services.replay.offline import Replay
from slotstream.services.tabular.files import read_lines
from slotstream.solver.baselines.rationing import ration_by_schedule
from slotstream.solver.model.planning import PlanningModel


def rationed(lines):
    """The messages of a planner that answers every event with ration-by-schedule."""
    events = [parse_event(line) for _, line in lines]
    airport = Airport.new(events[0].airport)
    for _, together in groupby(events, key=lambda event: event.time):
        inputs = [Input("", event) for event in together]
        yield from airport.apply(Inputs(airport=events[0].airport, inputs=inputs, flush=True))
        while open_jobs := airport.open_jobs():
            job = airport.job(open_jobs[0])
            yield from airport.apply(ration(job) if isinstance(job, PlanJob) else job.give_up())


def ration(job):
    pairs = zip(
        job.replanning.situation.flights, ration_by_schedule(PlanningModel(job.replanning.situation)), strict=True
    )
    moved = [Placement(flight.id, slot, "capacity") for flight, slot in pairs if slot != flight.published]
    return Solved(airport=job.airport, request=job.request, outcome=PlanSummary(), placements=moved)


def tally(messages):
    """The last plan's total delay, and how often a published time changed."""
    delays, changes = {}, 0
    for topic, value in messages:
        if topic == topics.SCHEDULE_AUTHORITY:
            for change in ScheduleRevised.model_validate_json(value).changes:
                changes += None not in (change.time, change.was) and change.time != change.was
                late_seconds = (change.time - change.scheduled).total_seconds() if change.time else 0
                delays[change.flight] = max(0, int(late_seconds) // 60)
    return sum(delays.values()), changes


def recordings(paths):
    if not paths:
        for seed, flights in ((1, 300), (2, 900)):
            lines = [event.model_dump_json().encode() for event in stormy_day(seed, flights=flights)]
            yield f"generated-{flights}", list(enumerate(lines, 1))
        if data := os.environ.get("SLOTSTREAM_DATA"):
            paths = [*Path(data, "streams").glob("*.jsonl"), *Path(data, "streams", "windows").glob("*.jsonl.gz")]
            paths.sort(key=lambda path: path.stat().st_size)
    for path in map(Path, paths):
        yield path.name.partition(".")[0], list(read_lines(path))


def main():
    print("recording          CPU s    delay  rationed   ratio  changes  rationed   ratio")
    for name, lines in recordings(sys.argv[1:]):
        started = time.process_time()
        delay, changes = tally(Replay().play(lines))
        seconds = time.process_time() - started
        base_delay, base_changes = tally(rationed(lines))
        print(
            f"{name:16}{seconds:8.1f}{delay:9}{base_delay:10}{delay / base_delay:8.3f}"
            f"{changes:9}{base_changes:10}{changes / base_changes:8.3f}"
        )


if __name__ == "__main__":
    main()
