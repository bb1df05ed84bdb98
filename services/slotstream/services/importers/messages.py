"""Reads an import's MVT and AIDX messages into the ledgers of the airports that they concern."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime, time, timedelta

from slotstream.schemas.base import time_of
from slotstream.schemas.errors import InputError
from slotstream.services.importers.feeds.aidx import read_notice
from slotstream.services.importers.feeds.ledger import Ledger
from slotstream.services.importers.feeds.legs import airports_in
from slotstream.services.importers.feeds.mvt import concerns, read_telex
from slotstream.services.importers.inputs import InputFiles

_LONGEST_SCHEDULE = timedelta(days=3)
"""Beyond this, a schedule's middle day says too little of the messages' month."""


def airports_of_notices(inputs: InputFiles) -> set[str]:
    """AIDX brings its own schedule, so each airport that it names can be planned."""
    named: set[str] = set()
    for _, notice in inputs.notices:
        try:
            named |= airports_in(notice)
        except InputError:
            continue  # It is refused, with its place, when it is read.
    return named


def read_messages(inputs: InputFiles, ledgers: Mapping[str, Ledger], names: str) -> None:
    """AIDX in the order of its stamps, since it may bring the schedule, and then MVT in the order of the files."""
    needs_date = inputs.telexes or not all(notice.time for _, notice in inputs.notices)
    clock = inputs.options.start_of_day or (
        _day_of_schedule(inputs, ledgers, names) if needs_date else datetime.min.replace(tzinfo=UTC)
    )
    for place, notice in sorted(inputs.notices, key=lambda each: each[1].time or clock):
        with _refusing(inputs, place):
            for ledger in _readers(inputs, ledgers, airports_in(notice), place):
                read_notice(notice, ledger, clock, place, inputs.options.turnaround)
    for place, telex in inputs.telexes:
        with _refusing(inputs, place):
            for ledger in _readers(inputs, ledgers, concerns(telex, ledgers.values()), place):
                read_telex(telex, ledger, clock, place)


def _readers(inputs: InputFiles, ledgers: Mapping[str, Ledger], concerned: set[str], place: str) -> list[Ledger]:
    """A lone airport reads every message, and says for itself why it passes one over."""
    if len(ledgers) == 1:
        return list(ledgers.values())
    if not (readers := [ledgers[airport] for airport in sorted(concerned & ledgers.keys())]):
        inputs.notes.skipped("messages that move no flight at any of the airports", place)
    return readers


@contextmanager
def _refusing(inputs: InputFiles, place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        inputs.notes.refuse(f"{place}: {error}", inputs.options.skip_bad_rows)


def _day_of_schedule(inputs: InputFiles, ledgers: Mapping[str, Ledger], names: str) -> datetime:
    flights = [flight for ledger in ledgers.values() for flight in ledger.flights.values()]
    known = sorted(time_of(flight.listing.scheduled) for flight in flights if flight.listing)
    known = known or sorted(notice.time for _, notice in inputs.notices if notice.time)
    if not known or known[-1] - known[0] > _LONGEST_SCHEDULE:
        raise InputError(f"The messages of {names} have no month or year. Give their day, like --date 2026-03-01.")
    day = known[len(known) // 2].date()
    inputs.notes.assumed(f"the messages are of {day} or near it, like the flights; change it with --date")
    return datetime.combine(day, time(), UTC)
