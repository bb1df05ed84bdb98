"""Keeps the overview's summary of each airport in Redis, in the time that planning can spare."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from datetime import datetime
from time import monotonic, thread_time

from pydantic_core import to_json

from slotstream.services.core.airport import Airport
from slotstream.services.core.state import HEAD, State
from slotstream.services.web.summary import revision_due, summarize

SHARE_OF_TIME = 0.01
"""Of a core, for each partition. Where plans change faster than that allows, the summaries fall further behind."""
BURST_SECONDS = 0.25
"""The unused time that is saved up. A partition starts with it, since its airports may have no summary at all."""
SLICE_SECONDS = 0.02
"""Planning goes on after this long, or after one hub."""
_UNSUMMARIZED = (HEAD, "seen:", "backlog:", "unsent:")

log = logging.getLogger(__name__)


class SummaryQueue:
    """The airports of one partition that have changed since their summary, longest waiting first."""

    def __init__(self, airports: Mapping[str, Airport]) -> None:
        self._airports = airports
        self._waiting = dict.fromkeys(airports)  # A former owner may have left any of them behind.
        self._revision_due: dict[str, datetime | None] = {}
        self._spare_seconds, self._counted_at = BURST_SECONDS, monotonic()

    def note(self, code: str, changed_records: Iterable[str]) -> None:
        """An airport was stored. A tick of its clock alone leaves its summary true."""
        is_due_otherwise = revision_due(self._airports[code].state) != self._revision_due.get(code)
        if is_due_otherwise or not all(name.startswith(_UNSUMMARIZED) for name in changed_records):
            self._waiting[code] = None

    def take(self) -> dict[str, bytes]:
        """The next few summaries; none if none waits, or there is no time to spare."""
        earned_seconds = (monotonic() - self._counted_at) * SHARE_OF_TIME
        self._spare_seconds, self._counted_at = min(self._spare_seconds + earned_seconds, BURST_SECONDS), monotonic()
        made, started = {}, thread_time()
        while self._waiting and thread_time() - started < min(self._spare_seconds, SLICE_SECONDS):
            code = next(iter(self._waiting))
            del self._waiting[code]
            made[code] = self._summary(self._airports[code].state)
        self._spare_seconds -= thread_time() - started
        return made

    def _summary(self, state: State) -> bytes:
        try:
            self._revision_due[state.head.airport] = revision_due(state)
            return to_json(summarize(state))
        except Exception:  # The overview is not worth stopping a partition for.
            log.exception("An airport could not be summarized.", extra={"airport": state.head.airport})
            return b""
