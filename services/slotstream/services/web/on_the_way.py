"""The events that have been accepted, and that an airport's stored flights and rules may not show yet."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from time import monotonic

from slotstream.schemas import limits
from slotstream.schemas.events import Event
from slotstream.services.core.journal import Inputs
from slotstream.services.core.state import State

ON_THE_WAY_SECONDS = 10


def backlog_of(state: State) -> list[Event]:
    """Those that wait for a solve to end."""
    return [each.event for entry in state.backlog.values() if isinstance(entry, Inputs) for each in entry.inputs]


class JustSent:
    """Those that this worker has put on Kafka in the last few seconds."""

    def __init__(self) -> None:
        self._sent: deque[tuple[float, Event]] = deque(maxlen=limits.FLIGHTS_PER_AIRPORT)

    def add(self, events: Iterable[Event]) -> None:
        """Note events that the broker has."""
        self._forget_old()
        self._sent.extend((monotonic(), event) for event in events)

    def at(self, airport: str) -> list[Event]:
        """One airport's."""
        self._forget_old()
        return [event for _, event in self._sent if event.airport == airport]

    def _forget_old(self) -> None:
        while self._sent and monotonic() - self._sent[0][0] > ON_THE_WAY_SECONDS:
            self._sent.popleft()
