"""A feed with confluent-kafka: reports delays in one transaction, so that slotstream hears of all or of none.

python examples/confluent_feed.py HOST:PORT AIRPORT FLIGHT=MINUTES...
"""

import json
import sys
from datetime import UTC, datetime
from uuid import uuid4

from confluent_kafka import Producer

from slotstream.schemas import parse_event


def report_delays(producer: Producer, airport: str, minutes_by_flight: dict[str, int]) -> None:
    producer.begin_transaction()
    try:
        for flight, minutes in minutes_by_flight.items():
            head = {"type": "flight_delayed", "id": str(uuid4()), "time": datetime.now(UTC).isoformat()}
            event = head | {"airport": airport, "flight": flight, "minutes": minutes}
            producer.produce(parse_event(event).topic, key=airport, value=json.dumps(event))
        producer.commit_transaction(30)
    except Exception:
        producer.abort_transaction(30)  # While it is open, it holds back other feeds' events too.
        raise


if __name__ == "__main__":
    broker, airport, *delays = sys.argv[1:]
    producer = Producer({"bootstrap.servers": broker, "transactional.id": f"delay-feed-{airport}"})
    producer.init_transactions(30)
    report_delays(producer, airport, {flight: int(minutes) for flight, minutes in (each.split("=") for each in delays)})
