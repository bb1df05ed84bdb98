"""Sends a recording to the input topics, in step with the workers.

Kafka orders nothing across topics. So before an airport's next event goes to another topic, the sender waits until
the workers have committed the last one, which they do once it is in the journal.

Where events drive the clock, an airport with no news would fall behind those that it is linked to. So linked airports
also get a tick whenever the sender has waited for the planner.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime, timedelta
from threading import Event as Flag
from typing import Any

from kafka import KafkaProducer
from kafka.errors import KafkaError

from slotstream.schemas import limits, topics
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import ClockTicked, Event
from slotstream.services.adapters.kafka.admin import LAST_OF_RECORDING, Admin
from slotstream.services.adapters.kafka.clients import client_arguments, plain_errors
from slotstream.services.config import Config
from slotstream.services.names import Names
from slotstream.services.replay.recordings import Line, linked_airports

# How far the recording's clock may run ahead of the planner. Slots that pass during a solve go unused.
LONGEST_LEAD = timedelta(minutes=10)
MOST_WAITS = 200
"""For the journal to stop growing, which it never does while others feed the same service."""
NO_WORKER_SECONDS = 15
STALLED_SECONDS = 300
# Kafka takes a megabyte by default. A line that is cut here is still far over the limit, and is rejected.
LONGEST_LINE_BYTES = 900_000


class Sender:
    """A blocking client. `tell` is given what a person should know, and setting `stop` ends any wait."""

    def __init__(
        self, admin: Admin, producer: KafkaProducer, names: Names, tell: Callable[[str], None], stop: Flag
    ) -> None:
        self._names = names
        self._admin, self._producer, self._tell, self._stop = admin, producer, tell, stop
        self._unconfirmed: list[tuple[Any, int | None]] = []
        self._latest: dict[str, set[tuple[str, datetime]]] = {}
        self._unsettled: set[str] = set()
        self._linked: set[str] = set()
        self._stamp_ms = 0
        self._has_met_worker = self._has_told = False
        self.in_step = True
        """False once it has given up on finding a worker."""
        self.line_numbers: dict[str, int] = {}
        """Of the lines that the broker has, by the `source` that a rejection would name."""

    @classmethod
    @contextmanager
    def connect(cls, config: Config, tell: Callable[[str], None], stop: Flag | None = None) -> Iterator[Sender]:
        """Connect, and create the input topics that are missing."""
        with plain_errors(config), closing(Admin(config)) as admin:
            for name, error in admin.create_topics(topics.INPUTS).items():
                raise InputError(
                    f"There is no topic {config.names.topic(name)}, and it cannot be made ({error}). "
                    "Check the prefix and the login, or start `slotstream serve` first."
                )
            producer = KafkaProducer(
                **client_arguments(config), compression_type="gzip", allow_auto_create_topics=False
            )
            try:
                yield cls(admin, producer, config.names, tell, stop or Flag())
            finally:
                producer.close(timeout=2)

    def play(self, lines: list[Line], lead: timedelta = LONGEST_LEAD) -> Iterator[Line]:
        """Send each line when it is due, and give it back. At the end, all that follows from them is published."""
        last_lines = {line.event.airport: line for line in lines if line.event}
        started, settled_at, previous = time.monotonic(), None, None
        linked = linked_airports(lines)
        for line in lines:
            event = line.event
            if event and previous and event.time != previous.time and event.time - (settled_at or event.time) >= lead:
                self._settle()
                settled_at = None
            if self._stop.wait(max(0, started + line.due_seconds - time.monotonic())):
                return
            if event:
                if (
                    previous
                    and not settled_at
                    and previous.time < event.time <= previous.time + limits.AHEAD_OF_EVENT_CLOCK
                ):
                    self._tick(event.time)
                self._linked |= linked & {event.airport}
                is_new_time = previous is None or event.time != previous.time
                self._send_event(line.raw, event, is_new_time, line.number, is_last=line is last_lines[event.airport])
                settled_at, previous = settled_at or event.time, event
            else:
                sent = self._producer.send(self._names.topic(topics.COMMANDS), line.raw[:LONGEST_LINE_BYTES])
                self._unconfirmed.append((sent, line.number))
            yield line
        self._settle()
        if previous and self._linked:
            self._tick(previous.time, is_last=True)
            self._settle()

    def _tick(self, moment: datetime, *, is_last: bool = False) -> None:
        for code in sorted(self._linked):
            tick = ClockTicked(id=f"{'end' if is_last else 'tick'}-{moment.isoformat()}", airport=code, time=moment)
            self._send_event(tick.model_dump_json().encode(), tick, is_new_time=False, is_last=is_last)

    def _send_event(
        self, raw: bytes, event: Event, is_new_time: bool, number: int | None = None, *, is_last: bool
    ) -> None:
        ahead = self._latest.get(event.airport, ())
        if any(topic != event.topic and (is_last or when != event.time) for topic, when in ahead):
            self._confirm()
        # A worker that starts later takes a backlog in the order of these stamps.
        self._stamp_ms = max(self._stamp_ms + (is_new_time and not self.in_step), int(time.time() * 1000))
        headers = [(LAST_OF_RECORDING, b"")] if is_last else []
        topic = self._names.topic(event.topic)
        sent = self._producer.send(topic, raw, event.airport.encode(), headers, timestamp_ms=self._stamp_ms)
        self._unconfirmed.append((sent, number))
        self._latest.setdefault(event.airport, set()).add((event.topic, event.time))
        self._unsettled.add(event.airport)

    def _confirm(self) -> None:
        """Wait until all that was sent is in the journal, or rejected."""
        landed = [(sent.get(), number) for sent, number in self._unconfirmed]
        self._unconfirmed, self._latest = [], {}
        for each, number in landed:
            if number is not None:
                self.line_numbers[f"{each.topic}, partition {each.partition}, offset {each.offset}"] = number
        self._await_commits(
            {(str(self._names.plain(each.topic)), each.partition): each.offset + 1 for each, _ in landed}
        )

    def _settle(self) -> None:
        """Wait until the planner has also published all that follows from it, at linked airports too."""
        self._confirm()
        airports, self._unsettled = self._unsettled, set()
        awaited: dict[tuple[str, int], int] = {}
        for _ in range(MOST_WAITS if self._linked else 1):
            if not (self.in_step and airports) or self._stop.is_set():
                return
            if awaited == (awaited := self._admin.journal_ends(airports | self._linked)):
                return
            self._await_commits(awaited)

    def _await_commits(self, offsets: dict[tuple[str, int], int]) -> None:
        started = time.monotonic()
        while offsets and self.in_step and not self._stop.is_set():
            waited = time.monotonic() - started
            time.sleep(min(0.2, 0.002 + waited / 10))
            with suppress(KafkaError):  # The broker may be restarting.
                done = self._admin.committed()
                if all(done.get(place, 0) >= offset for place, offset in offsets.items()):
                    self._has_met_worker = True
                    return
                if waited > NO_WORKER_SECONDS and not self._has_met_worker and not self._admin.members():
                    self._tell(
                        "No worker is running, so the events wait on their topics until `slotstream serve` does."
                    )
                    self.in_step = False
            if waited > NO_WORKER_SECONDS / 3 and not self._has_told:
                self._tell("Waiting for the service to catch up...")
                self._has_told = True
            if waited > STALLED_SECONDS:
                raise InputError(
                    f"The workers have not moved for {STALLED_SECONDS} s. See what their /readyz says, "
                    "then replay again: events that were sent already are ignored."
                )
