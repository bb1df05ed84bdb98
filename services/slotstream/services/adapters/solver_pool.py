"""Processes that run solves, so that a slow or failing one stops nothing else."""

from __future__ import annotations

import asyncio
import os
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar, cast

from slotstream.services.adapters import solver_process
from slotstream.services.adapters.solver_process import LENGTH, frame

T = TypeVar("T")
START_SECONDS = 120
END_SECONDS = 5
# Numerical libraries would start a thread for each core, in every solver, and use none of them.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class SolverDiedError(RuntimeError):
    """The process ended before it answered."""


class Solver:
    """One process, which is started again whenever it has ended."""

    def __init__(self, niceness: int) -> None:
        self._niceness = niceness
        self._process: Process | None = None

    async def start(self) -> Process:
        """The running process, with the solver loaded."""
        if self._process is None or self._process.returncode is not None:
            # A new interpreter, since a fork would inherit the sockets. Its own group keeps Ctrl-C from it.
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", solver_process.__name__, str(os.getpid()), str(self._niceness)),
                stdin=PIPE,
                stdout=PIPE,
                limit=1 << 22,
                process_group=0,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
            )
            await self._exchange(self._process, b"", START_SECONDS)
        return self._process

    async def run(self, work: Callable[[], T], limit_seconds: float) -> T:
        """The result of picklable `work`. Raises its error, `TimeoutError` or `SolverDiedError`."""
        request = frame(work)
        return cast(T, await self._exchange(await self.start(), request, limit_seconds))

    async def stop(self) -> None:
        """End the process, whatever it is doing."""
        process, self._process = self._process, None
        if process is not None:
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()

    async def _exchange(self, process: Process, request: bytes, limit_seconds: float) -> Any:
        assert process.stdin and process.stdout
        try:
            async with asyncio.timeout(limit_seconds):
                process.stdin.write(request)
                (length,) = LENGTH.unpack(await process.stdout.readexactly(LENGTH.size))
                result, error = pickle.loads(await process.stdout.readexactly(length))
        except asyncio.IncompleteReadError:
            try:
                with suppress(TimeoutError):  # Killing a process that is just ending can lose its exit status.
                    async with asyncio.timeout(END_SECONDS):
                        await process.wait()
            finally:
                await self.stop()
            raise SolverDiedError(f"the solver process ended with status {process.returncode}") from None
        except BaseException:
            await self.stop()  # Its answer would be taken for the next one's.
            raise
        if error is not None:
            raise error
        return result


class SolverPool:
    """Solvers that are lent out first come, first served."""

    def __init__(self, size: int, *, niceness: int = 0) -> None:
        self._solvers = [Solver(niceness) for _ in range(size)]
        self._free = list(self._solvers)
        self._turns = asyncio.Semaphore(size)

    async def warm(self) -> None:
        """Start the processes ahead of their first work."""

        async def warm_one() -> None:
            async with self.borrow() as solver:
                with suppress(SolverDiedError, TimeoutError):  # Its first job tries again, and reports it.
                    await solver.start()

        await asyncio.gather(*(warm_one() for _ in self._solvers))

    @asynccontextmanager
    async def borrow(self) -> AsyncIterator[Solver]:
        """A solver, once one is free. The last one used comes first, as it has the most loaded."""
        async with self._turns:
            solver = self._free.pop()
            try:
                yield solver
            finally:
                self._free.append(solver)

    async def stop(self) -> None:
        """End every process."""
        await asyncio.gather(*(solver.stop() for solver in self._solvers))
