"""What an event's sender would want to know, though the event is taken: that it cannot do all that it says."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from slotstream.schemas import events
from slotstream.schemas.base import CapacityKind
from slotstream.schemas.capacity import CapacityFields
from slotstream.schemas.errors import nearest_name, shorten
from slotstream.services.core import rules
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.routes import bare_flight
from slotstream.services.core.state import State
from slotstream.solver.model.scope import in_scope
from slotstream.solver.situation import SolverScope, SolverStop, rule_of, stop_of

_NAMED_FLIGHTS = 5
_LONGEST_LEG_MINUTES = 6 * 60
"""An arrival that is due this long after a ground stop has ended is taken to leave after it."""


def remarks_on(state: State, event: events.Event) -> list[str]:
    """About rules and ground stops, given the state before the event."""
    remarks: Iterable[str]
    match event:
        case events.CapacityChanged():
            remarks = _counting_no_flight(state, {"only": event})
        case events.ProgramSet():
            own = {f"rules[{number}].only": rule for number, rule in enumerate(event.rules or ())}
            stops = [stop_of(stop) for stop in event.ground_stops or ()]
            remarks = [*_counting_no_flight(state, own), *_stopping_no_flight(state, stops)]
            remarks += _cannot_be_stopped(state, stops, state.flights.values())
        case events.ProgramEnded():
            remarks = _ending_nothing(state, event.program)
        case _:
            return []
    return [f"{event.type} {shorten(event.id)}: {remark}" for remark in remarks]


def on_listing(state: State, flight: FlightRecord) -> Iterator[str]:
    """About a flight that is new, or has a new time."""
    return _cannot_be_stopped(state, state.ground_stops, [flight])


def _counting_no_flight(state: State, by_place: dict[str, CapacityFields]) -> Iterator[str]:
    scoped = {rule_of(rule).series: place for place, rule in reversed(by_place.items()) if rule.only}
    for series, place in reversed(scoped.items()):
        if _matches_none(state, series.kind, series.only):
            yield f"{place}: no flight that is known now matches this, so it holds none. Check the codes and tags."


def _stopping_no_flight(state: State, stops: list[SolverStop]) -> Iterator[str]:
    for number, stop in enumerate(stops):
        if stop.only and _matches_none(state, "arrival", stop.only):
            yield f"ground_stops[{number}].only: no arrival that is known now matches this. Check the codes and tags."


def _matches_none(state: State, kind: CapacityKind, only: SolverScope | None) -> bool:
    """A rule may come ahead of the timetable, so an airport with no flight gives no cause for doubt."""
    of_kind = (each for each in state.flights.values() if each.listing and kind in ("total", each.listing.kind))
    return bool(state.flights) and not any(in_scope(only, bare_flight(state, each)) for each in of_kind)


def _cannot_be_stopped(state: State, stops: list[SolverStop], flights: Iterable[FlightRecord]) -> Iterator[str]:
    def is_within(flight: FlightRecord, stop: SolverStop) -> bool:
        due = flight.pinned or flight.slot or flight.earliest
        is_over = stop.end is not None and due - (flight.flying_minutes or _LONGEST_LEG_MINUTES) >= stop.end
        has_left = due - (flight.flying_minutes or 0) < max(stop.start, state.now)
        return not (is_over or has_left) and in_scope(stop.only, bare_flight(state, flight))

    unheld = [
        flight
        for flight in (flights if stops else ())
        if flight.active and flight.listing and flight.listing.kind == "arrival" and flight.left_origin is None
        if flight.operated is None and (flight.pinned or not flight.flying_minutes)
        if any(is_within(flight, stop) for stop in stops)
    ]
    for is_fixed, cause, remedy in (
        (False, "with no block time", "Send its `block_minutes`"),
        (True, "at a fixed time", "Free it"),
    ):
        if names := sorted(each.id for each in unheld if (each.pinned is not None) == is_fixed):
            more = f" and {len(names) - _NAMED_FLIGHTS} more" if len(names) > _NAMED_FLIGHTS else ""
            listed = ", ".join(names[:_NAMED_FLIGHTS]) + more
            yield f"a ground stop cannot hold an arrival {cause}: {listed}. {remedy}, or hold it by other means."


def _ending_nothing(state: State, name: str) -> Iterator[str]:
    if name not in state.programs and not rules.with_id(state, name):
        nearest = nearest_name(name, (each for each, record in state.programs.items() if record.in_force))
        remedy = f"Did you mean {shorten(nearest)}?" if nearest else "Check the name."
        yield f"program: {state.head.airport} has no programme or rule {shorten(name)} to end. {remedy}"
