"""A small language for telling the planner core about a day, and for reading what it publishes."""

import json
from collections import defaultdict

from slotstream.schemas import parse_event
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Input, Inputs
from slotstream.services.replay.offline import settle


def at(clock, day=1):
    return f"2026-05-{day:02}T{clock if len(clock) > 5 else clock + ':00'}Z"


def flight(name, scheduled, kind="departure", passengers=100, day=1):
    fields = {"airline": name[:2], "kind": kind, "scheduled": at(scheduled, day), "passengers": passengers}
    return {"type": "flight_scheduled", "flight": name, **fields}


def arrival(name, scheduled):
    return flight(name, scheduled, "arrival")


def inbound(name, scheduled, block_minutes, **more):
    return flight(name, scheduled, "arrival", **more) | {"origin": "BGO", "block_minutes": block_minutes}


def left_origin(name, clock):
    return pinned(name, clock, "left_origin")


def delayed(name, minutes):
    return {"type": "flight_delayed", "flight": name, "minutes": minutes}


def ready(name, clock):
    return {"type": "earliest_changed", "flight": name, "earliest": clock and at(clock)}


def cancelled(name):
    return {"type": "flight_cancelled", "flight": name}


def pinned(name, clock, how="fixed"):
    return {"type": f"flight_{how}", "flight": name, "at": clock and at(clock)}


def _times(**clocks):
    return {name: at(clock) for name, clock in clocks.items() if clock}


def rule(per_hour, kind="departure", only=None, **span):
    return {"kind": kind, "per_hour": per_hour, **_times(**span)} | ({"only": only} if only else {})


def rate(*terms, **more):
    return {"type": "capacity_changed", **rule(*terms, **more)}


def program(name, *rules, stops=()):
    return {"type": "program_set", "program": name, "rules": list(rules), "ground_stops": list(stops)}


def stop(start, end=None, **only):
    return _times(start=start, end=end) | ({"only": only} if only else {})


def ended(name):
    return {"type": "program_ended", "program": name}


def window(name, not_before=None, not_after=None):
    return {"type": "window_set", "flight": name, **_times(not_before=not_before, not_after=not_after)}


def exempt(name, is_exempt=True):
    return {"type": "flight_exempted", "flight": name, "exempt": is_exempt}


def connection(inbound, outbound, minutes, kind="aircraft", **more):
    ends = {"arrival": inbound, "departure": outbound}
    return {"type": "connection_set", "kind": kind, "minutes": minutes, **ends, **more}


def settings(**values):
    return {"type": "settings_changed", **values}


def offer(name, up, up_by, down, down_by, **more):
    windows = {"up": {"flight": up, "not_after": at(up_by)}, "down": {"flight": down, "not_after": at(down_by)}}
    return {"type": "trade_offered", "offer": name, "airline": name[:2], **windows, **more}


def withdrawn(name):
    return {"type": "trade_withdrawn", "offer": name, "airline": name[:2]}


def note(text, **more):
    return {"type": "note_added", "note": text, **more}


TICK = {"type": "clock_ticked"}
REQUEST = {"type": "reschedule_requested"}


class Room:
    """One airport, and everything that it has published."""

    def __init__(self, *events, code="OSL"):
        self.code, self.airport = code, Airport.new(code)
        self.published = defaultdict(list)
        self._count = 0
        if events:
            self.hears("06:00", *events)

    def entry(self, clock, *events, day=1):
        inputs = []
        for event in events:
            self._count += 1
            envelope = {"id": f"e{self._count:05}", "airport": self.code, "time": at(clock, day)}
            inputs.append(Input(f"event {self._count}", parse_event(envelope | event)))
        return Inputs(airport=self.code, inputs=inputs)

    def hears(self, clock, *events, day=1):
        self.collect(settle(self.airport, self.entry(clock, *events, day=day)))
        return self

    def collect(self, outbox):
        for topic, value in outbox:
            self.published[topic.removeprefix("slotstream.")].append(json.loads(value))

    @property
    def revisions(self):
        return self.published["schedule.authority"]

    def latest(self, topic="schedule.authority"):
        return {change["flight"]: change for message in self.published[topic] for change in message["changes"]}

    @property
    def times(self):
        return {name: change["time"] and change["time"][11:16] for name, change in self.latest().items()}

    @property
    def releases(self):
        return {name: change["release"][11:16] for name, change in self.latest().items() if "release" in change}

    @property
    def reasons(self):
        return {name: change["reason"] for name, change in self.latest().items()}

    @property
    def causes(self):
        return {name: change["causes"] for name, change in self.latest().items() if change.get("causes")}

    @property
    def texts(self):
        return {name: change["text"] for name, change in self.latest("schedule.passengers").items()}

    def alerts(self, topic="schedule.authority"):
        return {each["flight"]: each["alert"] for each in self.published[topic][-1]["alerts"]}

    def trade_news(self, airline, *types):
        """An airline's trade messages of these types; by default all but suggestions."""
        messages = self.published[f"trades.airline.{airline}"]
        return [each for each in messages if (each["type"] in types if types else each["type"] != "trade_suggested")]
