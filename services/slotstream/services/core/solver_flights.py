"""Gives flights in the solver's terms. Each is built again only when its record is written, or its time draws near."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.routes import Routes, outbound, route_in
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER
from slotstream.solver.situation import Claim, Imposed, SolverFlight


class _Built(NamedTuple):
    flight: SolverFlight | None
    good_until: int
    """The last minute at which it would be built the same."""
    freeze_minutes: int


def solver_flights(state: State, names: Iterable[str]) -> dict[str, SolverFlight]:
    """Those of these flights that need a slot."""
    now, freeze_minutes, routes, cache = state.now, state.settings.freeze_minutes, Routes(state), state.flights.derived
    found = {}
    for name in names:
        built = cache.get(name)
        if built is None or built.good_until < now or built.freeze_minutes != freeze_minutes:
            built = cache[name] = _build(state, state.flights[name], routes, now, freeze_minutes)
        if built.flight:
            found[name] = built.flight
    return found


def _build(state: State, record: FlightRecord, routes: Routes, now: int, freeze_minutes: int) -> _Built:
    if record.listing is None or record.is_cancelled:
        return _Built(None, NEVER, freeze_minutes)
    inbound, slot = routes.inbound(record), record.slot
    imposed = Imposed(record.not_before, record.not_after, record.exempt)
    flight = SolverFlight(
        record.id,
        *record.listing,
        earliest=record.ready_for_slot,
        fixed=record.held_to(now),
        published=_published(record),
        passengers=record.passengers,
        inbound=inbound,
        outbound=outbound(record),
        route=route_in(state, record),
        imposed=imposed if any(imposed) else None,
        claim=_claim(record, record.listing.scheduled),
        lost_slot=record.lost_slot,
    )
    good_until = slot - 1 if slot is not None and slot > now else NEVER
    if inbound and routes.left_at(record) is None:
        origin = record.from_origin
        leaves = min(inbound.unheld, origin.planned if origin and origin.planned else NEVER)
        good_until = min(good_until, leaves - freeze_minutes - 2)
    return _Built(flight, good_until, freeze_minutes)


def _published(record: FlightRecord) -> int | None:
    if record.replan_from is None:
        return record.slot
    return None if record.replan_from == NEVER else record.replan_from


def _claim(record: FlightRecord, scheduled: int) -> Claim | None:
    place = max(scheduled, record.place or 0, record.rejoined or 0)
    passengers = record.passengers if record.vouched_passengers is None else record.vouched_passengers
    return None if (place, passengers) == (scheduled, record.passengers) else Claim(place, passengers)
