"""The promises that must hold after any fault, judged from what the subscribers got and what Redis holds."""

import json
import time
from collections import defaultdict
from datetime import timedelta

from slotstream.schemas import CapacityRule, Connection, Flight, Problem, Subscriber, topics
from slotstream.schemas.base import time_of
from slotstream.solver import evaluate

STAMP_AHEAD_SECONDS = 60


class BrokenPromiseError(AssertionError):
    """The service did what it promises never to do."""


def require(promise, broken):
    if not promise:
        raise BrokenPromiseError(broken)


class Audience:
    """Checks each published message as it comes."""

    def __init__(self):
        self._first_copies = {}
        self.subscribers = defaultdict(Subscriber)
        self.first_published = {}
        """When the authority first heard of each airport's flight. A message's own stamp is older by its retries."""
        self.repeats = 0

    def hear(self, record):
        topic, message = record.topic, json.loads(record.value)
        require(topic != topics.REJECTED, f"a good event was rejected: {message}")
        ahead_seconds = record.timestamp / 1000 - time.time()
        require(ahead_seconds < STAMP_AHEAD_SECONDS, f"{topic} has a message stamped {ahead_seconds:.0f} s ahead")
        airport = message["airport"]
        name = (topic, airport, message.get("id") or message["revision"])
        if name in self._first_copies:
            self.repeats += 1
            first = self._first_copies[name]
            require(record.value == first, f"a repeat of {name} differs:\n{first}\n{record.value}")
            return
        self._first_copies[name] = record.value
        if message["type"] == "schedule_revised":
            last = self.subscribers[topic].revision(airport)
            require(message["previous"] == last, f"a gap: {name} follows {message['previous']}, but {last} came last")
            self.subscribers[topic].receive(message)
        if topic == topics.SCHEDULE_AUTHORITY:
            require(message["revision"] == last + 1, f"a gap: {name} follows {last}")
            for change in message["changes"]:
                self.first_published.setdefault((airport, change["flight"]), time.time())

    def times(self, topic, airport):
        return {flight: slot.time for flight, slot in self.subscribers[topic].schedule(airport).items()}


def lost_events(events, state):
    """The ids of the events that a stored state has not taken in."""
    return [event.id for event in events if state is None or event.id not in state.seen]


def require_none_taken_in(aborted, state):
    """A stored state has no trace of these events, whose transaction was aborted or is still open."""
    taken = [
        event.id
        for event in aborted
        if event.id in state.seen or (event.type == "flight_scheduled" and event.flight in state.flights)
    ]
    require(not taken, f"{state.head.airport} has taken in events that were never committed: {taken}")


def has_no_lag(metrics):
    """Whether a worker's metrics, in Prometheus's text format, give a lag of 0 for both stages."""
    lines = [line for line in metrics.splitlines() if line.startswith("slotstream_lag_messages{")]
    return [float(line.split()[-1]) for line in lines] == [0, 0]


def require_idle(before, after):
    """A worker's counts of the events and revisions that it has written stood still."""
    require(before == after, f"a worker with a wrong clock went on working: its counts went from {before} to {after}")


def require_same_views(audience, state):
    """Each subscriber holds just what Redis does."""
    airport, expected = state.head.airport, defaultdict(dict)
    for name, flight in state.flights.items():
        own = topics.airline_schedule(flight.listing.airline)
        for topic in (topics.SCHEDULE_AUTHORITY, topics.SCHEDULE_PASSENGERS, own):
            expected[topic][name] = None if flight.slot is None else time_of(flight.slot)
    for topic in expected.keys() | audience.subscribers.keys():
        differences = set(audience.times(topic, airport).items()) ^ set(expected[topic].items())
        require(not differences, f"{topic} and Redis differ at {airport}: {sorted(differences, key=str)[:6]}")


def unheard_legs(states):
    """The flights of which one airport has told another more than that one has heard."""
    return [
        (code, name)
        for code, state in states.items()
        for name, flight in state.flights.items()
        if flight.leg and flight.other_airport in states and (other := states[flight.other_airport].flights.get(name))
        if not (other.leg and other.leg.heard and other.leg.heard.number >= flight.leg.number)
    ]


def cancelled_flights(events_by_airport, airport):
    """Those of an airport's arrivals that were cancelled at their origin."""
    cancelled = {
        (code, event.flight)
        for code, events in events_by_airport.items()
        for event in events
        if event.type == "flight_cancelled"
    }
    return {
        each.flight
        for each in events_by_airport[airport]
        if each.type == "flight_scheduled" and each.kind == "arrival" and (each.origin, each.flight) in cancelled
    }


def require_flyable_legs(events, subscriber):
    """No flight arrives sooner than it can fly from its slot at the origin. Returns how many legs that judged."""
    plans, judged = {airport: subscriber.schedule(airport) for airport in subscriber.airports}, 0
    for event in events:
        if event.type == "flight_scheduled" and event.kind == "arrival" and event.flight in plans.get(event.origin, ()):
            leaves, arrival = plans[event.origin][event.flight].time, plans[event.airport][event.flight]
            if arrival.time:
                can_be_flown = leaves and leaves + timedelta(minutes=event.block_minutes) <= arrival.time
                require(can_be_flown, f"{event.flight} leaves at {leaves}, and cannot arrive at {arrival.time}")
                require(leaves >= (arrival.release or leaves), f"{event.flight} leaves before {arrival.release}")
                judged += 1
    return judged


def require_legal_plan(events, times, cancelled_elsewhere=frozenset()):
    """The published times keep the rules of the events, which are read here without the planner's help."""
    events = sorted(events, key=lambda event: (event.time, event.id))
    flights, connections, capacity = {}, [], []
    for event in sorted(events, key=lambda event: event.type != "flight_scheduled"):
        match event.type:
            case "flight_scheduled":
                flights[event.flight] = _fields(event, Flight) | {"id": event.flight, "earliest": event.scheduled}
            case "flight_delayed":
                flights[event.flight]["earliest"] = flights[event.flight]["scheduled"] + timedelta(
                    minutes=event.minutes
                )
            case "earliest_changed":
                flights[event.flight]["earliest"] = event.earliest
            case "connection_set":
                connections.append(Connection(**_fields(event, Connection)))
            case "capacity_changed":
                capacity.append(CapacityRule(**_fields(event, CapacityRule)))
    for name in {event.flight for event in events if event.type == "flight_cancelled"} | cancelled_elsewhere:
        del flights[name]
    airport, slotted = events[0].airport, {name for name, slot in times.items() if slot}
    require(slotted == flights.keys(), f"at {airport} these wrongly have or lack a slot: {slotted ^ flights.keys()}")
    for name, flight in flights.items():
        if flight["earliest"] <= times[name] <= events[-1].time:
            flight["fixed"] = times[name]  # It has gone, perhaps before the news of a rule came.
    waiting = {name for name, flight in flights.items() if "fixed" not in flight}
    connections = [each for each in connections if each.arrival in flights and each.departure in waiting]
    problem = Problem(airport=airport, flights=list(flights.values()), connections=connections, capacity=capacity)
    violations = evaluate(problem, times).violations
    require(not violations, f"the plan of {airport} is illegal: {violations}")


def _fields(event, model):
    known = model.model_fields
    return {name: value for name, value in vars(event).items() if name in known and value is not None}
