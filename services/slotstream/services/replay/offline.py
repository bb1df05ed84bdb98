"""Plays events through the planner core with no server: the same core, with a list for Kafka."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from slotstream.schemas import limits, topics
from slotstream.schemas.errors import InputError, printable
from slotstream.schemas.events import parse_event
from slotstream.schemas.messages import Rejected
from slotstream.schemas.settings import Settings
from slotstream.services.core.airport import Airport
from slotstream.services.core.jobs import PlanJob
from slotstream.services.core.journal import Entry, Input, Inputs, Solved
from slotstream.services.core.outbox import Outbox, Outgoing
from slotstream.services.core.records import Choice

log = logging.getLogger(__name__)


def settle(airport: Airport, entry: Entry, *, suggest: bool = True) -> Outbox:
    """Apply an entry, and run each job that it leads to on the spot; trade suggestions only if asked."""
    outbox = airport.apply(entry)
    while open_jobs := airport.open_jobs():
        job = airport.job(open_jobs[0])
        answer = job.run() if suggest or isinstance(job, PlanJob) else job.give_up()
        if isinstance(answer, Solved) and answer.bugs:
            log.error("%s", printable(answer.describe_bugs()))
        outbox += airport.apply(answer)
    airport.state.forget_changes()
    return outbox


class Replay:
    """Plays a recording's lines in order, and neighbours of equal `time` together."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.airports: dict[str, Airport] = {}
        self._settings = settings

    def play(self, lines: Iterable[tuple[int, bytes]]) -> Iterator[Outgoing]:
        """All that the service would publish for these numbered lines."""
        together: list[Input] = []
        for number, line in lines:
            try:
                event = parse_event(line)
                if together and event.time != together[0].event.time:
                    yield from self._apply(together)
                    together = []
                self._admit(event.airport)
                together.append(Input(f"line {number}", event))
            except InputError as error:
                rejected = Rejected.of(f"line {number}", line, str(error))
                yield Outgoing(topics.REJECTED, rejected.model_dump_json().encode())
        yield from self._apply(together)
        for code, airport in self.airports.items():
            yield from settle(airport, Inputs(airport=code, flush=True))

    def _admit(self, code: str) -> None:
        if code in self.airports:
            return
        if len(self.airports) >= limits.AIRPORTS:
            raise InputError(f"airport: {code} would pass the limit of {limits.AIRPORTS} airports. Check the code.")
        self.airports[code] = Airport.new(code)
        if self._settings:
            state = self.airports[code].state
            state.settings = self._settings
            for name, value in self._settings.model_dump(mode="json").items():
                state.choices[name] = Choice((0, ""), value)  # Older than any event, so the recording's own win.

    def _apply(self, together: list[Input]) -> Iterator[Outgoing]:
        by_airport: dict[str, list[Input]] = {}
        for each in together:
            by_airport.setdefault(each.event.airport, []).append(each)
        for code, inputs in by_airport.items():
            yield from settle(self.airports[code], Inputs(airport=code, inputs=inputs))


def write_topics(messages: Iterable[Outgoing], folder: Path) -> dict[str, int]:
    """Write `folder/<topic>.jsonl` in place of an earlier replay's files, and count the messages by topic."""
    folder.mkdir(parents=True, exist_ok=True)
    counts = dict.fromkeys(topics.PUBLISHED, 0)
    for topic in (topics.airline_schedule("*"), topics.airline_trades("*")):
        for earlier in folder.glob(f"{topic}.jsonl"):
            earlier.unlink()
    with ExitStack() as stack:
        files: dict[str, BinaryIO] = {
            topic: stack.enter_context((folder / f"{topic}.jsonl").open("wb")) for topic in counts
        }
        for topic, value in messages:
            if topic not in files:
                files[topic] = stack.enter_context((folder / f"{topic}.jsonl").open("wb"))
            files[topic].write(value + b"\n")
            counts[topic] = counts.get(topic, 0) + 1
    return counts
