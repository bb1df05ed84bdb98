"""What is known of an airport's flights while feed messages are read, and the events that they give."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Collection, Mapping
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from hashlib import blake2s
from typing import Any

from pydantic import ValidationError

from slotstream.schemas.errors import InputError, describe
from slotstream.schemas.events import AnyEvent, Event
from slotstream.services.core.apply_event import apply_event
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.state import State
from slotstream.services.importers.feeds.matching import Match, Sought, matches, name_in, route_of
from slotstream.services.tabular.notes import Notes

_FEEDS = ("mvt-", "aidx-")


class Ledger:
    """Applies events as the planner does, so that each message meets the flights as the earlier ones left them.

    The `known` flights are copied before they change. `planned` are all the airports for which the message is read.
    """

    def __init__(
        self, airport: str, known: Mapping[str, FlightRecord], notes: Notes, planned: Collection[str] = ()
    ) -> None:
        self.airport, self.notes, self.planned = airport, notes, planned
        self.state = State(airport)
        self.flights = ChainMap(self.state.flights, dict(known))
        self.events: list[Event] = []
        self._message_id = ""
        self._count = 0
        self._seen: set[str] = set()
        self._by_name: defaultdict[str, set[str]] = defaultdict(set)
        for flight in known:
            self._by_name[name_in(flight)].add(flight)

    def apply(self, event: Event) -> None:
        name = getattr(event, "flight", "")
        if name in self.flights and name not in self.state.flights:
            self.state.flights[name] = deepcopy(self.flights[name])
        self.state.head.clock = event.time
        apply_event(self.state, event, Outbox())
        if name:
            self._by_name[name_in(name)].add(name)

    def find(self, sought: Sought) -> list[Match]:
        """The known flights that fit a message, at most one on each route."""
        return matches((self.flights[flight] for flight in self._by_name[sought.name]), self.airport, sought)

    def expects(self, name: str, origin: str) -> bool:
        """Whether a flight of this name comes here from that airport, on any day."""
        namesakes = (self.flights[flight] for flight in self._by_name.get(name, ()))
        return any(route_of(flight, self.airport) == (origin, self.airport) for flight in namesakes)

    def begin(self, feed: str, content: str, place: str) -> bool:
        """Start on a message, unless it repeats an earlier one. Its digest makes the ids of a repeat the same."""
        digest = blake2s(f"{self.airport} {content}".encode(errors="replace"), digest_size=10).hexdigest()
        if digest in self._seen:
            self.notes.skipped("repeats of an earlier message", place)
            return False
        self._seen.add(digest)
        self._message_id, self._count = f"{feed}-{digest}", 0
        return True

    def tell(self, time: datetime, event_type: type[AnyEvent], id_suffix: str = "", **fields: Any) -> None:
        """Give an event of the current message. Of its events, the later wins."""
        self._count += 1
        event_id = f"{self._message_id}-{self._count:04}{id_suffix}"
        try:
            event = event_type(id=event_id, airport=self.airport, time=time, **fields)
        except ValidationError as error:
            raise InputError(describe(error)) from None
        self.apply(event)
        self.events.append(event)

    def after_last_message(self, flight: str, time: datetime, tie: timedelta | None, step: timedelta) -> datetime:
        """`time`, or `step` after the flight's last message, so that this message wins over that one.

        It is raised only if the last message is later by less than `tie`; with None, by any amount.
        """
        stamps = self.flights[flight].stamps.values() if flight in self.flights else ()
        told = [when for when, event in stamps if event.startswith(_FEEDS) and not event.startswith(self._message_id)]
        if not told or (last := datetime.fromtimestamp(max(told), UTC)) < time:
            return time
        return last + step if tie is None or last - time < tie else time
