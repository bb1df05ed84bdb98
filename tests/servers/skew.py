"""Gives a process a wall clock that is wrong by as many seconds as a file says, as a machine with a bad NTP has."""

import time
from contextlib import suppress
from threading import Thread

import time_machine


def follow_skew(file):
    """From now on. The monotonic clock stays true, and FILE.set holds the seconds that are in force."""
    in_force, traveller = 0, time_machine.travel(time.time()).start()

    def adjust():
        nonlocal in_force
        with suppress(FileNotFoundError, ValueError):
            if (wanted := int(file.read_text())) != in_force:
                traveller.shift(wanted - in_force)
                in_force = wanted
                file.with_suffix(".set").write_text(str(wanted))

    def keep_adjusting():
        while True:
            time.sleep(0.1)
            adjust()

    adjust()
    Thread(target=keep_adjusting, daemon=True).start()
