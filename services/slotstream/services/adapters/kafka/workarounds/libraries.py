"""Loads Faust and aiokafka as a worker needs them. Import this before Faust.

Importing it raises `InputError` if a library is of a version that the workarounds do not fit.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any

from slotstream.services.adapters.kafka.workarounds.hooks import check_hooks

# These take settings such as F_LOOP, FAUST_WEB_PORT and NO_CYTHON from the environment as they load.
_READ_THE_ENVIRONMENT = (
    "faust.types._env",
    "faust.models.fields",
    "faust.streams",
    "faust.transport.conductor",
    "faust.windows",
    "mode.utils.logging",
)


@contextmanager
def _without_environment() -> Iterator[None]:
    kept = dict(os.environ)
    os.environ.clear()
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(kept)


def _never_create_topics() -> None:
    """aiokafka lets a broker make any topic that it asks about, with one partition and the broker's own limits."""
    from aiokafka import client
    from aiokafka.protocol.metadata import MetadataRequest

    client.MetadataRequest = partial(MetadataRequest, allow_auto_topic_creation=False)


def _pass_over_emptied_markers() -> None:
    """Compaction can leave the batch of a transaction's marker empty, and aiokafka would fail on it for good."""
    from aiokafka.consumer.fetcher import PartitionRecords
    from aiokafka.record.control_record import ABORT_MARKER, ControlRecord

    def contains_abort_marker(self: object, next_batch: Iterator[Any]) -> bool:
        marker = next(next_batch, None)
        return marker is not None and ControlRecord.parse(marker.key) == ABORT_MARKER

    PartitionRecords._contains_abort_marker = contains_abort_marker


with _without_environment():
    for _module in _READ_THE_ENVIRONMENT:
        with suppress(ImportError):  # If that matters, the check says so.
            import_module(_module)
    check_hooks()
_never_create_topics()
_pass_over_emptied_markers()
