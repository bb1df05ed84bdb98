"""Counts the fields of events that were passed over, and logs each mistake once."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from time import monotonic

from slotstream.schemas.reading import UnknownField
from slotstream.services.worker import metrics

REMEMBERED_MISTAKES = 1_000
QUIET_SECONDS = 3_600

log = logging.getLogger(__name__)


class UnknownFieldLog:
    """A feed that has a field wrong has it wrong in every event, so one line says enough.

    A sender may also make up new names without end. Once the memory is full, nothing is logged for an hour, and then
    all is forgotten. That bounds both the memory and the log.
    """

    def __init__(self, clock: Callable[[], float] = monotonic) -> None:
        self._clock = clock
        self._logged: set[int] = set()
        """Hashes, since a name may be as long as a message."""
        self._quiet_until: float | None = None

    def note(self, fields: Sequence[UnknownField], airport: str, source: str) -> None:
        """Take the unknown fields of one event."""
        metrics.unknown_fields.inc(len(fields))
        for field in fields:
            if self._is_to_be_logged(field):
                log.warning("%s", field, extra={"airport": airport, "source": source})

    def _is_to_be_logged(self, field: UnknownField) -> bool:
        if self._quiet_until is not None and self._clock() >= self._quiet_until:
            self._logged, self._quiet_until = set(), None
        if self._quiet_until is not None or hash(field) in self._logged:
            return False
        if len(self._logged) >= REMEMBERED_MISTAKES:
            self._quiet_until = self._clock() + QUIET_SECONDS
            log.warning(
                "Events have had over %d unknown fields. For an hour, more are only counted.", len(self._logged)
            )
            return False
        self._logged.add(hash(field))
        return True
