"""Keeps HiGHS off standard output, where a command writes its results.

HiGHS prints a debugging line in some solves, whatever its settings. Only the C library's `stdout` is pointed away, so
Python's own output goes on as usual, from any thread.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import CDLL, c_char_p, c_void_p
from threading import Lock


class _CStdout:
    """Muted from the start of the first solve to the end of the last, since solves can overlap."""

    def __init__(self) -> None:
        self._lock, self._solves = Lock(), 0
        self._stream, self._null, self._usual = c_void_p(), c_void_p(), c_void_p()
        libc = CDLL(None) if os.name == "posix" else None
        # Other C libraries, such as musl, keep the variable in memory that cannot be written.
        if libc and (sys.platform == "darwin" or hasattr(libc, "gnu_get_libc_version")):
            libc.fopen.argtypes, libc.fopen.restype = (c_char_p, c_char_p), c_void_p
            self._null.value = libc.fopen(os.fsencode(os.devnull), b"we")
            if self._null:
                self._stream = c_void_p.in_dll(libc, "__stdoutp" if sys.platform == "darwin" else "stdout")

    @contextmanager
    def muted(self) -> Iterator[None]:
        """Drop what C code prints meanwhile."""
        with self._lock:
            if not self._solves:
                self._usual.value, self._stream.value = self._stream.value, self._null.value
            self._solves += 1
        try:
            yield
        finally:
            with self._lock:
                self._solves -= 1
                if not self._solves:
                    self._stream.value = self._usual.value


muted = _CStdout().muted
