"""A problem as plain data, in whole minutes since the Unix epoch. It is cheap to build and to send to a process."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from slotstream.schemas.base import CapacityKind, ConnectionKind, FlightKind, minute_from, minute_if_given, minute_of
from slotstream.schemas.capacity import CapacityFields, GroundStopFields, ScopeFields
from slotstream.schemas.problem import Flight, HoldingFields, Problem, WindowFields

Times = list[int | None]
"""A slot for each flight of a situation, in its order; None where no slot can hold the flight."""


def is_known(minute: int) -> bool:
    """Whether a minute is a time, and does not stand for NEVER."""
    return minute < 2**32


class Inbound(NamedTuple):
    """What an arrival with a block time brings from its origin. All these minutes are times at the origin."""

    block_minutes: int
    leaves: int
    """When it left, or else the soonest that it could still leave; NEVER if its origin has no slot for it."""
    unheld: int
    """When it would leave with no release."""
    airborne: bool = False
    """Whether it is planned as being in the air: it has left, or cannot be counted on to wait."""
    can_be_held: bool = True
    release: int | None = None
    """The release that it has now."""


class Outbound(NamedTuple):
    """What a departure's destination asks of it."""

    release: int | None = None
    """NEVER while the destination has no slot for it."""
    leave_by: int | None = None
    """After this it would miss its slot at the destination."""


class Route(NamedTuple):
    """What a rule for part of the traffic can pick a flight by, beside its airline."""

    origin: str | None = None
    destination: str | None = None
    tags: tuple[str, ...] = ()


class Imposed(NamedTuple):
    """What the authority has laid down for one flight."""

    not_before: int | None = None
    not_after: int | None = None
    exempt: bool = False


class Claim(NamedTuple):
    """What a flight would be but for its own airline's word, which must win it nothing at another airline's cost."""

    place: int
    """The scheduled time by which it queues; NEVER for the back of the queue."""
    passengers: int


class SolverFlight(NamedTuple):
    """A flight, as in `slotstream.schemas.Flight`. Its `earliest` is NEVER while there is no estimate."""

    id: str
    airline: str
    kind: FlightKind
    scheduled: int
    earliest: int
    latest: int | None = None
    fixed: int | None = None
    published: int | None = None
    passengers: int = 0
    inbound: Inbound | None = None
    outbound: Outbound | None = None
    route: Route = Route()
    imposed: Imposed | None = None
    aircraft_ready: int | None = None
    """A departure waits until then for an arrival that is not in the situation."""
    claim: Claim | None = None
    lost_slot: int | None = None
    """The last slot of a flight that has none now."""

    @property
    def airborne_until(self) -> int | None:
        """When an arrival that is in the air could be here. Any wait after that is in the air too."""
        if self.inbound is None or not self.inbound.airborne:
            return None
        return max(self.earliest, self.inbound.leaves + self.inbound.block_minutes)


class SolverConnection(NamedTuple):
    """A connection; `arrival` and `departure` are positions in the list of flights."""

    kind: ConnectionKind
    arrival: int
    departure: int
    minutes: int
    max_hold_minutes: int | None = None
    is_claim: bool = False
    """Whether it rests on the airline's own word."""


class SolverScope(NamedTuple):
    """Part of the traffic. Each list is sorted, codes are in capitals, and an empty list matches every flight."""

    airlines: tuple[str, ...] = ()
    origins: tuple[str, ...] = ()
    destinations: tuple[str, ...] = ()
    tags: tuple[str, ...] = ()


class SolverRule(NamedTuple):
    """A capacity rule; it has either `limit` or `per_hour`."""

    kind: CapacityKind
    window_minutes: int
    limit: int | None
    per_hour: int | None
    start: int | None
    end: int | None
    only: SolverScope | None = None
    program: str | None = None

    @property
    def series(self) -> SolverRule:
        """The rule without its amount and its times. Where two rules of one series overlap, the later holds."""
        return self._replace(limit=None, per_hour=None, start=None, end=None)


class SolverStop(NamedTuple):
    """A ground stop. Its minutes are times at the flights' origins."""

    start: int
    end: int | None
    only: SolverScope | None = None


class FlightWindow(NamedTuple):
    """Where a flight, given by its position in the situation, must end. Both ends count."""

    flight: int
    not_before: int | None
    not_after: int

    def holds(self, slot: int | None) -> bool:
        """Whether a slot lies within the window."""
        return slot is not None and (self.not_before or slot) <= slot <= self.not_after


class Holding(NamedTuple):
    """How arrivals wait, as in `HoldingFields`."""

    absorb_minutes: int
    airborne_weight: float
    max_airborne_minutes: int


def holding_of(given: HoldingFields) -> Holding:
    """A problem's terms of holding, or those in an airport's settings."""
    return Holding(given.absorb_minutes, given.airborne_weight, given.max_airborne_minutes)


@dataclass(frozen=True)
class Situation:
    """One airport at one moment."""

    flights: list[SolverFlight]
    connections: list[SolverConnection]
    rules: list[SolverRule]
    slot_minutes: int = 1
    now: int | None = None
    """No flight that is free to move gets a slot before this. Unlike `earliest`, it does not extend a hold limit."""
    holding: Holding = field(default_factory=lambda: holding_of(HoldingFields()))
    ground_stops: list[SolverStop] = field(default_factory=list)

    @cached_property
    def columns(self) -> dict[str, tuple[Any, ...]]:
        """Each field of the flights by its name, in their order. Reading it is far quicker than a loop over them."""
        return columns_of(SolverFlight._fields, self.flights)


def columns_of(fields: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> dict[str, tuple[Any, ...]]:
    """Named tuples, turned on their side."""
    return dict(zip(fields, zip(*rows, strict=True), strict=True)) if rows else dict.fromkeys(fields, ())


def situation_of(problem: Problem) -> Situation:
    """The problem in minutes: an earliest time rounds up, all others down."""
    flights = [_in_minutes(each, problem.airport) for each in problem.flights]
    position = {flight.id: index for index, flight in enumerate(flights)}
    connections = [
        SolverConnection(
            each.kind, position[each.arrival], position[each.departure], each.minutes, each.max_hold_minutes
        )
        for each in problem.connections
    ]
    rules = [rule_of(each, problem.slot_minutes, each.program) for each in problem.capacity]
    stops = [stop_of(each) for each in problem.ground_stops]
    return Situation(flights, connections, rules, problem.slot_minutes, holding=holding_of(problem), ground_stops=stops)


def _in_minutes(flight: Flight, airport: str) -> SolverFlight:
    earliest = minute_from(flight.earliest) if flight.earliest else minute_of(flight.scheduled)
    inbound = None
    if flight.kind == "arrival" and (left := minute_if_given(flight.left_origin)) is not None:
        inbound = Inbound(flight.block_minutes or 0, left, left, airborne=True, can_be_held=False)
    elif flight.kind == "arrival" and flight.block_minutes:
        inbound = Inbound(flight.block_minutes, earliest - flight.block_minutes, earliest - flight.block_minutes)
    return SolverFlight(
        flight.id,
        flight.airline,
        flight.kind,
        minute_of(flight.scheduled),
        earliest,
        minute_if_given(flight.latest),
        minute_if_given(flight.fixed),
        minute_if_given(flight.published),
        flight.passengers,
        inbound,
        None,
        route_of(airport, flight.kind, flight.origin, flight.destination, flight.tags),
        Imposed(*window_in_minutes(flight), flight.exempt)
        if flight.not_before or flight.not_after or flight.exempt
        else None,
    )


def route_of(
    airport: str, kind: FlightKind, origin: str | None, destination: str | None, tags: list[str] | None
) -> Route:
    """The route of one of an airport's flights. Its end at that airport goes without saying."""
    ends = (origin, destination or airport) if kind == "arrival" else (origin or airport, destination)
    return _shared_route(*ends, tuple(tags) if tags else ())


_shared_route = lru_cache(4096)(Route)
"""Flights that share one object are quicker to send to another process."""


def window_in_minutes(window: WindowFields) -> tuple[int | None, int | None]:
    """The first and the last minute of an imposed window."""
    return minute_from(window.not_before) if window.not_before else None, minute_if_given(window.not_after)


def rule_of(rule: CapacityFields, slot_minutes: int = 1, program: str | None = None) -> SolverRule:
    """A capacity rule in minutes."""
    window_minutes = rule.window_minutes or slot_minutes
    start, end = minute_if_given(rule.start), minute_if_given(rule.end)
    return SolverRule(rule.kind, window_minutes, rule.limit, rule.per_hour, start, end, _scope_of(rule.only), program)


def stop_of(stop: GroundStopFields) -> SolverStop:
    """A ground stop in minutes."""
    return SolverStop(minute_of(stop.start), minute_from(stop.end) if stop.end else None, _scope_of(stop.only))


def _scope_of(only: ScopeFields | None) -> SolverScope | None:
    if only is None:
        return None
    codes = ({code.upper() for code in each or ()} for each in (only.airlines, only.origins, only.destinations))
    return SolverScope(*(tuple(sorted(each)) for each in (*codes, set(only.tags or ()))))
