import json
import re
from collections import Counter
from datetime import datetime, timedelta

import pytest

from slotstream.schemas import topics
from slotstream.services.cli.published import line_for, message_in
from slotstream.services.replay import demo_day
from slotstream.services.replay.demo_story import DemoStory
from slotstream.services.replay.offline import Replay


@pytest.fixture(scope="module")
def day():
    lines = demo_day.stormy_day()
    published = Replay().play((line.number, line.raw) for line in lines)
    followed = [value for topic, value in published if topic == topics.SCHEDULE_AUTHORITY or ".trades." in topic]
    return [line.event for line in lines], list(map(message_in, followed))


def told(events, messages):
    story = DemoStory(events)
    return [line for message in messages for line in story.read(message)] + story.ending()


def test_the_story_has_the_storm_the_holds_the_knock_on_the_recovery_and_one_trade(day):
    headings = [line.topic for line in told(*day)]

    assert Counter(headings)["Trade"] == 1
    assert [each for each in headings if each != "Trade"] == [
        "Timetable",
        *("Storm", "Holds", "Knock-on") * 2,
        "Clearing",
        "Recovery",
        "The day",
    ]


def test_the_storys_rates_and_figures_are_the_days(day):
    events, messages = day
    storm = next(each for each in events if each.type == "capacity_changed" and each.start)
    last = {c.flight: c for each in messages for c in getattr(each, "changes", ()) if c.kind == "arrival"}
    delays = [max(0, (each.time - each.scheduled) / timedelta(minutes=1)) for each in last.values() if each.time]

    lines = {line.topic: line for line in reversed(told(*day))}

    assert lines["Storm"].clock == "11:30"
    assert f"From 13:00 to 20:00, MSP will take only {storm.per_hour} arrivals" in lines["Storm"].text
    assert f"{len(delays)} flights flew, {sum(delays) / len(delays):.0f} minutes late" in lines["The day"].text
    held_before, held, delay_before, delay = map(int, re.findall(r"\d+", lines["Recovery"].text))
    assert held < held_before and delay < delay_before


def test_a_message_that_is_published_twice_changes_nothing(day):
    events, messages = day

    assert told(events, [each for message in messages for each in (message, message)]) == told(events, messages)


def test_the_demo_opens_the_page_on_the_hub():
    assert demo_day.hub_of(demo_day.stormy_day()) == "MSP"


def test_watch_shows_releases_alerts_and_the_reasons_that_lie_at_other_airports():
    def at(clock):
        return clock and datetime.fromisoformat(f"2026-03-01T{clock}-06:00").isoformat()

    def change(flight, time, reason, release=None):
        listing = {"flight": flight, "airline": "XA", "kind": "arrival", "scheduled": at("12:00"), "was": at("12:00")}
        return listing | {"time": at(time), "reason": reason, "release": at(release)}

    revision = {"type": "schedule_revised", "id": "r", "airport": "MSP", "revision": 2, "previous": 1}
    revision |= {"time": at("10:00"), "trigger": "linked_airport", "snapshot": False}
    revision["changes"] = [
        change("XA1", "12:40", "origin"),
        change("XA2", None, "no_estimate"),
        change("XA3", "12:00", "capacity", release="10:25"),
    ]
    revision["alerts"] = [{"flight": "XA4", "alert": "long_hold", "text": "XA4 waits 50 minutes in the air."}]

    assert line_for(json.dumps(revision).encode()).plain.splitlines() == [
        "MSP 10:00 #2   linked airport    2 changed  XA1 12:00→12:40 (late from its origin), XA2 12:00→no estimate",
        "    1 release: XA3 not before 10:25",
        "    1 alert: XA4 waits 50 minutes in the air (long hold)",
    ]
