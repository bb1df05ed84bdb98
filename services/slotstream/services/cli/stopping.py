"""How the commands that run until they are stopped come to an end."""

from __future__ import annotations

import signal
import sys


def end_quietly_on_signals() -> None:
    """Make SIGINT and SIGTERM unwind the command, which then ends with status 0."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))
