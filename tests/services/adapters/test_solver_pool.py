import asyncio
import os
import time
from functools import partial

import pytest

from slotstream.services.adapters.solver_pool import SolverDiedError, SolverPool


def test_a_solver_that_raises_prints_dies_or_hangs_is_good_for_the_next_job():
    async def scenario():
        pool = SolverPool(1)
        async with pool.borrow() as solver:
            with pytest.raises(ValueError, match="invalid literal"):
                await solver.run(partial(int, "x"), 60)
            assert await solver.run(partial(os.write, 1, b"chatter\n"), 60) == 8
            with pytest.raises(SolverDiedError, match="status 7"):
                await solver.run(partial(os._exit, 7), 60)
            with pytest.raises(TimeoutError):
                await solver.run(partial(time.sleep, 600), 0.1)
            assert await solver.run(partial(bytes, 5_000_000), 60) == bytes(5_000_000)
        await pool.stop()

    asyncio.run(scenario())
