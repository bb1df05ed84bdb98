"""Every private member of a library that the workarounds use or replace, and a check that each still fits.

Python lets a replacement for a renamed member be set and never called. A worker would then run, and lose messages.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from importlib.metadata import version
from pkgutil import resolve_name
from types import CodeType
from typing import NamedTuple

from slotstream.schemas.errors import InputError

TESTED = {"faust-streaming": "0.15.3", "mode-streaming": "0.7.1", "aiokafka": "0.14.0", "kafka-python": "3.0.13"}
_PACKAGES = {"faust": "faust-streaming", "mode": "mode-streaming", "aiokafka": "aiokafka", "kafka": "kafka-python"}


class Hook(NamedTuple):
    """A member of a library, as MODULE:NAME."""

    path: str
    takes: str | None = None
    """Its parameters, after `async` if it is awaited."""
    uses: str = ""
    """Names that its code has: attributes that it sets or reads, and members that it calls."""


_THREAD = "faust.transport.drivers.aiokafka:AIOKafkaConsumerThread"
_CONSUMER = "faust.transport.drivers.aiokafka:Consumer"
_STATE = "aiokafka.consumer.subscription_state"
_UNSENT = "aiokafka.producer.message_accumulator:MessageAccumulator"
HOOKS = (
    Hook("faust.app.base:App.__init__", uses="_init_fixups"),
    Hook("faust.app.base:App._init_fixups", "self"),
    Hook("faust.app.base:App.on_first_start", "async self"),
    Hook("faust.app.base:BootStrategy._should_enable_kafka_producer", uses="enable_kafka_producer"),
    Hook("faust.types.settings:Settings._init_env_prefix", "self env env_prefix kwargs"),
    Hook("faust.types.settings:Settings.getenv", uses="env"),
    Hook(f"{_THREAD}.on_start", uses="_consumer"),
    Hook(f"{_THREAD}._create_consumer", uses="_create_worker_consumer"),
    Hook(f"{_THREAD}._create_worker_consumer", "self transport"),
    Hook(f"{_THREAD}.getmany", uses="_fetch_records"),
    Hook(f"{_THREAD}._fetch_records", "async self consumer active_partitions timeout max_records"),
    Hook("faust.transport.consumer:ThreadDelegateConsumer.__init__", uses="_thread"),
    Hook("faust.transport.consumer:Consumer.__init__", uses="callback ConsumerScheduler"),
    Hook("faust.transport.consumer:Fetcher._fetcher", uses="_drain_messages"),
    Hook(f"{_CONSUMER}._drain_messages", "async self fetcher"),
    Hook(f"{_CONSUMER}.getmany", "self timeout", uses="iterate"),
    Hook(f"{_CONSUMER}.perform_seek", uses="seek_to_committed"),
    Hook(f"{_CONSUMER}.seek_to_committed", "async self"),
    Hook("faust.transport.utils:DefaultSchedulingStrategy.iterate", "self records"),
    Hook("faust.tables.manager:TableManager.on_start", "async self", uses="_update_channels recovery"),
    Hook("faust.tables.manager:TableManager._update_channels", "async self"),
    Hook("mode.services:Service.crash_reason"),
    Hook("mode.threads:ServiceThread.__init__", uses="thread_loop"),
    Hook("mode.threads:ServiceThread.start", uses="Worker"),
    Hook("mode.threads:ServiceThread.Worker"),
    Hook("mode.threads:ServiceThread._serve", uses="on_crash"),
    Hook("mode.threads:WorkerThread.start", "self"),
    Hook("aiokafka:AIOKafkaConsumer.__init__", uses="_isolation_level _subscription"),
    Hook("aiokafka:AIOKafkaConsumer.start", uses="_isolation_level _fetch_max_wait_ms _fetcher"),
    Hook("aiokafka.consumer.fetcher:Fetcher._get_actions_per_node", uses="_fetch_max_wait_ms"),
    Hook("aiokafka.consumer.fetcher:Fetcher._fetch_requests_routine", uses="_proc_fetch_request"),
    Hook("aiokafka.consumer.fetcher:Fetcher._proc_fetch_request", "async self assignment node_id request"),
    Hook("aiokafka.consumer.fetcher:PartitionRecords._unpack_records", uses="_contains_abort_marker"),
    Hook("aiokafka.consumer.fetcher:PartitionRecords._contains_abort_marker", "self next_batch"),
    Hook(f"{_STATE}:SubscriptionState.reassignment_in_progress"),
    Hook(f"{_STATE}:SubscriptionState.subscription"),
    Hook(f"{_STATE}:Subscription.assignment"),
    Hook(f"{_STATE}:Assignment.tps"),
    Hook(f"{_STATE}:Assignment.state_value", "self tp"),
    Hook(f"{_STATE}:TopicPartitionState.has_valid_position"),
    Hook(f"{_STATE}:TopicPartitionState.position"),
    Hook("aiokafka.client:AIOKafkaClient._metadata_update", uses="MetadataRequest"),
    Hook("aiokafka.client:AIOKafkaClient.set_topics", "self topics"),
    Hook("aiokafka.protocol.metadata:MetadataRequest.__init__", "self topics allow_auto_topic_creation"),
    Hook("aiokafka:AIOKafkaProducer.__init__", uses="client _sender _message_accumulator"),
    Hook("aiokafka.producer.sender:Sender.close", "async self"),
    Hook(f"{_UNSENT}.__init__", uses="_batches"),
    Hook(f"{_UNSENT}._pop_batch", "self tp"),
    Hook(f"{_UNSENT}.reenqueue", "self batch"),
    Hook(f"{_UNSENT}.fail_all", "self exception"),
    Hook("kafka:KafkaConsumer.__init__", uses="_cluster"),
    Hook("kafka.cluster:ClusterMetadata.__init__", uses="cluster_id"),
)


def check_hooks() -> None:
    """Raises `InputError` for the first that does not fit."""
    for hook in HOOKS:
        if misfit := _misfit(hook):
            package = _PACKAGES[hook.path.partition(":")[0].partition(".")[0]]
            wanted = " ".join(f"{name}=={number}" for name, number in TESTED.items())
            raise InputError(
                f"slotstream cannot run safely on {package} {version(package)}: {hook.path.replace(':', '.')} "
                f"{misfit}. Install the versions that it is tested with: pip install {wanted}"
            )


def _misfit(hook: Hook) -> str | None:
    try:
        member = resolve_name(hook.path)
    except (ImportError, AttributeError) as error:
        return f"cannot be found ({error})"
    function = getattr(member, "fun", member)  # Where mode keeps a service's task.
    if hook.takes is not None:
        parameters = inspect.signature(function).parameters if callable(function) else ()
        awaited = inspect.iscoroutinefunction(inspect.unwrap(function))
        if (takes := " ".join(["async"] * awaited + [*parameters])) != hook.takes:
            return f"takes ({takes}) rather than ({hook.takes})"
    names = set(_names_in(getattr(inspect.unwrap(function), "__code__", None)))
    return next((f"no longer uses {name}" for name in hook.uses.split() if name not in names), None)


def _names_in(code: object) -> Iterator[str]:
    if isinstance(code, CodeType):
        yield from code.co_names
        for inner in code.co_consts:
            yield from _names_in(inner)
