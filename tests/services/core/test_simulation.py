"""The core under reordering, repeats, slow solves and crashes. A seed replays any run."""

import json
import random
from collections import defaultdict
from dataclasses import astuple

import pytest

from slotstream.schemas import Subscriber, parse_event, topics
from slotstream.schemas.base import minute_of
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Input, Inputs, decode_entry, encode_entry
from slotstream.services.core.rules import in_order
from slotstream.services.replay.generator import stormy_day
from slotstream.services.replay.offline import settle


def day_with_trading(seed):
    events = stormy_day(seed, flights=60)
    airlines = sorted({event.airline for event in events if event.type == "flight_scheduled"})
    envelope = {"type": "preferences_changed", "airport": events[0].airport, "time": events[0].time}
    return [parse_event(envelope | {"id": code, "airline": code, "auto_submit": True}) for code in airlines] + events


def jumbled(events, rng):
    repeated = [(place, event) for place, event in enumerate(events) for _ in range(rng.choice((1, 1, 1, 2)))]
    return [event for _, event in sorted(repeated, key=lambda pair: pair[0] + rng.uniform(0, 8))]


class Worker:
    """Publishes, then stores, as the service does; and may crash between the two."""

    def __init__(self, code, rng):
        self.code, self.rng = code, rng
        self.journal, self.sent = [], defaultdict(list)
        self.stored, self.stored_offset = {}, 0
        self.airport, self.offset = Airport.new(code), 0
        self.crashes = 0

    def catch_up(self):
        while self.offset < len(self.journal):
            for topic, value in self.airport.apply(decode_entry(self.journal[self.offset])):
                self.sent[topic].append(value)
            self.offset += 1
            if self.rng.random() < 0.05:
                self.crash()
            elif self.rng.random() < 0.5:
                self.stored.update(self.airport.state.take_changes())
                self.stored_offset = self.offset

    def crash(self):
        records = [(key, value) for key, value in self.stored.items() if value is not None]
        self.rng.shuffle(records)
        self.airport = Airport.restore(dict(records)) if records else Airport.new(self.code)
        self.offset, self.crashes = self.stored_offset, self.crashes + 1

    def append(self, entry):
        self.journal.append(encode_entry(entry))
        self.catch_up()

    def play(self, events):
        answers = []
        for event in events:
            self.append(Inputs(airport=self.code, inputs=[Input("feed", event)]))
            if (open_jobs := self.airport.open_jobs()) and self.rng.random() < 0.6:
                answers.append(self.airport.job(self.rng.choice(open_jobs)).run(quick=self.rng.random() < 0.1))
            while answers and self.rng.random() < 0.6:
                self.append(answers.pop(self.rng.randrange(len(answers))))
        self.append(Inputs(airport=self.code, flush=True))
        while open_jobs := self.airport.open_jobs():
            self.append(self.airport.job(open_jobs[0]).run())


def facts(state):
    flights = {name: astuple(flight)[2:12] for name, flight in state.flights.items()}
    connections = {
        key: (connection.minutes, connection.max_hold_minutes) for key, connection in state.connections.items()
    }
    return flights, connections, in_order(state)


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_lost_or_forked(seed):
    rng, events = random.Random(seed), day_with_trading(seed)
    code = events[0].airport
    worker = Worker(code, rng)
    worker.play(jumbled(events, rng))
    state = worker.airport.state
    assert worker.crashes > 0

    in_good_order = Airport.new(code)
    settle(in_good_order, Inputs(airport=code, inputs=[Input("feed", event) for event in events]), suggest=False)
    assert facts(state) == facts(in_good_order.state)
    assert state.outcome.violations == []
    assert not any(getattr(decode_entry(raw), "bugs", None) for raw in worker.journal)
    assert not any(flight.touched for flight in state.flights.values())

    rebuilt, resent = Airport.new(code), defaultdict(list)
    for raw in worker.journal:
        for topic, value in rebuilt.apply(decode_entry(raw)):
            resent[topic].append(value)
    assert rebuilt.state.records() == state.records()
    assert {topic: list(dict.fromkeys(values)) for topic, values in worker.sent.items()} == resent
    numbers = [json.loads(value)["revision"] for value in resent[topics.SCHEDULE_AUTHORITY]]
    assert numbers == list(range(1, state.head.revision + 1))

    readers = {topics.SCHEDULE_AUTHORITY: None, topics.SCHEDULE_PASSENGERS: None}
    for topic, airline in (readers | {topics.airline_schedule(each): each for each in state.airlines}).items():
        subscriber = Subscriber()
        for value in worker.sent[topic]:
            subscriber.receive(value)
        view = {name: slot.time and minute_of(slot.time) for name, slot in subscriber.schedule(code).items()}
        assert view == {
            name: each.slot for name, each in state.flights.items() if airline in (None, each.listing.airline)
        }
