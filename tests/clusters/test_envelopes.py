"""Feeds that wrap their events, as a schema registry's serializer or a CloudEvents library does."""

import json
from base64 import b64decode
from uuid import uuid4

import pytest
from confluent_kafka import Producer

from slotstream.schemas import topics
from tests.servers.processes import wait_until
from tests.services.runtime.rig import Worker, at, delay, departure, play, published, times

FRAME = b"\0" + (263).to_bytes(4)
AVRO = FRAME + b"\x06MSP\x06XA1<"
STRUCTURED = {"content-type": "application/cloudevents+json; charset=UTF-8"}


def encoded(fields):
    return json.dumps(fields).encode()


def attributes(name, source="/ops", event_type="flight_delayed"):
    return {"specversion": "1.0", "type": f"com.example.{event_type}", "source": source, "id": name, "time": at(1)}


def binary(name, **more):
    return {f"ce_{key}": value for key, value in attributes(name, **more).items()} | {
        "content-type": "application/json"
    }


def late(flight):
    return {"airport": "MSP", "flight": flight, "minutes": 30}


@pytest.mark.slow
def test_framed_json_and_cloud_events_are_read_and_avro_is_named(real_servers, tmp_path):
    movement = "MVT\nXA8/01.N108XA.MSP\nED011030\nDL41"
    offer = {"airport": "MSP", "airline": "XA", "offer": "secret", "up": "XA1-secret"}
    messages = [
        (topics.DELAYS, FRAME + encoded(delay("XA1", 30)), {}),
        (topics.DELAYS, b"\x01" + uuid4().bytes + encoded(delay("XA2", 30)), {}),
        (topics.DELAYS, encoded(delay("XA3", 30)), {"__value_schema_id": b"\x01" + uuid4().bytes}),
        (topics.DELAYS, encoded(attributes("1") | {"data": late("XA4")}), STRUCTURED),
        (topics.DELAYS, encoded(late("XA5")), binary("1", source="/crew")),
        (topics.DELAYS, FRAME + encoded(attributes("2") | {"data": late("XA6")}), STRUCTURED),
        (topics.DELAYS, FRAME + encoded(late("XA7")), binary("3")),
        (topics.FEED_MVT, encoded(attributes("4", event_type="mvt") | {"data": movement}), STRUCTURED),
        (topics.DELAYS, encoded(offer), binary("5", event_type="trade_offered")),
        (topics.DELAYS, AVRO, {}),
    ]
    with Worker(real_servers, tmp_path) as worker:
        flights = [f"XA{number}" for number in range(1, 9)]
        play(real_servers, *(departure(flight, 120) for flight in flights))
        producer = Producer({"bootstrap.servers": real_servers.broker})
        for topic, value, headers in messages:
            producer.produce(topic, value, "MSP", headers=headers)
        assert producer.flush(60) == 0

        def rejections():
            found = published(real_servers, topics.REJECTED)
            return found if any(b64decode(each["base64"]) == AVRO for each in found) else None

        reasons = [each["reason"] for each in wait_until(rejections, "the Avro message to be rejected")]
        assert [reason for reason in reasons if "not valid JSON" in reason or "unknown event type" in reason] == []
        assert len(reasons) == 2 and "Avro or Protobuf" in reasons[1] and "XA1-secret" in reasons[0]
        wait_until(lambda: times(published(real_servers)) == dict.fromkeys(flights, at(150)), "all to be delayed")

        log = worker.request("/api/airports/MSP/log")[1]
        assert "Avro or Protobuf" in log and "secret" not in log and "trade_offered" not in log
