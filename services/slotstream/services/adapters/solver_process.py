"""A solver process: it runs pickled work from standard input, and ends with its parent."""

from __future__ import annotations

import ctypes
import fcntl
import gc
import os
import pickle
import signal
import struct
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

LENGTH = struct.Struct("!Q")
# When the cores run short, events must go on flowing: a solve that is late takes in all that came meanwhile.
NICENESS = 5
YOUNG_OBJECTS = 50_000
PIPE_BYTES = 1 << 20
_PR_SET_PDEATHSIG = 1


def frame(value: object) -> bytes:
    """A value as it goes through the pipe."""
    body = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body


def main(parent: int, niceness: int) -> None:
    """Answer each piece of work with its result and None, or None and its error."""
    _end_with(parent)
    _widen_pipes()
    os.nice(NICENESS + niceness)
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # What a solver prints must not get among the answers.
        import_module("slotstream.services.core.jobs")
        gc.freeze()  # The libraries' objects stay for good, and a job's are many and short-lived.
        gc.set_threshold(YOUNG_OBJECTS)
        _send(answers, frame((None, None)))
        while header := sys.stdin.buffer.read(LENGTH.size):
            _send(answers, _answer(sys.stdin.buffer.read(*LENGTH.unpack(header))))


def _answer(work: bytes) -> bytes:
    try:
        return frame((pickle.loads(work)(), None))
    except Exception as error:
        error.add_note(traceback.format_exc())
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            return frame((None, RuntimeError(error.__notes__[-1])))
        return frame((None, error))


def _send(answers: BinaryIO, answer: bytes) -> None:
    answers.write(answer)
    answers.flush()


def _widen_pipes() -> None:
    """A job that fits its pipe goes in one write. Otherwise each part waits for another turn of a busy worker."""
    if sys.platform == "linux":
        for pipe in (0, 1):
            with suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)


def _end_with(parent: int) -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if sys.platform == "linux":  # This works even while native code holds the interpreter.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
