"""Plays events through the planner core with no server: the same core, with a list for Kafka."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from slotstream.schemas import limits, topics
from slotstream.schemas.errors import InputError, printable
from slotstream.schemas.messages import Rejected
from slotstream.schemas.reading import read_event
from slotstream.schemas.settings import Settings
from slotstream.services.core import rules
from slotstream.services.core.airport import Airport
from slotstream.services.core.jobs import PlanJob
from slotstream.services.core.journal import Entry, Input, Inputs, Solved, decode_entry
from slotstream.services.core.legs.news import LegNews
from slotstream.services.core.outbox import Outbox, Outgoing
from slotstream.services.core.records import Choice
from slotstream.services.importers.unknown_fields import UnknownFields
from slotstream.services.tabular.saving import Saving

FAR_BEHIND = timedelta(hours=3)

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
    """Plays a recording's lines in order, and neighbours of equal `time` together.

    Linked airports share one clock, and after each step their messages are delivered until none is left.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.airports: dict[str, Airport] = {}
        self.unknown_fields = UnknownFields()
        self._settings = settings
        self._mail: dict[str, list[LegNews]] = {}
        self._next_solve: dict[str, datetime | None] = {}
        """Of the linked airports."""
        self._clock: datetime | None = None
        """Theirs."""
        self._has_warned = False

    def play(self, lines: Iterable[tuple[int, bytes]]) -> Iterator[Outgoing]:
        """All that the service would publish for these numbered lines."""
        together: list[Input] = []
        for number, line in lines:
            try:
                event, unknown = read_event(line)
                self.unknown_fields.add(number, unknown)
                if together and event.time != together[0].event.time:
                    yield from self._apply(together)
                    together = []
                self._admit(event.airport)
                together.append(Input(f"line {number}", event))
            except InputError as error:
                rejected = Rejected.of(f"line {number}", line, str(error))
                yield Outgoing(topics.REJECTED, rejected.model_dump_json().encode())
        yield from self._apply(together)
        for code in self.airports:
            yield from self._step(
                Inputs(airport=code, clock=self._clock if code in self._next_solve else None, flush=True)
            )
        yield from self._deliver(flush=True)

    def refusal_of(self, lines: Iterable[tuple[int, bytes]]) -> Rejected | None:
        """The first line's rejection, if every line is rejected. It solves nothing, and stops at a line that is taken.

        Use it in place of `play`, not before it.
        """
        first = None
        for number, line in lines:
            source = f"line {number}"
            try:
                event, _ = read_event(line)
                self._admit(event.airport)
            except InputError as error:
                first = first or Rejected.of(source, line, str(error))
                continue
            outbox = self.airports[event.airport].apply(Inputs(airport=event.airport, inputs=[Input(source, event)]))
            if not (refused := [value for topic, value in outbox if topic == topics.REJECTED]):
                return None
            first = first or Rejected.model_validate_json(refused[0])
        return first

    @property
    def without_slot(self) -> int:
        """How many flights need a slot, and have none."""
        flights = (flight for airport in self.airports.values() for flight in airport.state.flights.values())
        return sum(flight.active and flight.slot is None for flight in flights)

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
            state.head.reported_since = 0 if self._settings.movements_reported else None

    def _apply(self, together: list[Input]) -> Iterator[Outgoing]:
        by_airport: dict[str, list[Input]] = {}
        for each in together:
            by_airport.setdefault(each.event.airport, []).append(each)
        if any(self._is_in_time(code, together[0].event.time) for code in by_airport.keys() & self._next_solve):
            yield from self._run_clock_to(together[0].event.time)
        for code, inputs in by_airport.items():
            yield from self._step(Inputs(airport=code, inputs=inputs))
        if any(each.event.type == "clock_reset" for each in together):
            self._clock = max((self.airports[code].state.clock for code in self._next_solve), default=None)
        yield from self._deliver()
        for code in filter(self._next_solve.__contains__, by_airport):
            self._warn_if_far_behind(by_airport[code][0])

    def _warn_if_far_behind(self, line: Input) -> None:
        if self._clock and line.event.time < self._clock - FAR_BEHIND and not self._has_warned:
            self._has_warned = True
            log.warning(
                "%s: its time is %s, but the airports that it is linked to have reached %s, and they share one clock. "
                "If several recordings were joined, sort their lines by `time`.",
                line.source,
                f"{line.event.time:%Y-%m-%dT%H:%MZ}",
                f"{self._clock:%Y-%m-%dT%H:%MZ}",
            )

    def _is_in_time(self, code: str, moment: datetime) -> bool:
        """An event that its airport will refuse must not move the others' clock."""
        return moment - self.airports[code].state.clock <= limits.AHEAD_OF_EVENT_CLOCK

    def _run_clock_to(self, moment: datetime) -> Iterator[Outgoing]:
        """Tick each linked airport at every time before this at which that can change its plan."""
        while (due := min(filter(None, self._next_solve.values()), default=moment)) < moment:
            self._clock = max(due, self._clock or due)
            for code in [code for code, at in self._next_solve.items() if at == due]:
                yield from self._step(Inputs(airport=code, clock=self._clock))
            yield from self._deliver()

    def _step(self, entry: Inputs) -> Iterator[Outgoing]:
        """Apply an entry. What follows for other airports waits in the mail, and is lost if they are not there."""
        airport = self.airports[entry.airport]
        for message in settle(airport, entry):
            if message.topic != topics.JOURNAL:
                yield message
            elif isinstance(sent := decode_entry(message.value), Inputs) and sent.airport in self.airports:
                self._mail.setdefault(sent.airport, []).extend(sent.legs)
        if airport.state.head.is_linked:
            self._next_solve[entry.airport] = airport.next_solve()
            self._clock = max(airport.state.clock, self._clock or airport.state.clock)

    def _deliver(self, *, flush: bool = False) -> Iterator[Outgoing]:
        """In the order in which the mail came, but last to airports with a queue, whose solves then take in more."""
        while self._mail:
            quick = (code for code in self._mail if not rules.limit_anything(self.airports[code].state))
            code = next(quick, next(iter(self._mail)))
            yield from self._step(Inputs(airport=code, clock=self._clock, legs=self._mail.pop(code), flush=flush))


def write_topics(messages: Iterable[Outgoing], folder: Path) -> dict[str, int]:
    """Write `folder/<topic>.jsonl` in place of an earlier replay's files, and count the messages by topic."""
    folder.mkdir(parents=True, exist_ok=True)
    counts = dict.fromkeys(topics.PUBLISHED, 0)
    paths = {topic: folder / f"{topic}.jsonl" for topic in counts}
    with Saving() as saving:
        for path in paths.values():
            saving.write(path, b"")
        for topic, value in messages:
            if topic not in paths:
                paths[topic], counts[topic] = folder / f"{topic}.jsonl", 0
            saving.write(paths[topic], value + b"\n")
            counts[topic] += 1
    for topic in (topics.airline_schedule("*"), topics.airline_trades("*")):
        for earlier in set(folder.glob(f"{topic}.jsonl")) - set(paths.values()):
            earlier.unlink()
    return counts
