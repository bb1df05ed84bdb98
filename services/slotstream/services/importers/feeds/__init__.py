"""Airlines' own messages as events: IATA MVT and DIV, and AIDX. These functions serve the live feeds, and are pure."""

from __future__ import annotations

import io
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from slotstream.schemas import limits, topics
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import Event
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.tables import ConnectionTable
from slotstream.services.importers.feeds.aidx import read_notice
from slotstream.services.importers.feeds.ledger import Ledger
from slotstream.services.importers.feeds.legs import airports_in, parse_notices
from slotstream.services.importers.feeds.matching import other_airport
from slotstream.services.importers.feeds.movement import parse_movement
from slotstream.services.importers.feeds.mvt import read_telex
from slotstream.services.importers.feeds.origin import NO_BLOCK_TIME
from slotstream.services.importers.feeds.telex import Telex, split_telexes
from slotstream.services.tabular.files import encoding_of
from slotstream.services.tabular.notes import Notes


class Translation(NamedTuple):
    """A message's events, and what in it was skipped."""

    events: list[Event]
    warnings: list[str]


def airports_named(topic: str, raw: bytes) -> list[str]:
    """The airports that a message of a feed topic could concern. One that cannot be read raises `InputError`."""
    named: list[str | None] = []
    if topic == topics.FEED_MVT:
        for movement in (parse_movement(telex) for telex in _telexes(raw) if telex.is_movement):
            named += [movement.station, movement.bound_for]
    else:
        named += [code for notice in parse_notices(_text(raw)) for code in airports_in(notice)]
    return sorted(set(filter(None, named)))


def translate(
    topic: str,
    raw: bytes,
    airport: str,
    known: Mapping[str, FlightRecord],
    now: datetime,
    planned: Collection[str] = (),
    connections: ConnectionTable | None = None,
) -> Translation:
    """The events that a message of a feed topic gives at `airport`, whose flights are `known` and stay unchanged.

    `planned` are all the airports that are served, so that the two ends of a leg are told the same. Without the
    airport's `connections`, a link or a registration that a feed only repeats cannot be told from a swap.
    A message that cannot be read raises `InputError`. One that only fits no flight gives a warning.
    """
    ledger = Ledger(airport, known, Notes(), planned, connections)
    if topic == topics.FEED_MVT:
        for telex in _telexes(raw):
            read_telex(telex, ledger, now, f"line {telex.line_number}")
    else:
        for number, notice in enumerate(parse_notices(_text(raw)), 1):
            read_notice(notice, ledger, now, f"document {number}")
    warnings = [f"skipped {remark}" for remark in ledger.notes.under("skipped")]
    warnings += [remark for remark in ledger.notes.under("assumed") if remark.startswith(NO_BLOCK_TIME)]
    return Translation(ledger.events, warnings)


def destinations_of(events: Iterable[Event], known: Mapping[str, FlightRecord]) -> list[str]:
    """Where the departures go that these events speak of. An MVT often does not say, yet concerns that airport too."""
    flights = filter(None, (known.get(getattr(event, "flight", "")) for event in events))
    departures = (flight for flight in flights if flight.listing and flight.listing.kind == "departure")
    return sorted(set(filter(None, map(other_airport, departures))))


def _text(raw: bytes) -> str:
    if len(raw) > limits.MESSAGE_BYTES:
        raise InputError(f"The message has {len(raw)} bytes; the limit is {limits.MESSAGE_BYTES}. Send less at once.")
    return raw.decode(encoding_of(raw[:4]), "replace")


def _telexes(raw: bytes) -> list[Telex]:
    if telexes := split_telexes(io.StringIO(_text(raw), newline=None)):
        return telexes
    raise InputError("The message has no type line. Send a whole message, with MVT, MVA or DIV on a line of its own.")
