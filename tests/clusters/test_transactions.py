"""Offsets that hold no message. test_confluent.py has the feeds that abort a transaction or leave it open."""

import asyncio
import struct
from types import SimpleNamespace

import pytest
from aiokafka.consumer.fetcher import READ_COMMITTED, PartitionRecords
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from aiokafka.record.memory_records import MemoryRecords
from confluent_kafka import Producer
from faust.types import TP
from kafka import TopicPartition

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.workarounds.faust_app import App
from slotstream.services.adapters.kafka.workarounds.positions import Positions
from slotstream.services.adapters.kafka.workarounds.shutdown import run_loop
from slotstream.services.config import Config
from slotstream.services.names import Names
from slotstream.services.worker.progress import Progress
from tests.servers.processes import wait_until
from tests.services.runtime.rig import Worker, produce

PLACE = TP(topics.DELAYS, 0)


@pytest.mark.slow
def test_a_partition_whose_messages_have_all_been_dropped_has_no_lag(real_servers, kafka_server, tmp_path):
    place = TopicPartition(*PLACE)
    with kafka_server.admin() as admin:
        admin.create_topics({topics.DELAYS: {"num_partitions": 1}})
        produce(real_servers, topics.DELAYS, *[b"long ago"] * 20)
        admin.delete_records({place: -1})
        with Worker(real_servers, tmp_path) as worker:

            def committed():
                return getattr(admin.list_group_offsets("slotstream")["slotstream"].get(place), "offset", None)

            wait_until(lambda: committed() == 20, "the group to commit the partition's start", seconds=20)
            assert worker.metric("lag_messages") == 0


@pytest.mark.slow
def test_no_offset_is_committed_past_a_message_that_intake_has_not_written(
    real_servers, kafka_server, caplog, monkeypatch
):
    monkeypatch.setattr("slotstream.services.worker.progress.LONG_TRANSACTION_SECONDS", 0.1)

    async def scenario(admin):
        app = App(Config(broker=real_servers.broker), "real")
        progress = Progress(app, Names())
        app.add_agent("idle", [topics.DELAYS], lambda _: asyncio.sleep(0))

        async def after_flush():
            assert await progress.flush()
            found = admin.list_group_offsets("slotstream")["slotstream"].get(TopicPartition(*PLACE))
            return found and found.offset, progress.lag()["intake"]

        async with app.running(), asyncio.timeout(60):
            while app.positions.gaps != {PLACE: range(3, 6)}:
                await asyncio.sleep(0.05)
            assert await after_flush() == (2, 4)
            progress.taken_in(PLACE, 3)
            assert await after_flush() == (6, 0)

            feed.begin_transaction()
            feed.produce(topics.DELAYS, b"left open")
            feed.flush(60)
            committing = asyncio.create_task(progress.run())
            while "transaction has been open" not in caplog.text:
                await asyncio.sleep(0.05)
            await asyncio.sleep(0.5)
            committing.cancel()
            assert await after_flush() == (6, 1)
            assert [each.offset for each in caplog.records if "has been open" in each.message] == [6]
            feed.abort_transaction(60)

    with kafka_server.admin() as admin:
        admin.create_topics({topics.DELAYS: {"num_partitions": 1}})
        feed = Producer({"bootstrap.servers": real_servers.broker, "transactional.id": "feed"})
        feed.init_transactions(60)
        for finish in (feed.abort_transaction, feed.commit_transaction, feed.abort_transaction):
            feed.begin_transaction()
            feed.produce(topics.DELAYS, b"{}")
            feed.flush(60)
            finish(60)
        run_loop(scenario(admin))


def test_an_offset_beyond_a_partitions_end_is_forgotten_once_the_consumer_starts_again():
    positions = Positions()
    positions.rewound({PLACE: 100})
    positions.fetched({PLACE: [SimpleNamespace(offset=0), SimpleNamespace(offset=1)]}, {PLACE: 3})
    assert (positions.starts, positions.gaps) == ({PLACE: 0}, {PLACE: range(2, 3)})


def test_a_marker_that_compaction_has_emptied_is_passed_over():
    is_transactional, is_control = 0x10, 0x20
    batch = bytearray(DefaultRecordBatchBuilder(2, 0, 1, 7, 0, 0, 1024).build())
    struct.pack_into(">h", batch, 21, is_transactional | is_control)
    fetched = PartitionRecords(PLACE, MemoryRecords(bytes(batch)), [], 0, None, None, False, READ_COMMITTED)
    assert list(fetched) == []
    assert fetched.next_fetch_offset == 1
