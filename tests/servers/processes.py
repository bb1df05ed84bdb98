"""Child processes for tests: on loopback, logged to a file, and gone when the test ends."""

import contextlib
import os
import random
import signal
import socket
import subprocess
import time
from pathlib import Path

HOST = "127.0.0.1"
SOLVER_BUG = "bug in slotstream"
"""What the log says when the checker has refused a solver's plan."""
_ports_given = set()


def free_port():
    """An unused port. It lies below the kernel's own range, so no client takes it while its server restarts."""
    while True:
        port = random.SystemRandom().randrange(15_000, 32_000)
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind((HOST, port))
            if port not in _ports_given:
                _ports_given.add(port)
                return port


def accepts(port):
    """Whether something listens on this loopback port."""
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def wait_until(condition, what, seconds=120, pause_seconds=0.05, longest_pause_seconds=0.3):
    """The first true value of `condition`. The limit only ends a hang, so it is generous."""
    started = time.monotonic()
    while not (value := condition()):
        if (waited := time.monotonic() - started) > seconds:
            raise TimeoutError(f"waited {seconds} s for {what() if callable(what) else what}")
        time.sleep(max(pause_seconds, min(longest_pause_seconds, waited / 10)))  # Asking takes CPU from the awaited.
    return value


def clean_environment(**extra):
    """This process's environment without any slotstream setting, plus `extra`."""
    dropped = ("SLOTSTREAM_", "PYTHONDONTWRITEBYTECODE")  # Each child would compile every library anew.
    return {name: value for name, value in os.environ.items() if not name.startswith(dropped)} | extra


class KilledOnExit:
    """For what has `start` and `kill`."""

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.kill()


class Process(KilledOnExit):
    """A command in a process group of its own, which can be started again after it ends."""

    def __init__(self, command, log: Path, env=None, cwd=None):
        self.command = [str(part) for part in command]
        self.log = log
        self.env = clean_environment(**(env or {}))
        self.cwd = cwd
        self.child = None

    def start(self):
        with self.log.open("ab") as log:
            self.child = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self.env,
                cwd=self.cwd,
                process_group=0,
            )
        return self

    @property
    def running(self):
        return self.child is not None and self.child.poll() is None

    def output(self):
        return self.log.read_text(errors="replace")

    def wait_for(self, condition, what):
        """As `wait_until`, but it fails at once, with the log, if the process ends."""

        def check():
            assert self.running, f"it ended with status {self.child.returncode} before {what}:\n{self.output()[-4000:]}"
            return condition()

        return wait_until(check, lambda: f"{what}:\n{self.output()[-4000:]}")

    def stop(self):
        """Ask it to end, and return its exit status."""
        self.child.terminate()
        return self.child.wait(120)

    def kill(self):
        """End it and all its children at once."""
        if self.child is not None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.child.pid, signal.SIGKILL)
            self.child.wait()
