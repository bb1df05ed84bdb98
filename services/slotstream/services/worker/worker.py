"""One worker: it keeps a session with Kafka going through any outage, and is the HTTP layer's `Backend`."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable, Coroutine, Sequence
from contextlib import AsyncExitStack, suppress
from datetime import datetime
from typing import TypeVar

import aiokafka.errors
import kafka.errors
from prometheus_client import generate_latest

from slotstream.schemas.errors import InputError
from slotstream.schemas.events import Event
from slotstream.schemas.reading import UnknownField
from slotstream.services.adapters.client_arguments import kafka_arguments
from slotstream.services.adapters.kafka.broker import Broker, Keyed, TopicsChangedError
from slotstream.services.adapters.kafka.clients import kafka_trouble
from slotstream.services.adapters.kafka.refusals import RefusedError
from slotstream.services.adapters.kafka.rejections import RecentRejections, SetAside
from slotstream.services.adapters.kafka.workarounds.shutdown import cancel_for_good
from slotstream.services.adapters.redis.store import Store, StoredSummary
from slotstream.services.checks.finding import UnfitError
from slotstream.services.config import Config
from slotstream.services.worker import metrics
from slotstream.services.worker.clock import SharedClock
from slotstream.services.worker.dispatch import Solvers
from slotstream.services.worker.growth import use_all_partitions
from slotstream.services.worker.membership import Membership
from slotstream.services.worker.session import Session
from slotstream.services.worker.unknown_fields import UnknownFieldLog

T = TypeVar("T")
KAFKA_ERRORS = (kafka.errors.KafkaError, aiokafka.errors.KafkaError, OSError)
RETRY_SECONDS = 1
RECHECK_SECONDS = 3
TRIAL_SECONDS = 15
SUBMIT_SECONDS = 10
CONNECTING = "This worker is still connecting to Kafka. Try again."

log = logging.getLogger(__name__)


class Worker:
    """Shares the airports with any other worker on the same Kafka and Redis."""

    def __init__(self, config: Config) -> None:
        kafka_arguments(config)  # A bad certificate is refused now, rather than tried again for ever.
        self._config = config
        self._store, self._reader = Store(config, patient=True), Store(config, patient=False)
        self._clock = SharedClock(config, self._store)
        self._membership = Membership(config, self._store, self._clock)
        self._solvers = Solvers(config.solver_processes, config.solve_limit_seconds)
        self._unknown_fields = UnknownFieldLog()
        self._rejections = RecentRejections(config)
        self._session: Session | None = None
        self._kafka_trouble: str | None = None
        self._unfit: Exception | None = None
        """Why it takes no part, though Kafka answers."""

    async def run(self, stop: asyncio.Event) -> None:
        """Work until `stop` is set. Raises `NewerFormatError` on meeting what a later release stored."""
        async with AsyncExitStack() as stack:
            for close in (self._store.close, self._reader.close, self._solvers.stop):
                stack.push_async_callback(close)
            stack.push_async_callback(self._membership.withdraw, self._reader)
            for work in (self._solvers.warm(), self._membership.keep_card()):
                stack.push_async_callback(_cancel, asyncio.create_task(work))
            while not stop.is_set():
                try:
                    await self._run_session(stop)
                except Exception as failure:
                    self._report(failure)
                    with suppress(TimeoutError):
                        await asyncio.wait_for(stop.wait(), RECHECK_SECONDS if self._unfit else RETRY_SECONDS)

    async def _run_session(self, stop: asyncio.Event) -> None:
        async with Broker.connect(self._config, self._clock.time) as broker:
            if self._kafka_trouble:
                log.info("Kafka answers again.")
                metrics.reconnections.inc()
            self._kafka_trouble = None
            try:
                await _unless_stopped(self._prepare(broker), stop)
                if not stop.is_set():
                    await self._take_part(broker, stop)
            finally:
                self._session = self._membership.journal = None

    async def _prepare(self, broker: Broker) -> None:
        await self._membership.require_fit(broker)
        await use_all_partitions(broker, self._store, self._clock)

    async def _take_part(self, broker: Broker, stop: asyncio.Event) -> None:
        cluster = await asyncio.to_thread(broker.admin.cluster_id)
        shared = (self._store, self._clock, self._membership, self._solvers, self._unknown_fields)
        self._session = Session(self._config, cluster, broker, *shared)
        # Only work shows whether a refusal is over, and readiness must not flap meanwhile.
        trial_seconds = TRIAL_SECONDS if isinstance(self._unfit, RefusedError) else 0
        trial = asyncio.get_running_loop().call_later(trial_seconds, self._note_fit)
        try:
            await self._session.run(stop)
        finally:
            trial.cancel()

    def _note_fit(self) -> None:
        if self._unfit:
            log.info("This worker can take part again.")
        self._unfit = None

    def _report(self, failure: BaseException) -> None:
        while isinstance(failure, BaseExceptionGroup):
            failure = (failure.subgroup(InputError) or failure).exceptions[0]
        if isinstance(failure, InputError):
            raise failure from None
        if isinstance(failure, RefusedError) or not getattr(failure, "retriable", True):
            self._membership.check_again()
        if isinstance(failure, TopicsChangedError):
            log.warning("This worker joins anew, since topics were made, deleted or given partitions: %s.", failure)
        elif isinstance(failure, UnfitError | RefusedError):
            if str(failure) != str(self._unfit):
                log.error("%s Until then this worker takes no part.", failure)
            self._unfit = failure
        elif isinstance(failure, KAFKA_ERRORS):
            trouble = kafka_trouble(self._config, failure)
            if trouble != self._kafka_trouble:
                log.error("%s Trying again.", trouble)
            self._kafka_trouble = trouble
        else:
            log.error("The worker failed, and starts again from what is stored.", exc_info=failure)

    def wall_time(self) -> datetime | None:
        """The present, or None when each airport's events drive its clock."""
        return self._clock.now() if self._clock.drives_plans else None

    async def airports(self) -> list[str]:
        """The codes of the airports that have a state."""
        return await self._reader.airports()

    async def version(self, airport: str) -> str | None:
        """A mark that changes whenever the airport's state does."""
        return await self._reader.mark(airport)

    async def records(self, airport: str) -> dict[str, bytes]:
        """The airport's state, without the ids of the events that it has seen."""
        return await self._reader.records(airport)

    async def summaries(self) -> dict[str, StoredSummary]:
        """What is stored for the overview, of every airport."""
        return await self._reader.summaries()

    async def rejections(self) -> list[SetAside]:
        """The latest inputs on the rejected topic, of all airports."""
        try:
            return await self._rejections.read()
        except KAFKA_ERRORS as error:
            raise ConnectionError(kafka_trouble(self._config, error)) from None

    async def submit(self, events: Sequence[Event]) -> None:
        """Put events on their input topics, and wait until the broker has them."""
        if self._session is None:
            raise ConnectionError(str(self._kafka_trouble or self._unfit or CONNECTING))
        messages = [Keyed(event.topic, event.airport, event.model_dump_json().encode()) for event in events]
        try:
            await asyncio.wait_for(self._session.broker.send(messages), SUBMIT_SECONDS)
        except RefusedError as error:
            raise ConnectionError(str(error)) from None
        except TopicsChangedError:
            raise ConnectionError(CONNECTING) from None
        except KAFKA_ERRORS as error:
            raise ConnectionError(kafka_trouble(self._config, error)) from None

    def note_unknown(self, fields: Sequence[UnknownField], airport: str, source: str) -> None:
        """Count and log the unknown fields of a submitted event. They are not sent on, so intake never sees them."""
        self._unknown_fields.note(fields, airport, source)

    async def compute(self, work: Callable[[], T]) -> T:
        """Run picklable `work` in the background solver."""
        async with asyncio.timeout(2 * self._solvers.limit_seconds), self._solvers.background.borrow() as solver:
            return await solver.run(work, self._solvers.limit_seconds)

    async def problems(self) -> list[str]:
        """Why this worker is not ready; empty when it is."""
        try:
            await self._reader.mark("")
        except ConnectionError as error:
            return list(dict.fromkeys([str(error), *self._known_problems()]))
        return self._known_problems()

    def metrics(self) -> bytes:
        """This worker's metrics, in Prometheus's text format."""
        metrics.ready.set(not self._known_problems())
        for gauge in (metrics.lag, metrics.held_messages, metrics.plan_age, metrics.plan_relaxed):
            gauge.clear()
        if self._session:
            for stage, count in self._session.progress.lag().items():
                metrics.lag.labels(stage).set(count)
            for topic, count in self._session.held().items():
                metrics.held_messages.labels(self._config.names.topic(topic)).set(count)
            for planner in self._session.planners.values():
                for airport in planner.shard.airports.values() if planner.shard else ():
                    metrics.observe_plan(airport.state, self.wall_time())
        return generate_latest(metrics.registry)

    def _known_problems(self) -> list[str]:
        if troubles := [str(each) for each in (self._kafka_trouble, self._store.trouble, self._unfit) if each]:
            return troubles
        if self._session is None or not self._session.joined:
            return ["This worker is joining the others."]
        behind = sorted(partition for partition, planner in self._session.planners.items() if planner.shard is None)
        return [f"Partition {partition} of the journal is catching up." for partition in behind]


async def _unless_stopped(work: Coroutine[None, None, None], stop: asyncio.Event) -> None:
    working, stopping = asyncio.create_task(work), asyncio.create_task(stop.wait())
    await asyncio.wait([working, stopping], return_when=asyncio.FIRST_COMPLETED)
    stopping.cancel()
    await _cancel(working)
    if not working.cancelled():
        working.result()


async def _cancel(task: asyncio.Task[None]) -> None:
    cancel_for_good(task)
    await asyncio.wait([task])
