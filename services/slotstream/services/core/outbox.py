"""The messages that a step of the planner wants published."""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple

from pydantic import BaseModel

from slotstream.schemas import topics
from slotstream.services.core.journal import Inputs, encode_entry
from slotstream.services.core.legs.news import LegNews


class Outgoing(NamedTuple):
    """A message as JSON. Its key is the airport, which for an entry of the journal is the one that the entry names."""

    topic: str
    value: bytes


class Outbox(list[Outgoing]):
    """Messages in the order in which they must be published."""

    def __init__(self) -> None:
        self._legs: dict[str, list[LegNews]] = {}

    def send(self, topic: str, message: BaseModel) -> None:
        """Add a message."""
        self.append(Outgoing(topic, message.model_dump_json().encode()))

    def tell(self, airport: str, news: LegNews) -> None:
        """Add news for a linked airport. It goes with `post_legs`."""
        self._legs.setdefault(airport, []).append(news)

    def post_legs(self, clock: datetime | None) -> None:
        """Add one entry for the journal of each airport that there is news for."""
        for airport, legs in sorted(self._legs.items()):
            legs.sort(key=lambda news: (news.flight, news.number))
            self.append(Outgoing(topics.JOURNAL, encode_entry(Inputs(airport=airport, clock=clock, legs=legs))))
        self._legs = {}
