"""A feed: tells slotstream of one delay, and waits until Kafka has it.

python examples/feed.py HOST:PORT AIRPORT FLIGHT MINUTES
"""

import json
import sys
from datetime import UTC, datetime
from uuid import uuid4

from kafka import KafkaProducer

from slotstream.schemas import parse_event


def report_delay(producer: KafkaProducer, airport: str, flight: str, minutes: int) -> None:
    event = {
        "type": "flight_delayed",
        "id": str(uuid4()),  # Keep the id when you send again, and the repeat is ignored.
        "airport": airport,
        "time": datetime.now(UTC).isoformat(),
        "flight": flight,
        "minutes": minutes,
    }
    topic = parse_event(event).topic  # A mistake shows here, rather than later on the rejected topic.
    producer.send(topic, key=airport.encode(), value=json.dumps(event).encode()).get(timeout=30)


if __name__ == "__main__":
    broker, airport, flight, minutes = sys.argv[1:]
    producer = KafkaProducer(bootstrap_servers=broker, acks="all")
    report_delay(producer, airport, flight, int(minutes))
    producer.close()
