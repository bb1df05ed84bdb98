"""Gives flights in the solver's terms. Each is built again only when its record is written, or its time draws near."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from slotstream.schemas.base import FlightKind
from slotstream.schemas.schedule import Reason
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.journal import Placement
from slotstream.services.core.routes import Routes, outbound, route_in
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER
from slotstream.solver.causes import Causes
from slotstream.solver.situation import Claim, Imposed, SolverFlight


class BuiltFlight(NamedTuple):
    """All that a job needs of one flight."""

    flight: SolverFlight
    place: tuple[int, str, FlightKind, str]
    """The minute and the id that it queues by, and then all else of it that a line-up depends on."""
    goes: int
    """Its fixed time, or NEVER."""
    placed: Placement
    moves: int
    """How often its published time has changed."""
    pinned: Reason | None
    """Why an event has fixed it, if one has."""
    touched: bool
    good_until: int
    """The last minute at which it would be built the same."""
    freeze_minutes: int


def built_flights(state: State, names: Iterable[str]) -> dict[str, BuiltFlight]:
    """Those of these flights that need a slot."""
    now, freeze_minutes, routes, cache = state.now, state.settings.freeze_minutes, Routes(state), state.flights.derived
    found = {}
    for name in names:
        built = cache.get(name)
        if built is None or built.good_until < now or built.freeze_minutes != freeze_minutes:
            if not (record := state.flights[name]).active:
                continue
            built = cache[name] = _build(state, record, routes, now, freeze_minutes)
        found[name] = built
    return found


def solver_flights(state: State, names: Iterable[str]) -> dict[str, SolverFlight]:
    """As `built_flights`, of the flights alone."""
    return {name: built.flight for name, built in built_flights(state, names).items()}


def placement_of(flight: FlightRecord) -> Placement:
    """A flight as the last solve left it."""
    unheld, causes = flight.leg.unheld if flight.leg else None, _shared(flight.causes or flight.delay_causes)
    return Placement(flight.id, flight.slot, flight.reason, flight.because_of, flight.release, unheld, causes)


@lru_cache(4096)
def _shared(causes: Causes | None) -> Causes | None:
    """Flights that share one object are quicker to send to another process."""
    return causes


def _build(state: State, record: FlightRecord, routes: Routes, now: int, freeze_minutes: int) -> BuiltFlight:
    assert record.listing is not None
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
    return BuiltFlight(
        flight,
        (flight.claim.place if flight.claim else flight.scheduled, flight.id, flight.kind, flight.airline),
        NEVER if flight.fixed is None else flight.fixed,
        placement_of(record),
        max(0, len(record.history) - 1),
        None if record.pinned is None else "fixed" if record.operated is None else "operated",
        record.touched,
        good_until,
        freeze_minutes,
    )


def _published(record: FlightRecord) -> int | None:
    if record.replan_from is None:
        return record.slot
    return None if record.replan_from == NEVER else record.replan_from


def _claim(record: FlightRecord, scheduled: int) -> Claim | None:
    place = max(scheduled, record.place or 0, record.rejoined or 0)
    passengers = record.passengers if record.vouched_passengers is None else record.vouched_passengers
    return None if (place, passengers) == (scheduled, record.passengers) else Claim(place, passengers)
