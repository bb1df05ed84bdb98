"""A subscriber: prints each new time of one airline's flights, and asks over HTTP for what it has missed.

TOKEN=THE_AIRLINES_TOKEN python examples/subscriber.py HOST:PORT http://HOST:PORT AIRLINE
"""

import os
import sys
from urllib.request import Request, urlopen

from kafka import KafkaConsumer

from slotstream.schemas import Subscriber


def fetch_schedule(service: str, airport: str) -> bytes:
    headers = {"Authorization": f"Bearer {os.environ['TOKEN']}"}
    with urlopen(Request(f"{service}/api/airports/{airport}/schedule", headers=headers), timeout=10) as answer:
        return answer.read()


def follow(broker: str, service: str, airline: str) -> None:
    # No consumer group: the schedule is kept in memory, so each start reads all that the topic still holds.
    topic = f"slotstream.schedule.airline.{airline}"
    consumer = KafkaConsumer(
        topic, bootstrap_servers=broker, auto_offset_reset="earliest", allow_auto_create_topics=False
    )
    subscriber = Subscriber()
    for message in consumer:
        for slot in subscriber.receive(message.value):
            print(f"{slot.flight!r}: {slot.time} ({slot.reason})", flush=True)
        for airport in subscriber.gaps:
            try:
                subscriber.recover(fetch_schedule(service, airport))
            except OSError as error:
                print(f"{airport} still has a gap, to be tried at the next message: {error}", file=sys.stderr)
            if airport not in subscriber.gaps:
                print(f"{airport} is whole again, with {len(subscriber.schedule(airport))} flights", flush=True)


if __name__ == "__main__":
    follow(*sys.argv[1:])
