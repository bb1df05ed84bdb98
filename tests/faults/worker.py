"""`slotstream serve` with a trap at each step of the commit order, so that the product itself needs no hook.

python -m tests.faults.worker FOLDER serve [OPTION...] [--reversed] [--skewable] [--spare]

The harness sets a trap by writing a signal's number to FOLDER/<step>. The first worker to reach that step renames the
file to FOLDER/sprung-<pid>, and sends the signal to itself or, at the step "solver", to its solver process.

While FOLDER/hold-intake or FOLDER/hold-planner exists, that stage waits before it writes. With --skewable, the clock is
wrong by the seconds in FOLDER/skew-<pid>. With --spare, the worker loads all that it needs, and waits for
FOLDER/join-<pid> before it touches a server.
"""

import asyncio
import os
import sys
from dataclasses import replace
from pathlib import Path

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.broker import Broker
from slotstream.services.adapters.solver_pool import Solver
from slotstream.services.cli.main import main
from slotstream.services.worker import checkpoints, growth
from slotstream.services.worker.dispatch import Dispatcher
from slotstream.services.worker.intake import Intake
from slotstream.services.worker.shard import Shard
from slotstream.services.worker.worker import Worker

STEPS = (
    "before the journal write",
    "after the journal write",
    "after the solve",
    "before publishing",
    "midway through publishing",
    "after publishing",
    "after saving",
)
MOVE_STEPS = (
    "midway through sealing",
    "before a move's checkpoints",
    "between a move's checkpoints",
    "after a move's checkpoints",
)


def set_traps(folder):
    write, solve, run, publish, save = Intake.write, Dispatcher._solve, Solver.run, Shard.publish, Shard.save
    append, hand_over = Broker.append_to_partition, growth.write_checkpoint

    def reach(step, victim=None):
        try:
            number = int((folder / step).read_text())  # First, as the harness removes the mark once it sees it.
            (folder / step).rename(folder / f"sprung-{os.getpid()}")
        except FileNotFoundError:
            return
        os.kill(victim or os.getpid(), number)

    async def hold(stage):
        while (folder / f"hold-{stage}").exists():
            await asyncio.sleep(0.02)

    async def trapped_write(self, messages):
        await hold("intake")
        reach("before the journal write")
        await write(self, messages)
        reach("after the journal write")

    async def trapped_solve(self, *arguments):
        answer = await solve(self, *arguments)
        reach("after the solve")
        return answer

    async def trapped_run(self, *arguments):
        if not self._niceness:  # One that solves plans, rather than suggestions.
            reach("solver", (await self.start()).pid)
        return await run(self, *arguments)

    async def trapped_publish(self, step):
        await hold("planner")
        if not revises(step):
            return await publish(self, step)
        reach("before publishing")
        if (folder / "midway through publishing").exists():
            await publish(self, replace(step, messages=step.messages[: len(step.messages) // 2]))
            reach("midway through publishing")
        await publish(self, step)
        return reach("after publishing")

    async def trapped_save(self, step):
        await save(self, step)
        if revises(step):
            reach("after saving")

    async def trapped_append(self, partition, value):
        fits = await append(self, partition, value)
        if partition == 1 and checkpoints.seal_in(value):
            reach("midway through sealing")
        return fits

    async def trapped_hand_over(broker, partition, checkpoint):
        reach("before a move's checkpoints")
        await hand_over(broker, partition, checkpoint)
        if partition < 2:  # They are written from the last partition to the first.
            reach("between a move's checkpoints" if partition else "after a move's checkpoints")

    Broker.append_to_partition, growth.write_checkpoint = trapped_append, trapped_hand_over
    Intake.write, Dispatcher._solve, Solver.run = trapped_write, trapped_solve, trapped_run
    Shard.publish, Shard.save = trapped_publish, trapped_save


def wait_to_join(file):
    run = Worker.run

    async def run_when_told(self, stop):
        await self._solvers.plans.warm()
        while not file.exists():
            await asyncio.sleep(0.02)
        await run(self, stop)

    Worker.run = run_when_told


def revises(step):
    return any(message.topic == topics.SCHEDULE_AUTHORITY for message in step.messages)


if __name__ == "__main__":
    _, folder, *options = sys.argv
    set_traps(Path(folder))
    if "--skewable" in options:
        from tests.servers.skew import follow_skew  # It takes a while to import.

        follow_skew(Path(folder, f"skew-{os.getpid()}"))
    if "--spare" in options:
        wait_to_join(Path(folder, f"join-{os.getpid()}"))
    if "--reversed" in options:
        Shard.publish, Shard.save = Shard.save, Shard.publish
    sys.argv = ["slotstream", *(each for each in options if each not in ("--reversed", "--skewable", "--spare"))]
    main()
