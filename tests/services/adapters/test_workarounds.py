"""Each workaround, against the installed libraries. After an upgrade, a failure here says which one to look at."""

import asyncio
import time
from contextlib import ExitStack, asynccontextmanager, closing, suppress
from types import SimpleNamespace

import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaConnectionError, ProducerClosed
from faust.transport.utils import DefaultSchedulingStrategy
from faust.types import TP

from slotstream.schemas import topics
from slotstream.services.adapters.embedded import embedded_broker, servers_for
from slotstream.services.adapters.kafka.admin import Admin
from slotstream.services.adapters.kafka.broker import Broker, Keyed
from slotstream.services.adapters.kafka.workarounds import fetching, shutdown, tansu
from slotstream.services.adapters.kafka.workarounds.faust_app import App, OldestFirst
from slotstream.services.adapters.kafka.workarounds.shutdown import cancel_for_good, run_loop, stop_within_limit
from slotstream.services.config import Config, load_config
from slotstream.services.names import Names
from slotstream.services.worker.progress import Progress
from tests.servers.processes import HOST, free_port, wait_until
from tests.services.runtime.rig import produce, records

PLACE = TP(topics.COMMANDS, 0)


def admin_of(broker):
    admin = Admin(Config(broker=broker, partitions=1))
    admin.create_topics([topics.COMMANDS])
    return closing(admin)


@asynccontextmanager
async def consuming(broker, cluster):
    """A running app, and a queue of the values that its agent is handed."""
    app, values = App(Config(broker=broker), cluster), asyncio.Queue()
    app.add_agent("values", [topics.COMMANDS], lambda message: values.put(message.value))

    async with app.running(), asyncio.timeout(120):
        yield app, values


def test_offsets_move_only_when_we_commit_and_a_rebalance_drops_nothing(servers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    async def scenario(admin):
        async with consuming(servers.broker, admin.cluster_id()) as (app, values):
            assert await values.get() == b"\xffnot JSON"
            await app.consumer.commit()
            assert admin.committed().get(PLACE, 0) == 0

            await app.consumer.perform_seek()  # As after a fetch that Faust has dropped.
            assert await values.get() == b"\xffnot JSON"

            assert await app.commit_offsets({PLACE: 1, TP("not ours", 0): 5})
            assert admin.committed()[PLACE] == 1
            assert bool(admin.members()) == (servers.kind == "real")
            assert app.ends() == {PLACE: 1}
            assert app._kafka._fetcher._fetch_max_wait_ms in {"embedded": [20], "real": [100, 500]}[servers.kind]

    with admin_of(servers.broker) as admin:
        assert not admin.members()
        produce(servers, topics.COMMANDS, b"\xffnot JSON")
        run_loop(scenario(admin))
        assert not admin.members()
    assert not list(tmp_path.iterdir())


def test_commits_during_a_rebalance_do_not_start_another(real_servers):
    async def commit_on(app):
        while True:
            if app.ends():
                await app.commit_offsets(dict.fromkeys(app.ends(), 0))
            await asyncio.sleep(0.01)

    async def scenario(cluster):
        async with consuming(real_servers.broker, cluster) as (first, values):
            await values.get()
            coordinator = first._kafka._coordinator
            generation = coordinator.generation
            async with consuming(real_servers.broker, cluster) as (second, _):
                committing = [asyncio.create_task(commit_on(app)) for app in (first, second)]
                while not len(first.ends()) == len(second.ends()) == 1:
                    await asyncio.sleep(0.05)
                first._thread.thread_loop.call_soon_threadsafe(coordinator.request_rejoin)
                while coordinator.generation < generation + 2:
                    await asyncio.sleep(0.05)
                await asyncio.sleep(4)  # Time for two more heartbeats, by which each would learn of a rebalance.
                for task in committing:
                    task.cancel()
                assert coordinator.generation == generation + 2

    with closing(Admin(Config(broker=real_servers.broker, partitions=2))) as admin:
        admin.create_topics([topics.COMMANDS])
        produce(real_servers, topics.COMMANDS, b"{}")
        run_loop(scenario(admin.cluster_id()))


def test_an_offset_that_another_worker_overwrites_is_committed_again(embedded_servers):
    async def until_committed(admin, offset):
        while await asyncio.to_thread(lambda: admin.committed().get(PLACE)) != offset:
            await asyncio.sleep(0.05)

    async def scenario(admin):
        async with consuming(embedded_servers.broker, admin.cluster_id()) as (app, values):
            await values.get()
            progress = Progress(app, Names())
            progress.taken_in(PLACE, 1)
            assert await progress.flush()
            assert await app.commit_offsets({PLACE: 0})
            await until_committed(admin, 0)
            committing = asyncio.create_task(progress.run())
            await until_committed(admin, 1)
            committing.cancel()

    with admin_of(embedded_servers.broker) as admin:
        produce(embedded_servers, topics.COMMANDS, b"{}")
        run_loop(scenario(admin))
        assert admin.committed()[PLACE] == 1


def test_an_idle_consumer_fetches_less_often_and_still_gets_the_next_message(servers, monkeypatch):
    monkeypatch.setattr(fetching, "QUIET_SECONDS", 0)

    async def scenario(admin):
        async with consuming(servers.broker, admin.cluster_id()) as (app, values):
            assert await values.get() == b"first"
            client, fetches = app._kafka._client, []
            send = client.send
            client.send = lambda node, request, **group: (
                fetches.append(request.API_KEY == 1) or send(node, request, **group)
            )
            started = time.monotonic()
            await asyncio.sleep(1)
            assert sum(fetches) <= 2 + (time.monotonic() - started) * 5
            await asyncio.to_thread(produce, servers, topics.COMMANDS, b"second")
            assert await values.get() == b"second"

    with admin_of(servers.broker) as admin:
        produce(servers, topics.COMMANDS, b"first")
        run_loop(scenario(admin))


@pytest.mark.parametrize(("given", "partitions"), [({}, 1), ({"partitions": 6}, 6), ({"broker": "kafka:1"}, 6)])
def test_the_embedded_broker_has_one_partition_for_each_topic_unless_more_are_asked_for(given, partitions):
    with servers_for(load_config(redis="redis://unused", **given)) as config:
        assert config.partitions == partitions


def test_the_producer_still_knows_a_topic_after_meeting_a_new_one(servers):
    async def scenario():
        async with Broker.connect(Config(broker=servers.broker, partitions=1)) as broker:
            await broker.send([Keyed(topics.DELAYS, "MSP", b"{}")])
            await broker.send([Keyed(topics.airline_schedule("XA"), "MSP", b"{}")])
            assert broker._producer.client.cluster.leader_for_partition(TopicPartition(topics.DELAYS, 0)) is not None

    run_loop(scenario())


def test_a_closed_producer_does_not_deliver_later_what_it_could_not_send(real_servers, kafka_server, caplog):
    config = Config(broker=real_servers.broker, partitions=1)

    async def scenario():
        async with Broker.connect(config) as old:
            await old.append_to_partition(0, b"first")
            with kafka_server.admin() as admin:
                admin.delete_topics([topics.JOURNAL])
            while old.admin.journal():
                await asyncio.sleep(0.05)
            stuck = asyncio.create_task(old.append_to_partition(0, b"meant for the old journal"))
            await asyncio.sleep(0.5)
        async with Broker.connect(config) as new:
            await asyncio.wait([stuck], timeout=60)
            await new.append_to_partition(0, b"new")
        return stuck.exception()

    failure = asyncio.run(scenario())
    assert [record.value for record in records(real_servers, topics.JOURNAL)] == [b"new"]
    assert isinstance(failure, ProducerClosed)
    assert not [each for each in caplog.records if each.name == "asyncio"]


def test_a_crash_is_raised_and_the_consumer_ends_even_without_its_broker():
    async def scenario(broker, server):
        async with consuming(broker, tansu.CLUSTER_ID) as (app, values):
            await values.get()
            server.close()
            await app.consumer.crash(LookupError("broken"))
            with pytest.raises(LookupError):
                await app.watch()
        thread = app._thread._thread
        assert thread.daemon
        await asyncio.to_thread(wait_until, lambda: not thread.is_alive(), "the consumer's thread to end")

    with ExitStack() as server:
        broker = server.enter_context(embedded_broker())
        with admin_of(broker):
            produce(SimpleNamespace(broker=broker), topics.COMMANDS, b"one")
        run_loop(scenario(broker, server))


def test_a_consumer_that_cannot_connect_says_so_only_by_raising(capfd):
    async def scenario():
        async with consuming(f"{HOST}:{free_port()}", "real") as (app, _):
            with pytest.raises(KafkaConnectionError):
                await app.watch()

    run_loop(scenario())
    assert "crashed" not in capfd.readouterr().err


def test_the_true_end_of_a_partition_is_found_though_the_embedded_broker_misstates_it(servers):
    async def ends():
        async with AIOKafkaConsumer(bootstrap_servers=servers.broker, fetch_max_wait_ms=10) as consumer:
            place = TopicPartition(*PLACE)
            consumer.assign([place])
            return (await consumer.end_offsets([place]))[place], await tansu.end_offset(consumer, place)

    with admin_of(servers.broker):
        produce(servers, topics.COMMANDS, *[b"one batch"] * 50, linger_ms=500)

    stated, true = asyncio.run(ends())
    assert true == len(records(servers, topics.COMMANDS)) == 50
    assert (stated == true) == (servers.kind == "real")


def test_a_replay_waits_for_the_whole_of_the_journals_last_write(servers):
    with closing(Admin(Config(broker=servers.broker, partitions=1))) as admin:
        admin.create_topics([topics.JOURNAL])
        for end in (0, 50, 100):
            assert admin.journal_ends(["MSP"]) == {(topics.JOURNAL, 0): end}
            produce(servers, topics.JOURNAL, *[b"one batch"] * 50, linger_ms=200)


def test_a_backlog_is_handed_on_oldest_first():
    stamps = {TP("flights", 0): [1, 2, 3], TP("delays", 0): [8, 9]}
    fetch = {place: [SimpleNamespace(timestamp=stamp) for stamp in each] for place, each in stamps.items()}

    assert [record.timestamp for _, record in DefaultSchedulingStrategy().iterate(fetch)] == [1, 8, 2, 9, 3]
    assert [record.timestamp for _, record in OldestFirst().iterate(fetch)] == [1, 2, 3, 8, 9]


def test_a_stop_that_hangs_or_cancels_itself_holds_nothing_up(monkeypatch):
    monkeypatch.setattr(shutdown, "STOP_SECONDS", 0.01)
    steps = []

    async def cancel_itself():
        raise asyncio.CancelledError

    async def never_end():
        while True:
            with suppress(asyncio.CancelledError):
                await asyncio.Event().wait()

    async def scenario():
        for stopping in (cancel_itself, never_end):
            await stop_within_limit(stopping())
            steps.append(stopping)

    run_loop(scenario())
    assert steps == [cancel_itself, never_end]


def test_a_task_that_swallows_one_cancellation_still_ends():
    async def swallow_one():
        with suppress(asyncio.CancelledError):
            await asyncio.Event().wait()
        await asyncio.Event().wait()

    async def scenario():
        task = asyncio.create_task(swallow_one())
        await asyncio.sleep(0)
        cancel_for_good(task)
        await asyncio.wait([task], timeout=60)
        return task.cancelled()

    assert asyncio.run(scenario())
