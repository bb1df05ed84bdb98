"""Answers the airports' open requests: a job runs in a solver process, and its answer goes to the journal.

Most news at a linked airport moves a flight or two. Such a job runs here, and so never queues behind a hub's.
"""

from __future__ import annotations

import asyncio
import logging
import math
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from functools import partial

from slotstream.services.adapters.kafka.broker import Broker
from slotstream.services.adapters.kafka.workarounds.shutdown import cancel_for_good
from slotstream.services.adapters.solver_pool import Solver, SolverPool
from slotstream.services.core.airport import Airport
from slotstream.services.core.jobs import PlanJob
from slotstream.services.core.journal import Entry, Inputs, Solved, Suggested
from slotstream.services.worker import metrics
from slotstream.services.worker.appending import journal_message

BACKGROUND_NICENESS = 3
RETRY_SECONDS = 2
NEXT_UP_PER_SOLVER = 3
QUEUE_SECONDS = 0.25
"""A request that has waited this long for a solver takes in the news since, and is then solved in haste."""

log = logging.getLogger(__name__)


class Solvers:
    """Plans have processes of their own, so that suggestions and what-ifs never hold one up."""

    def __init__(self, plan_processes: int, limit_seconds: float) -> None:
        self.plans = SolverPool(plan_processes)
        self.background = SolverPool(1, niceness=BACKGROUND_NICENESS)
        self.next_up = asyncio.Semaphore(NEXT_UP_PER_SOLVER * plan_processes)
        """For the plans at the head of the queue, which get ready while the solvers work."""
        self.here = asyncio.Lock()
        """For the jobs that run in the worker's own process."""
        self.limit_seconds = limit_seconds

    async def warm(self) -> None:
        """Start the processes, those for plans first."""
        await self.plans.warm()
        await self.background.warm()

    async def stop(self) -> None:
        """End every process."""
        await asyncio.gather(self.plans.stop(), self.background.stop())


class Dispatcher:
    """Sees to it that each open request of one partition is worked on once."""

    def __init__(self, broker: Broker, solvers: Solvers) -> None:
        self._broker, self._solvers = broker, solvers
        self._tasks: set[asyncio.Task[None]] = set()
        self._started: dict[str, list[int]] = {}
        self._postponed: dict[str, asyncio.Future[int | None]] = {}
        """By airport: a place at the head of the queue is kept for the request that follows a postponed one."""

    def start_jobs(self, airport: Airport) -> None:
        """Start on those of the airport's requests that are new."""
        code, numbers = airport.state.head.airport, airport.open_jobs()
        for number in numbers:
            if number in self._started.get(code, ()):
                continue
            if number != airport.state.head.suggestion_request and code in self._postponed:
                self._postponed.pop(code).set_result(number)
            else:
                self._tasks.add(asyncio.create_task(self._answer(airport, number)))
        if airport.state.head.request is None and code in self._postponed:
            self._postponed.pop(code).set_result(None)  # The partition's last owner had answered first.
        self._started[code] = numbers

    def raise_failures(self) -> None:
        """Raise what kept an answer from the journal, since its request would otherwise stay open for good."""
        for task in [task for task in self._tasks if task.done()]:
            self._tasks.remove(task)
            task.result()

    def close(self) -> None:
        """Abandon the jobs under way. Whoever plans the partition next starts them again."""
        for task in self._tasks:
            cancel_for_good(task)

    async def _answer(self, airport: Airport, number: int) -> None:
        code = airport.state.head.airport
        is_plan = number != airport.state.head.suggestion_request
        answer: Entry | None = None
        if is_plan:
            async with self._solvers.here:
                await asyncio.sleep(0)  # One small job for each turn of the loop, or many would hold up all else.
                answer = _solve_if_small(airport, number)
        if answer is None:
            async with AsyncExitStack() as stack:
                asked = time.monotonic()
                if is_plan:
                    await stack.enter_async_context(self._solvers.next_up)
                if has_queued := time.monotonic() - asked > QUEUE_SECONDS:
                    number = await self._with_the_news_since(airport, number) or number
                pool = self._solvers.plans if is_plan else self._solvers.background
                solver = await stack.enter_async_context(pool.borrow())
                if number not in airport.open_jobs():
                    return  # The partition's last owner has answered meanwhile.
                with metrics.solve_time.labels("plan" if is_plan else "suggestions").time():
                    answer = await self._solve(solver, airport, number, has_queued)
        if isinstance(answer, Solved):
            metrics.solve_gap.labels(code).set(math.nan if answer.gap is None else answer.gap)
            if answer.bugs:
                metrics.solver_bugs.inc()
                log.error("%s", answer.describe_bugs(), extra={"airport": code, "request": number})
        elif answer is None:
            answer = (
                Solved(airport=code, request=number, outcome=None)
                if is_plan
                else Suggested(airport=code, request=number)
            )
        await self._append(answer)

    async def _with_the_news_since(self, airport: Airport, number: int) -> int | None:
        """The request to solve in place of this one. News that came in the queue would else queue all over again."""
        code, backlog = airport.state.head.airport, airport.state.backlog.values()
        if number not in airport.open_jobs() or not any(isinstance(entry, Inputs) for entry in backlog):
            return number
        successor = self._postponed[code] = asyncio.Future[int | None]()
        await self._append(Solved(airport=code, request=number, outcome=None, postponed=True))
        return await successor

    async def _append(self, answer: Entry) -> None:
        """An answer cannot be split. While it is too large its airport waits, and the others go on."""
        message = journal_message(answer)
        for refusal in await self._broker.offer([message]):
            log.error("%s Until then this airport's plan waits.", refusal.reason, extra={"airport": answer.airport})
            while await self._broker.offer([message]):
                await asyncio.sleep(RETRY_SECONDS)

    async def _solve(self, solver: Solver, airport: Airport, number: int, has_queued: bool) -> Entry | None:
        """The job's answer, or failing that its quick one."""
        for quick in (False, True):
            try:
                job = airport.job(number)
                job = job.in_haste() if has_queued and isinstance(job, PlanJob) else job
                work: Callable[[], Entry] = partial(job.run, quick=quick)
                return await solver.run(work, self._solvers.limit_seconds)
            except Exception as error:
                metrics.solver_failures.inc()
                cause = f"no answer in {self._solvers.limit_seconds:g} s" if isinstance(error, TimeoutError) else error
                log.error(
                    "A solve failed (%s). %s",
                    cause,
                    "The plan stays, and is solved again later." if quick else "The quick method stands in.",
                    exc_info=hasattr(error, "__notes__") or not isinstance(error, TimeoutError | RuntimeError),
                    extra={"airport": airport.state.head.airport, "request": number},
                )
            if number not in airport.open_jobs():
                break
        return None


def _solve_if_small(airport: Airport, number: int) -> Solved | None:
    """None leaves the job to a solver process, which also deals with any failure."""
    started = time.perf_counter()
    try:
        job = airport.small_job(number) if number in airport.open_jobs() else None
        answer = job.run() if job else None
    except Exception:
        return None
    if answer:
        metrics.solve_time.labels("plan").observe(time.perf_counter() - started)
    return answer
