"""Feeds and a subscriber written with confluent-kafka, transactions included. They share one worker."""

import json
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
from confluent_kafka import Consumer, Producer
from kafka import TopicPartition

from slotstream.schemas import Subscriber, topics
from tests.conftest import Servers
from tests.servers.processes import wait_until
from tests.services.runtime.rig import Worker, at, await_times, delay, departure, event, play, published, records, times

EXAMPLE = Path(__file__).parents[2] / "examples" / "confluent_feed.py"


@pytest.fixture(scope="module")
def service(kafka_server, redis_server, tmp_path_factory):
    for server in (kafka_server, redis_server):
        if not server.running:
            server.start()
        server.clear()
    servers = Servers("real", kafka_server.address, redis_server.url)
    with Worker(servers, tmp_path_factory.mktemp("worker")) as worker:
        yield servers, worker


def producer_for(servers, transactional_id=None):
    """With librdkafka's own partitioner, which puts a key elsewhere than Kafka's."""
    settings = {"transactional.id": transactional_id} if transactional_id else {"enable.idempotence": True}
    producer = Producer({"bootstrap.servers": servers.broker, "compression.type": "zstd", **settings})
    if transactional_id:
        producer.init_transactions(60)
    return producer


def send(producer, topic, *events):
    """Gives the place of the last, and the offset after it."""
    reports = []
    for each in events:
        producer.produce(topic, json.dumps(each), each["airport"], on_delivery=lambda *report: reports.append(report))
    assert producer.flush(60) == 0
    assert [error for error, _ in reports] == [None] * len(events)
    return TopicPartition(topic, reports[-1][1].partition()), reports[-1][1].offset() + 1


def committed(kafka_server, place):
    with kafka_server.admin() as admin:
        found = admin.list_group_offsets("slotstream")["slotstream"].get(place)
    return found and found.offset


def await_no_lag(worker, kafka_server, place, end):
    wait_until(lambda: committed(kafka_server, place) == end, f"the group to commit offset {end}", seconds=30)
    wait_until(lambda: worker.metric("lag_messages") == 0, "the lag to be 0", seconds=30)


def test_an_aborted_transaction_changes_nothing_and_leaves_no_lag(service, kafka_server):
    servers, worker = service
    play(servers, departure("XA1", 60), departure("XA2", 120))
    feed = producer_for(servers, "aborting-feed")
    feed.begin_transaction()
    send(feed, topics.DELAYS, event("flight_cancelled", "never-meant", 1, flight="XA1"))
    feed.abort_transaction(60)
    feed.begin_transaction()
    place, end = send(feed, topics.DELAYS, delay("XA2", 30))
    feed.commit_transaction(60)

    await_times(servers, {"XA2": at(150)})
    assert "cancelled" not in {change["reason"] for each in published(servers) for change in each["changes"]}
    await_no_lag(worker, kafka_server, place, end + 1)

    feed.begin_transaction()
    _, end = send(feed, topics.DELAYS, delay("XA1", 40), delay("XA1", 45))
    feed.abort_transaction(60)
    await_no_lag(worker, kafka_server, place, end + 1)
    assert [json.loads(each.value)["id"] for each in records(servers, topics.DELAYS)] == ["late-XA2-30"]


def test_what_an_open_transaction_holds_back_is_lag_and_is_planned_once_it_ends(service, kafka_server):
    servers, worker = service
    play(servers, departure("XB1", 60, "ORD"), departure("XB2", 120, "ORD"))
    slow = producer_for(servers, "slow-feed")
    slow.begin_transaction()
    _, after_open = send(slow, topics.DELAYS, delay("XB1", 20, airport="ORD"))
    place, end = send(producer_for(servers), topics.DELAYS, delay("XB2", 30, airport="ORD"))

    wait_until(lambda: worker.metric("lag_messages", stage="intake") == 2, "the lag to show both", seconds=30)
    assert (committed(kafka_server, place) or 0) < after_open
    assert not [each for each in records(servers, topics.DELAYS) if each.key == b"ORD"]

    slow.commit_transaction(60)
    await_times(servers, {"XB1": at(80), "XB2": at(150)}, "ORD")
    await_no_lag(worker, kafka_server, place, end + 1)


def test_a_subscriber_in_a_group_hears_what_an_idempotent_and_a_transactional_feed_report(service):
    servers, _ = service
    airports, subscriber = ("DEN", "SEA", "BOS"), Subscriber()
    plain, transactional = producer_for(servers), producer_for(servers, "delay-feed")
    send(plain, topics.FLIGHTS, *(departure("XC1", 60, code) for code in airports))
    wait_until(lambda: records(servers, topics.airline_schedule("XC")), "the airline's topic")
    settings = {"bootstrap.servers": servers.broker, "group.id": "airline-XC", "auto.offset.reset": "earliest"}

    def all_leave_at(minute):
        while (message := consumer.poll(0.1)) is not None:
            assert message.error() is None
            subscriber.receive(message.value())
        slots = [subscriber.schedule(code).get("XC1") for code in subscriber.airports]
        return [slot and f"{slot.time:%Y-%m-%dT%H:%M:%SZ}" for slot in slots] == [at(minute)] * len(airports)

    with closing(Consumer(settings)) as consumer:
        consumer.subscribe([topics.airline_schedule("XC")])
        wait_until(lambda: all_leave_at(60), "the first plans")
        transactional.begin_transaction()
        send(transactional, topics.DELAYS, *(delay("XC1", 30, airport=code) for code in airports))
        transactional.commit_transaction(60)
        wait_until(lambda: all_leave_at(90), "the delays")
    assert subscriber.gaps == []


def run_example_feed(servers):
    start = datetime.now(UTC).replace(second=0)
    play(servers, departure("XD1", 60, "SFO", start), departure("XD2", 120, "SFO", start))
    subprocess.run([sys.executable, EXAMPLE, servers.broker, "SFO", "XD1=30", "XD2=45"], check=True)
    wait_until(lambda: len(planned := times(published(servers), "SFO")) == 2 and planned["XD1"] > at(89, start), "XD1")
    wait_until(lambda: times(published(servers), "SFO")["XD2"] > at(164, start), "XD2")


def test_the_example_feed_reports_its_delays(service):
    run_example_feed(service[0])


@pytest.mark.slow
def test_the_example_feed_works_on_the_embedded_broker(embedded_servers, tmp_path):
    with Worker(embedded_servers, tmp_path) as worker:
        run_example_feed(embedded_servers)
        wait_until(lambda: worker.metric("lag_messages") == 0, "the lag to be 0", seconds=30)
