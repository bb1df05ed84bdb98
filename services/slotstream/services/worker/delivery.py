"""Publishes a partition's messages. Those that a topic refuses are held in their airport's state, in order."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Iterable, Mapping
from time import monotonic

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.broker import Broker, Keyed
from slotstream.services.adapters.kafka.refusals import RefusedError
from slotstream.services.core.airport import Airport
from slotstream.services.core.records import Unsent
from slotstream.services.worker import metrics
from slotstream.services.worker.appending import offer_in_parts

MOST_HELD = 2_000
"""For one airport and topic. Beyond it the oldest go; a snapshot among the rest still gives a reader the whole plan."""
RETRY_MESSAGES = 200
RETRY_SECONDS = 3

log = logging.getLogger(__name__)

Lane = tuple[str, str]
"""A topic and an airport."""


class Delivery:
    """A held message keeps back only the later ones of its own lane."""

    def __init__(self, airports: Mapping[str, Airport], broker: Broker) -> None:
        self._airports, self._broker = airports, broker
        self._told: dict[str, set[str]] = {}
        """By topic, the reasons that have been logged."""
        self._retry_at = 0.0
        self.held: dict[Lane, deque[str]] = {}
        """The keys of the held messages in `State.unsent`."""
        for code, airport in airports.items():
            for key, message in sorted(airport.state.unsent.items()):
                self.held.setdefault((message.topic, code), deque()).append(key)
        self._count = max((int(keys[-1]) for keys in self.held.values()), default=0)

    async def send(self, messages: Iterable[Keyed]) -> None:
        """Wait until each message is with the broker, or held."""
        free = []
        for message in messages:
            if (message.topic, message.key) in self.held:
                self._hold(message)
            else:
                free.append(message)
        for refused, reason in await offer_in_parts(self._broker, free):
            if refused[0].topic == topics.JOURNAL:
                raise RefusedError(reason)
            self._tell_once(refused[0], reason)
            for message in refused:
                self._hold(message)

    async def retry(self) -> set[str]:
        """Offer the held messages again if that is due, and give the airports of those that went."""
        if not self.held or monotonic() < self._retry_at:
            return set()
        offered = {lane: self._oldest(lane) for lane in self.held}
        refusals = await self._broker.offer(message for each in offered.values() for message in each)
        refused = {id(message) for each in refusals for message in each.messages}
        for each in refusals:
            self._tell_once(each.messages[0], each.reason)
        relieved = set()
        for (topic, code), messages in offered.items():
            keys = self.held[topic, code]
            for key in [key for key, message in zip(keys, messages, strict=False) if id(message) not in refused]:
                keys.remove(key)
                del self._airports[code].state.unsent[key]
                relieved.add(code)
            if not keys:
                del self.held[topic, code]
        for topic in self._told.keys() - {topic for topic, _ in self.held}:
            del self._told[topic]
            log.info("The held messages have been sent.", extra={"topic": self._broker.real_name(topic)})
        self._retry_at = 0 if relieved else monotonic() + RETRY_SECONDS
        return relieved

    def _oldest(self, lane: Lane) -> list[Keyed]:
        unsent = self._airports[lane[1]].state.unsent
        return [Keyed(*lane, unsent[key].value.encode()) for key in list(self.held[lane])[:RETRY_MESSAGES]]

    def _hold(self, message: Keyed) -> None:
        code = str(message.key)
        unsent, keys = self._airports[code].state.unsent, self.held.setdefault((message.topic, code), deque())
        self._count += 1
        keys.append(f"{self._count:012}")
        unsent[keys[-1]] = Unsent(message.topic, message.value.decode())
        if len(keys) > MOST_HELD:
            del unsent[keys.popleft()]
            metrics.dropped_messages.inc()

    def _tell_once(self, message: Keyed, reason: str) -> None:
        if reason not in (told := self._told.setdefault(message.topic, set())):
            told.add(reason)
            log.error(
                "%s Until then its messages are held, and planning goes on.", reason, extra={"airport": message.key}
            )
