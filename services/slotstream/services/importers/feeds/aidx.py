"""Turns an AIDX document into the events of one airport."""

from __future__ import annotations

from datetime import datetime, timedelta

from slotstream.schemas.base import FlightKind, time_of
from slotstream.schemas.events import (
    ConnectionSet,
    EarliestChanged,
    FlightCancelled,
    FlightOperated,
    FlightScheduled,
)
from slotstream.services.core.records import Listing
from slotstream.services.flight_ids import flight_id
from slotstream.services.importers.feeds.ledger import Ledger
from slotstream.services.importers.feeds.legs import Leg, LegIdentity, Notice, parse_leg
from slotstream.services.importers.feeds.matching import Sought
from slotstream.services.importers.options import DEFAULT_TURNAROUND_MINUTES

_GATE_AND_RUNWAY: dict[FlightKind, tuple[str, str]] = {"arrival": ("ONB", "TDN"), "departure": ("OFB", "TKO")}
# The status that undoes a cancellation depends on its cause. The state keeps only the event's id, so that ends in it.
_NOT_OPERATING, _DIVERTED = "-nop", "-dv"


def read_notice(notice: Notice, ledger: Ledger, clock: datetime, place: str, turnaround: int | None = None) -> None:
    """Give the ledger the document's events. `clock` is their time if the document has none."""
    legs = [parse_leg(leg) for leg in notice.legs]
    if not ledger.begin("aidx", notice.content, place):
        return
    if not legs:
        ledger.notes.skipped("documents without a FlightLeg", place)
    for leg in legs:
        if leg is None:
            ledger.notes.skipped("legs of general aviation, or that are no longer current", place)
            continue
        identity, count = leg.identity, len(ledger.events)
        movements = _movements(leg, ledger.airport)
        for kind, seen_as in movements:
            _AidxReader(leg, kind, seen_as, ledger).read(notice.time, clock, turnaround)
        where = f"{place}, {identity.name} from {identity.origin} to {identity.destination}"
        if not movements:
            ledger.notes.skipped(f"legs that neither start nor end at {ledger.airport}", where)
        elif len(ledger.events) == count:
            ledger.notes.skipped("legs without a time or status that changes anything", where)


def _is_redirected(leg: Leg) -> bool:
    return bool(leg.statuses & {"DV", "RT"})


def _bound_for(leg: Leg) -> str | None:
    """Where the flight will land; None if it is diverted and does not say where to."""
    if not _is_redirected(leg):
        return leg.identity.destination
    if set(leg.destinations) - {leg.identity.destination}:
        return leg.destinations[-1]
    return None if "DV" in leg.statuses else leg.identity.destination


def _movements(leg: Leg, here: str) -> list[tuple[FlightKind, LegIdentity]]:
    identity = leg.identity
    if identity.origin == here:
        # A return to here is a second movement, so it cannot share the departure's id.
        if _bound_for(leg) == here != identity.destination:
            return [("departure", identity), ("arrival", identity._replace(destination=here))]
        return [("departure", identity)]
    return [("arrival", identity)] if here in (identity.destination, _bound_for(leg)) else []


class _AidxReader:
    def __init__(self, leg: Leg, kind: FlightKind, identity: LegIdentity, ledger: Ledger) -> None:
        self.leg, self.kind, self.ledger, self.here = leg, kind, ledger, ledger.airport
        self.gate, self.runway = _GATE_AND_RUNWAY[kind]
        is_visitor = kind == "arrival" and leg.identity.destination != self.here
        self.scheduled = None if is_visitor else self._time("SCT")
        self.estimate_keys = [("OFB", "TAR")] * (kind == "departure") + [(self.gate, "EST"), (self.runway, "EST")]
        self.estimate = next(filter(None, map(leg.times.get, self.estimate_keys)), None)
        self.id = self._id_of(identity, kind, self.scheduled)
        self.is_new_visitor = is_visitor and self._listing(self.id) is None

    def _listing(self, flight: str) -> Listing | None:
        return self.ledger.flights[flight].listing if flight in self.ledger.flights else None

    def _time(self, time_type: str) -> datetime | None:
        return self.leg.times.get((self.gate, time_type)) or self.leg.times.get((self.runway, time_type))

    def _id_of(self, identity: LegIdentity, kind: FlightKind, scheduled: datetime | None) -> str:
        """The leg's own id, unless the flight is known under another, as from a schedule with local dates."""
        own = flight_id(identity.name, identity.origin, identity.destination, identity.day)
        far_end = identity.origin if kind == "arrival" else identity.destination
        found = self.ledger.find(Sought(identity.name, kind, identity.day, far_end, scheduled))
        if len(found) == 1 and (scheduled is None or abs(found[0].scheduled - scheduled) < timedelta(hours=12)):
            return found[0].id
        return own

    def read(self, stamp: datetime | None, clock: datetime, turnaround: int | None) -> None:
        if stamp:
            told = self.ledger.after_last_message(self.id, stamp, timedelta(milliseconds=1), timedelta(microseconds=1))
        else:
            told = self.ledger.after_last_message(self.id, clock, None, timedelta(seconds=1))
        if (cause := self._cancellation()) is not None:
            self.ledger.tell(told, FlightCancelled, cause, flight=self.id)
        elif self._may_operate():
            self._read_schedule(told)
            self._read_progress(told)
            self._read_aircraft(told, turnaround)

    def _cancellation(self) -> str | None:
        if self.leg.statuses & {"DX", "Delete"}:
            return ""
        if "NOP" in self.leg.statuses:
            known = self.ledger.flights.get(self.id)
            is_for_good = known and known.cancelled and not known.stamps["cancelled"][1].endswith(_NOT_OPERATING)
            return "" if is_for_good else _NOT_OPERATING
        return _DIVERTED if self.kind == "arrival" and _bound_for(self.leg) != self.here else None

    def _may_operate(self) -> bool:
        """Times are still sent for a cancelled flight, and must not reinstate it."""
        known = self.ledger.flights.get(self.id)
        if known is None or not known.cancelled or "SQ" in self.leg.statuses:
            return True
        cancelled_by = known.stamps["cancelled"][1]
        if cancelled_by.endswith(_NOT_OPERATING):
            return "OP" in self.leg.statuses
        return cancelled_by.endswith(_DIVERTED) and _is_redirected(self.leg)

    def _read_schedule(self, told: datetime) -> None:
        known, scheduled = self.ledger.flights.get(self.id), self.scheduled
        if scheduled is None and known and known.listing:
            scheduled = time_of(known.listing.scheduled) if known.cancelled else None
        elif self.is_new_visitor:
            scheduled = self.estimate or self._time("ACT")
        if scheduled:
            self.ledger.tell(
                told,
                FlightScheduled,
                flight=self.id,
                airline=self.leg.identity.airline,
                kind=self.kind,
                scheduled=scheduled,
                passengers=self.leg.passengers,
                tail=self.leg.tail,
            )

    def _read_progress(self, told: datetime) -> None:
        known, tell = self.ledger.flights.get(self.id), self.ledger.tell
        if self.kind == "departure" and "GRT" in self.leg.statuses:
            back = self.leg.times.get(("ONB", "ACT")) or told
            tell(told, EarliestChanged, flight=self.id, earliest=max(back, self.estimate or back))
            tell(told, FlightOperated, flight=self.id, at=None)
        elif actual := self._time("ACT"):
            tell(told, FlightOperated, flight=self.id, at=actual)
        elif self.estimate:
            if not self.is_new_visitor:
                tell(told, EarliestChanged, flight=self.id, earliest=self.estimate)
        elif known and known.listing and "earliest" in known.stamps and self.leg.times.keys() & self.estimate_keys:
            tell(told, EarliestChanged, flight=self.id, earliest=time_of(known.listing.scheduled))

    def _read_aircraft(self, told: datetime, turnaround: int | None) -> None:
        """On an out-and-back route both of a leg's links touch here, but one is the turn at the far end."""
        for sequence, other in self.leg.same_aircraft:
            if self.kind == "arrival" and other.origin == self.here and sequence != "upline":
                arrival, departure = self.id, self._id_of(other, "departure", None)
            elif self.kind == "departure" and other.destination == self.here and sequence != "downline":
                arrival, departure = self._id_of(other, "arrival", None), self.id
            else:
                continue
            due_in, due_out = self._listing(arrival), self._listing(departure)
            if not sequence and due_in and due_out and due_out.scheduled < due_in.scheduled:
                continue
            if turnaround is None:
                self.ledger.notes.assumed(f"a turnaround that AIDX links takes {DEFAULT_TURNAROUND_MINUTES} minutes")
            minutes = DEFAULT_TURNAROUND_MINUTES if turnaround is None else turnaround
            self.ledger.tell(
                told, ConnectionSet, kind="aircraft", arrival=arrival, departure=departure, minutes=minutes
            )
