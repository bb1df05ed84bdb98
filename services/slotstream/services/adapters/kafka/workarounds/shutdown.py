"""Stops that cannot hang."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Awaitable, Coroutine
from typing import Any

STOP_SECONDS = 3


async def stop_within_limit(stopping: Awaitable[object]) -> None:
    """Wait for a client's stop. Without a broker it can hang, and it can raise its own tasks' cancellation."""
    task = asyncio.ensure_future(stopping)
    await asyncio.wait([task], timeout=STOP_SECONDS)
    if not task.cancel() and not task.cancelled():
        task.exception()


def run_loop(main: Coroutine[Any, Any, None]) -> None:
    """As `asyncio.run`, which would wait for ever on any task of Faust's that is left and ignores cancellation."""
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    try:
        loop.run_until_complete(main)
    finally:
        logging.getLogger("asyncio").setLevel(logging.CRITICAL)
        loop.close()


def cancel_for_good(task: asyncio.Task[None]) -> None:
    """Cancel a task until it ends. On Python 3.11, the clients' `wait_for` drops a cancel that meets a result."""
    if task.cancel():
        task.get_loop().call_later(1, cancel_for_good, task)
