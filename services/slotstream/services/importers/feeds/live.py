"""Reads one raw message of a live feed, in any of the formats. These functions are pure."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import NamedTuple

from pydantic_core import from_json

from slotstream.schemas import cloud_events, framing, limits
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import Event
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.records import ProgramRecord
from slotstream.services.importers.feeds import dispatch
from slotstream.services.importers.feeds.ledger import Ledger
from slotstream.services.importers.feeds.matching import other_airport
from slotstream.services.importers.feeds.origin import NO_BLOCK_TIME
from slotstream.services.importers.flow.adexp import AdexpMessage
from slotstream.services.importers.flow.advised_programs import (
    advised_programs,
    ended_slot_lists,
    note_other_advisories,
)
from slotstream.services.importers.flow.advisories import Advisory, has_advisories, split_advisories
from slotstream.services.importers.flow.callsigns import TAKEN_FOR
from slotstream.services.importers.flow.slot_lists import SlotList
from slotstream.services.importers.flow.windows import NO_FLYING_TIME
from slotstream.services.tabular.files import encoding_of

_START_OF_TELEX = b"\x01"
_ENVELOPE_BYTES = 2 * limits.SLOT_LIST_BYTES
"""Base 64 and JSON's escapes make a message longer."""


class Translation(NamedTuple):
    """A message's events, and what in it was skipped or is in doubt."""

    events: list[Event]
    warnings: list[str]


class FeedInput:
    """What one Kafka message holds. One that cannot be read raises `InputError`."""

    def __init__(self, raw: bytes) -> None:
        self._advisories: list[Advisory] = []
        self._messages: list[tuple[str, dispatch.FeedMessage]] = []
        text = _text(_unwrapped(raw))
        if has_advisories(text):
            self._advisories = split_advisories(text, "The message")
            self._messages += ended_slot_lists(self._advisories)
        elif text.lstrip("\ufeff \t\n").startswith("<"):
            self._messages += ((f"document {n}", each) for n, each in enumerate(dispatch.messages_in_xml(text), 1))
        else:
            self._messages += ((f"line {each.line_number}", each) for each in dispatch.messages_in_text(text))
        if not (self._advisories or self._messages):
            is_text = raw.startswith(_START_OF_TELEX) or not encoding_of(raw[:4]).startswith("utf-8")
            if not is_text and (kind := framing.binary_format_of(raw)):
                raise InputError(f"The message is {kind}. Send its text as it is, or as the data of a CloudEvent.")
            raise InputError(
                "The message has no type line. Send a whole message: with MVT, MVA or DIV on a line of its own, "
                "or from -TITLE or ATCSCC ADVZY on, or as XML."
            )

    @property
    def is_flow_control(self) -> bool:
        """Whether it is from a flow manager."""
        return bool(self._advisories) or any(isinstance(each, AdexpMessage | SlotList) for _, each in self._messages)

    @property
    def ends_a_program(self) -> bool:
        """If so, it may lift windows at origins that it does not name."""
        return any(isinstance(each, SlotList) and each.is_ended for _, each in self._messages)

    def airports(self) -> list[str]:
        """Those that it could concern."""
        named = {code for _, each in self._messages for code in dispatch.airports_named_in(each)}
        return sorted(named | {each.airport for each in self._advisories if each.airport})

    def translate(self, ledger: Ledger, now: datetime, programs: Mapping[str, ProgramRecord]) -> Translation:
        """Its events at the ledger's airport. A message that only fits no flight gives a warning."""
        notes = ledger.notes
        for place, message in self._messages:
            dispatch.read_message(message, ledger, now, place, _refusing, is_live=True)
        advised = advised_programs(self._advisories, ledger.airport, programs, notes, _refuse)
        note_other_advisories(self._advisories, [ledger.airport, *ledger.planned], notes)
        doubts = (NO_BLOCK_TIME, NO_FLYING_TIME, TAKEN_FOR)
        warnings = [f"skipped {remark}" for remark in notes.under("skipped")]
        warnings += [remark for remark in notes.under("assumed") if self._advisories or remark.startswith(doubts)]
        return Translation([*ledger.events, *advised], warnings)


def destinations_of(events: Iterable[Event], known: Mapping[str, FlightRecord]) -> list[str]:
    """Where the departures go that these events speak of. An MVT often does not say, yet concerns that airport too."""
    flights = filter(None, (known.get(getattr(event, "flight", "")) for event in events))
    departures = (flight for flight in flights if flight.listing and flight.listing.kind == "departure")
    return sorted(set(filter(None, map(other_airport, departures))))


def _unwrapped(raw: bytes) -> bytes:
    """The message in a structured CloudEvent or a registry's framing. In binary mode the value is the message."""
    framed = framing.json_in_frame(raw, _ENVELOPE_BYTES)
    if len(raw) > _ENVELOPE_BYTES or not (framed or b'"specversion"' in raw):
        return raw
    try:
        data = from_json((framed or raw).removeprefix(b"\xef\xbb\xbf"))
    except ValueError:
        return raw
    if isinstance(data, list):
        raise InputError("The message is a batch in JSON. Send one CloudEvent in each Kafka message.")
    if isinstance(data, dict) and "specversion" in data:
        data = cloud_events.data_of(data)
    if not isinstance(data, bytes | str):
        raise InputError(
            "The message is JSON, and holds no feed's text. Give that as a CloudEvent's `data` or `data_base64`, "
            "or send an event to its own topic."
        )
    return data.encode() if isinstance(data, str) else data


def _text(raw: bytes) -> str:
    limit = limits.SLOT_LIST_BYTES if b"fadtBcast" in raw else limits.MESSAGE_BYTES
    if len(raw) > limit:
        raise InputError(f"The message has {len(raw)} bytes; the limit is {limit}. Send less at once.")
    return re.sub(r"\r\n?", "\n", raw.decode(encoding_of(raw[:4]), "replace"))


def _refuse(fault: str) -> None:
    raise InputError(fault) from None


@contextmanager
def _refusing(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        _refuse(f"{place}: {error}")
