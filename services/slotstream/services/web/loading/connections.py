"""Tells those of a file's connections that the airport lacks."""

from __future__ import annotations

from slotstream.schemas.events import ConnectionSet
from slotstream.services.core.records import ConnectionRecord
from slotstream.services.core.state import key_of
from slotstream.services.web.loading.draft import LoadDraft

RECONNECTED = "connections of flights whose aircraft or connection has been changed since"


def tell_connections(draft: LoadDraft) -> None:
    """Call it after the flights have been told. A connection needs both of its flights."""
    tails = {flight.id: flight.tail for flight in draft.file.flights}
    for each in draft.file.connections:
        arrival, departure = draft.ids.get(each.arrival), draft.ids.get(each.departure)
        if arrival is None or departure is None:
            continue
        known = draft.known.connections.get(key_of(each.kind, arrival, departure))
        if known and known.holds and _terms(known) == _terms(each):
            continue
        is_swapped = each.kind == "aircraft" and (
            _has_other_aircraft(draft, arrival, tails.get(each.arrival))
            or _has_other_aircraft(draft, departure, tails.get(each.departure))
        )
        if is_swapped or not draft.may_replace(known.stamp if known else None):
            draft.left_out[RECONNECTED].append(departure)
        else:
            draft.tell(ConnectionSet, kind=each.kind, arrival=arrival, departure=departure, **_terms(each))


def _terms(connection: ConnectionRecord) -> dict[str, int | None]:
    return {"minutes": connection.minutes, "max_hold_minutes": connection.max_hold_minutes}


def _has_other_aircraft(draft: LoadDraft, name: str, tail: str | None) -> bool:
    """Whether someone has said which aircraft flies this flight, which the file's connection would undo."""
    stamps = [each.stamp for each in draft.known.connections.aircraft_of(name)]
    if tail and (known := draft.known.flights.get(name)) and known.tail != tail and "tail" in known.stamps:
        stamps.append(known.stamps["tail"])
    return not all(map(draft.may_replace, stamps))
