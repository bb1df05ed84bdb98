"""What an airport tells the other end of each leg, and when.

Each end speaks once when it lists the flight, and after that only to an end that has answered. So a route to an airport
that nobody plans costs one message.

A message causes at most one solve, whose messages are of the next round. Late rounds seek no gain, and there is a last
round, so the messages always stop.
"""

from __future__ import annotations

from dataclasses import replace
from operator import attrgetter

from slotstream.services.core import overdue
from slotstream.services.core.flight_record import FlightRecord, LegRecord
from slotstream.services.core.legs.news import ArrivalNews, DepartureNews, DepartureStatus, LegNews
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.routes import Routes
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER
from slotstream.solver.live.linked import Unheld

LAST_ROUND_WITH_GAINS = 40
LAST_ROUND = 120


def tell(state: State, flight: FlightRecord, outbox: Outbox, round_: int) -> None:
    """Send the other end what is new of a flight, whose slot must be up to date."""
    other = flight.other_airport
    if other is None or other == state.head.airport or flight.announced is None:
        return
    leg = flight.leg = flight.leg or LegRecord()
    if leg.told and leg.heard is None:
        return
    news = (
        _as_origin(state, flight, leg) if flight.announced.kind == "departure" else _as_destination(state, flight, leg)
    )
    if news is None:
        return
    if round_ > LAST_ROUND:
        state.warn(f"{flight.id}: the plans here and at {other} did not settle. Look for a circle of connections.")
        return
    leg.owed = False
    _send(state, flight, other, news, outbox, heard=leg.heard.number if leg.heard else 0, round_=round_)


def greet_if_due(state: State, outbox: Outbox) -> None:
    """Say again what was last told of every leg, as an end that has heard nothing, so that the other answers."""
    if not state.head.greeting_due:
        return
    state.head.greeting_due = False
    for flight in sorted(state.flights.values(), key=attrgetter("id")):
        if flight.leg and flight.leg.told and flight.other_airport:
            _send(state, flight, flight.other_airport, flight.leg.told, outbox, heard=0, round_=1)


def unlink(state: State, flight: FlightRecord, other: str | None, outbox: Outbox) -> None:
    """A flight no longer flies to or from `other`."""
    if flight.leg is None:
        return
    number, heard = flight.leg.number + 1, flight.leg.heard
    if other and flight.leg.told:
        outbox.tell(other, LegNews(flight.id, state.head.airport, number, heard.number if heard else 0, 1))
    flight.leg = LegRecord(number)


def _send(
    state: State,
    flight: FlightRecord,
    other: str,
    news: DepartureNews | ArrivalNews,
    outbox: Outbox,
    *,
    heard: int,
    round_: int,
) -> None:
    leg = flight.leg
    assert leg is not None
    leg.number, leg.told = leg.number + 1, news
    departure, arrival = (news, None) if isinstance(news, DepartureNews) else (None, news)
    outbox.tell(other, LegNews(flight.id, state.head.airport, leg.number, heard, round_, departure, arrival))
    state.flights[flight.id] = flight


def _as_origin(state: State, flight: FlightRecord, leg: LegRecord) -> DepartureNews | None:
    assert flight.announced is not None
    status: DepartureStatus = "awaited" if overdue.is_awaited(state, flight) else "planned"
    if flight.cancelled:
        status = "cancelled"
    elif flight.operated is not None:
        status = "left"
    elif flight.pinned is not None:
        status = "fixed"
    news = DepartureNews(status, flight.announced.scheduled, flight.block_minutes, flight.slot, flight.slot)
    if leg.unheld:
        conditions = (leg.unheld.ready, state.head.capacity_changes)
        news = replace(news, could_leave=_could_leave(state, leg.unheld, leg.told), conditions=conditions)
    return news if leg.owed or news != leg.told else None


def _could_leave(state: State, unheld: Unheld, told: DepartureNews | ArrivalNews | None) -> int | None:
    """A hold alone never makes this later. Else the hold would seem needless, be lifted, and be needed again."""
    before = told.could_leave if isinstance(told, DepartureNews) else None
    if before is None or unheld.ready is None or unheld.could_leave is None or state.head.reopen_all:
        return unheld.could_leave
    return before if unheld.ready <= before < unheld.could_leave else unheld.could_leave


def _as_destination(state: State, flight: FlightRecord, leg: LegRecord) -> ArrivalNews | None:
    routes = Routes(state)
    inbound, origin, news = routes.inbound(flight), flight.from_origin, ArrivalNews()
    if flight.active and flight.operated is None and inbound:
        no_slot = flight.slot is None and inbound.can_be_held
        news = ArrivalNews(flight.release, routes.leave_by(flight) if inbound.can_be_held else None, no_slot)
    told = leg.told if isinstance(leg.told, ArrivalNews) else None
    planned = NEVER if origin is None or origin.planned is None else origin.planned
    needs_sooner = origin is not None and inbound is not None and inbound.leaves <= (news.leave_by or 0) < planned
    is_answered = leg.heard is not None and leg.heard.heard >= leg.number
    is_new = told is None or (told.release, told.no_slot) != (news.release, news.no_slot)
    if not (leg.owed or is_new or (needs_sooner and (is_answered or news != told))):
        return None
    leg.asked_sooner = needs_sooner
    return news
