"""How soon the authority's page is usable at a hub, and how soon it shows a revision.

python -m tests.benchmarks.page_speed [RECORDING]

The default is streams/atl-storm.jsonl under SLOTSTREAM_DATA, or else a generated day of 2,200 flights. Worker,
embedded servers and browser share this machine. Each visit starts with an empty browser cache.
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

from kafka import KafkaConsumer, TopicPartition

from slotstream.schemas import topics
from slotstream.services.replay.generator import stormy_day
from slotstream.services.web.submissions import EVENTS_PER_BODY
from tests.benchmarks.stopwatch import print_seconds, time_visits, visit
from tests.servers.processes import wait_until
from tests.services.web.browser import chromium
from tests.services.web.room import Airport, delayed, serving_embedded

REVISIONS = 20
PARTS = {"figures": ".figures strong", "table": "td.flight", "chart": ".plot .bars"}


def recording():
    data = os.environ.get("SLOTSTREAM_DATA")
    path = sys.argv[1] if len(sys.argv) > 1 else data and Path(data, "streams", "atl-storm.jsonl")
    if path:
        return [json.loads(line) for line in Path(path).read_text().splitlines()]
    return [event.model_dump(mode="json") for event in stormy_day(airport="ATL", flights=2200)]


def play_until_the_storm(airport, events):
    """Send the day as far as half way through its delays, and wait until the plan stands still."""
    news = [index for index, event in enumerate(events) if event["type"] in ("flight_delayed", "earliest_changed")]
    last = max(news[len(news) // 2], *(index for index, event in enumerate(events) if "scheduled" in event))
    for first in range(0, last + 1, EVENTS_PER_BODY):
        airport.send(events[first : min(first + EVENTS_PER_BODY, last + 1)]).raise_for_status()
    names = {event["flight"] for event in events if "scheduled" in event}
    wait_until(lambda: airport.plan().keys() == names, "all flights")
    plan = None
    while plan != (plan := airport.plan()):
        time.sleep(5)


def time_revisions(browser, airport):
    page = visit(browser, airport.room, "plan", PARTS)
    late = [each for each in airport.get("schedule").json()["assignments"] if each["time"]][-10 * REVISIONS :: 10]
    sent = {}
    for each in late:
        time.sleep(0.5)
        revision = airport.get("schedule").json()["revision"] + 1
        sent[revision] = time.time()
        airport.send(delayed(each["flight"], each["delay_minutes"] + 20)).raise_for_status()
        time.sleep(1)  # Asking the page any sooner would take processor time from what is being timed.
        wait_until(lambda: max(painting_times(page)) >= max(sent), "the revision to be painted")
    painted = painting_times(page)
    published = publication_times(airport, max(sent))
    shown = {revision: min(at for number, at in painted.items() if number >= revision) for revision in sent}
    return {
        "published": [shown[revision] - published[revision] for revision in sent],
        "sent": [shown[revision] - sent[revision] for revision in sent],
    }


def painting_times(page):
    return {int(name): at / 1000 for name, at in page.evaluate("painted").items() if name.isdigit() and at}


def publication_times(airport, last):
    consumer = KafkaConsumer(bootstrap_servers=airport.room.broker, auto_offset_reset="earliest")
    topic, times = topics.SCHEDULE_AUTHORITY, {}
    consumer.assign([TopicPartition(topic, number) for number in consumer.partitions_for_topic(topic)])
    while last not in times:
        record = next(consumer)
        times.setdefault(json.loads(record.value)["revision"], record.timestamp / 1000)
    consumer.close()
    return times


def main():
    events = recording()
    with tempfile.TemporaryDirectory() as folder, serving_embedded(Path(folder)) as room, chromium() as browser:
        airport = Airport(room, events[0]["airport"])
        play_until_the_storm(airport, events)
        print(f"{airport.code}, {len(airport.plan())} flights, load {os.getloadavg()[0]:.1f}")
        visits, revisions = time_visits(browser, room, "plan", PARTS), time_revisions(browser, airport)
    print_seconds(
        {f"link opened to {name}": seconds for name, seconds in visits.items()}
        | {"revision published to painted": revisions["published"], "delay sent to revision painted": revisions["sent"]}
    )


if __name__ == "__main__":
    main()
