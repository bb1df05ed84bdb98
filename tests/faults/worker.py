"""`slotstream serve` with a trap at each step of the commit order, so that the product itself needs no hook.

python -m tests.faults.worker FOLDER serve [OPTION...] [--reversed]

The harness sets a trap by writing a signal's number to FOLDER/<step>. The first worker to reach that step renames the
file to FOLDER/sprung-<pid>, and sends the signal to itself or, at the step "solver", to its solver process.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

from slotstream.schemas import topics
from slotstream.services.adapters.solver_pool import Solver
from slotstream.services.cli.main import main
from slotstream.services.worker.dispatch import Dispatcher
from slotstream.services.worker.intake import Intake
from slotstream.services.worker.shard import Shard

STEPS = (
    "before the journal write",
    "after the journal write",
    "after the solve",
    "before publishing",
    "midway through publishing",
    "after publishing",
    "after saving",
)


def set_traps(folder):
    write, solve, run, publish, save = Intake.write, Dispatcher._solve, Solver.run, Shard.publish, Shard.save

    def reach(step, victim=None):
        try:
            number = int((folder / step).read_text())  # First, as the harness removes the mark once it sees it.
            (folder / step).rename(folder / f"sprung-{os.getpid()}")
        except FileNotFoundError:
            return
        os.kill(victim or os.getpid(), number)

    async def trapped_write(self, messages):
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

    Intake.write, Dispatcher._solve, Solver.run = trapped_write, trapped_solve, trapped_run
    Shard.publish, Shard.save = trapped_publish, trapped_save


def revises(step):
    return any(message.topic == topics.SCHEDULE_AUTHORITY for message in step.messages)


if __name__ == "__main__":
    _, folder, *options = sys.argv
    set_traps(Path(folder))
    if "--reversed" in options:
        options.remove("--reversed")
        Shard.publish, Shard.save = Shard.save, Shard.publish
    sys.argv = ["slotstream", *options]
    main()
