"""Keeps the two ends of a leg in agreement, by the messages in `leg_news.py`.

The origin says when the flight could leave and when it is planned to. The destination plans from the first, and answers
with a release. Each end speaks once when it lists the flight, and after that only to an end that has answered, so a
route to an airport that nobody plans costs one message.

Where the origin's runway cannot meet a release, the slot that it gives instead is a *floor* for the destination.
Without one, the destination would ask for the same time again. The floor goes when conditions change at either end.

A message causes at most one solve, whose messages are of the next round. Late rounds seek no gain, and there is a
last round, so the messages always stop.
"""

from __future__ import annotations

from dataclasses import replace
from operator import attrgetter

from slotstream.services.core import overdue, triggers
from slotstream.services.core.leg_news import ArrivalNews, DepartureNews, DepartureStatus, LegNews
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.records import FlightRecord, LegRecord
from slotstream.services.core.routes import MISSES_BEFORE_IT_GOES, Routes
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER
from slotstream.solver.live.linked import Unheld
from slotstream.solver.releases import release_for
from slotstream.solver.situation import Inbound

LAST_ROUND_WITH_GAINS = 40
LAST_ROUND = 120
MOST_MISSES = MISSES_BEFORE_IT_GOES + 2
"""Until then, a floor is also dropped when both runways seem to have room sooner."""


def receive(state: State, news: LegNews, outbox: Outbox) -> None:
    """Take a message from another airport. One for a flight that is not listed yet is asked for again when it is."""
    flight = state.flights.get(news.flight)
    if flight is None or flight.listing is None or flight.other_airport != news.sender:
        return
    if news.departure if flight.listing.kind == "departure" else news.arrival:
        return
    leg = flight.leg = flight.leg or LegRecord()
    # An end that has heard nothing, or more than was sent, has started afresh or has met one that did.
    leg.owed |= (news.heard == 0 or news.heard > leg.number) and bool(news.departure or news.arrival)
    leg.number = max(leg.number, news.heard)
    if leg.heard is None or news.number > leg.heard.number:
        (_hear_destination if flight.listing.kind == "departure" else _hear_origin)(state, flight, leg, news)
    state.flights[flight.id] = flight
    if flight.touched:
        state.head.round = news.round if state.head.round is None else min(state.head.round, news.round)
    else:
        tell(state, flight, outbox, news.round + 1)


def _hear_destination(state: State, flight: FlightRecord, leg: LegRecord, news: LegNews) -> None:
    before, asked, slot = flight.from_destination or ArrivalNews(), news.arrival or ArrivalNews(), flight.slot
    leg.heard = news
    too_late = asked.leave_by is not None and asked.leave_by < (NEVER if slot is None else slot)
    if not too_late and (asked.release, asked.no_slot) == (before.release, before.no_slot):
        return
    leg.owed = True
    if (
        overdue.is_awaited(state, flight)
        and slot
        and slot <= state.now
        and (asked.no_slot or (asked.release or 0) > slot)
    ):
        flight.missed_slot = slot if flight.pinned is None else flight.missed_slot
    if flight.active and flight.held_to(state.now) is None:
        flight.touched = True
        triggers.at_once(state, "linked_airport")


def _hear_origin(state: State, flight: FlightRecord, leg: LegRecord, news: LegNews) -> None:
    routes, was_active, previous = Routes(state), flight.active, flight.from_origin
    before = routes.inbound(flight)
    leg.heard, flight.presumed_left = news, None
    if origin := news.departure:
        _review_floor(flight, leg, origin, is_answer=news.heard >= leg.number)
        if previous and previous.planned != origin.planned:
            overdue.clear(state, flight)
    if flight.active != was_active:
        flight.touched = True
        triggers.at_once(state, "new_flight" if flight.active else "cancellation")
    elif flight.active and flight.operated is None:
        _weigh(state, flight, before, routes.inbound(flight))


def _review_floor(flight: FlightRecord, leg: LegRecord, origin: DepartureNews, *, is_answer: bool) -> None:
    planned = NEVER if origin.planned is None else origin.planned
    if origin.conditions and origin.conditions != leg.conditions:
        leg.floor, leg.misses = (None, 0) if leg.conditions else (leg.floor, leg.misses)
        leg.conditions = origin.conditions
    leg.floor = leg.floor and min(leg.floor, planned)
    if not is_answer:
        return
    asked_sooner, leg.asked_sooner = leg.asked_sooner, False
    leave_by = _leave_by(flight)
    if leave_by is None or planned <= leave_by or origin.could_leave is None or planned == leg.floor:
        return
    if asked_sooner or origin.could_leave < planned:
        leg.floor, leg.misses = planned, leg.misses + 1


def _weigh(state: State, flight: FlightRecord, before: Inbound | None, after: Inbound | None) -> None:
    """Lateness that breaks the leg is solved at once, and so is a hold that no longer fits. A small gain can wait."""
    slot, absorb_minutes = flight.slot, state.settings.absorb_minutes
    was, soonest = (
        max(flight.ready_for_slot, each.leaves + each.block_minutes if each else 0) for each in (before, after)
    )
    if flight.has_gone(state.now) and slot is not None:
        return
    in_the_air = bool(after and after.airborne) and not (before and before.airborne)
    if slot is None:
        gain_minutes, is_urgent = 0, in_the_air or (was >= NEVER) != (soonest >= NEVER)
    else:
        gain_minutes = min(was, slot) - soonest if flight.listing and slot > flight.listing.scheduled else 0
        is_urgent = soonest > slot or (in_the_air and slot - soonest > absorb_minutes)
    is_urgent |= (after and release_for(after, slot, absorb_minutes)) != flight.release
    if is_urgent or gain_minutes > 0:
        flight.touched = True
        triggers.soon(state)
    if is_urgent or gain_minutes >= max(1, state.settings.flight_slip_minutes):
        triggers.at_once(state, "linked_airport")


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
    inbound, origin, news = Routes(state).inbound(flight), flight.from_origin, ArrivalNews()
    if flight.active and flight.operated is None and inbound:
        no_slot = flight.slot is None and inbound.can_be_held
        news = ArrivalNews(flight.release, _leave_by(flight) if inbound.can_be_held else None, no_slot)
    told = leg.told if isinstance(leg.told, ArrivalNews) else None
    planned = NEVER if origin is None or origin.planned is None else origin.planned
    needs_sooner = origin is not None and inbound is not None and inbound.leaves <= (news.leave_by or 0) < planned
    is_answered = leg.heard is not None and leg.heard.heard >= leg.number
    is_new = told is None or (told.release, told.no_slot) != (news.release, news.no_slot)
    if not (leg.owed or is_new or (needs_sooner and (is_answered or news != told))):
        return None
    leg.asked_sooner = needs_sooner
    return news


def _leave_by(flight: FlightRecord) -> int | None:
    return None if flight.slot is None else flight.slot - (flight.flying_minutes or 0)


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


def drop_floors(state: State) -> None:
    """Conditions here have changed, so every origin is worth asking again."""
    for flight in list(state.flights.values()):
        if flight.leg and flight.leg.misses:
            flight.leg.floor, flight.leg.misses = None, 0
            state.flights[flight.id] = flight


def ask_again(state: State, flights: list[str]) -> None:
    """Drop the floors of arrivals for which a solve has found room sooner."""
    for flight in map(state.flights.__getitem__, flights):
        if flight.leg and flight.leg.misses < MOST_MISSES:
            flight.leg.floor, flight.touched = None, True
            state.flights[flight.id] = flight
            triggers.at_once(state, "linked_airport")
