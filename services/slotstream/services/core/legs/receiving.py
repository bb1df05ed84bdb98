"""Takes in what the other end of a leg says, and asks for a solve if that bears on the plan."""

from __future__ import annotations

from slotstream.services.core import overdue, triggers
from slotstream.services.core.flight_record import FlightRecord, LegRecord
from slotstream.services.core.legs import floors
from slotstream.services.core.legs.news import ArrivalNews, LegNews
from slotstream.services.core.legs.sending import tell
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.routes import Routes
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER
from slotstream.solver.model.stops import Spans, first_outside
from slotstream.solver.releases import release_for
from slotstream.solver.situation import Inbound


def concerns(state: State, news: LegNews) -> bool:
    """Whether a message is from the other end of a flight listed here. One listed later asks for it again."""
    flight = state.flights.get(news.flight)
    if flight is None or flight.listing is None or flight.other_airport != news.sender:
        return False
    return not (news.departure if flight.listing.kind == "departure" else news.arrival)


def receive(state: State, news: LegNews, outbox: Outbox) -> None:
    """Take a message that `concerns` the airport."""
    flight, state.head.is_linked = state.flights[news.flight], True
    assert flight.listing is not None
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
    release = NEVER if asked.no_slot else asked.release or 0
    if (
        slot is not None
        and slot < min(release, state.now + 1)
        and flight.pinned is None
        and overdue.is_awaited(state, flight)
    ):
        flight.missed_slot = slot  # Its slot has passed, but it has not gone, and so can still be held.
    if flight.active and flight.held_to(state.now) is None:
        flight.touched = True
        triggers.at_once(state, "linked_airport")


def _hear_origin(state: State, flight: FlightRecord, leg: LegRecord, news: LegNews) -> None:
    routes, was_active, previous = Routes(state), flight.active, flight.from_origin
    before = routes.inbound(flight)
    leg.heard, flight.presumed_left = news, None
    is_cancelled = news.departure is not None and news.departure.status == "cancelled"
    leg.cancelled_at = (leg.cancelled_at or state.clock.timestamp()) if is_cancelled else 0
    if origin := news.departure:
        floors.review(leg, origin, routes.leave_by(flight), is_answer=news.heard >= leg.number)
        if previous and previous.planned != origin.planned:
            overdue.clear(state, flight)
    if flight.active != was_active:
        flight.touched = True
        triggers.at_once(state, "new_flight" if flight.active else "cancellation")
    elif flight.active and flight.operated is None:
        _weigh(state, flight, before, routes.inbound(flight), routes.stopped(flight))


def _weigh(state: State, flight: FlightRecord, before: Inbound | None, after: Inbound | None, stopped: Spans) -> None:
    """Lateness that breaks the leg is solved at once, and so is a hold that no longer fits. A small gain can wait."""
    slot, absorb_minutes = flight.slot, state.settings.absorb_minutes
    if flight.has_gone(state.now) and slot is not None:
        return
    was, soonest = (max(flight.ready_for_slot, _here_by(each, stopped) if each else 0) for each in (before, after))
    in_the_air = bool(after and after.airborne) and not (before and before.airborne)
    if slot is None:
        gain_minutes, is_urgent = 0, in_the_air or (was >= NEVER) != (soonest >= NEVER)
    else:
        gain_minutes = min(was, slot) - soonest if flight.listing and slot > flight.listing.scheduled else 0
        is_urgent = soonest > slot or (in_the_air and slot - soonest > absorb_minutes)
    is_urgent |= (after and release_for(after, slot, absorb_minutes, stopped)) != flight.release
    if is_urgent or gain_minutes > 0:
        flight.touched = True
        triggers.soon(state)
    if is_urgent or gain_minutes >= max(1, state.settings.flight_slip_minutes):
        triggers.at_once(state, "linked_airport")


def _here_by(inbound: Inbound, stopped: Spans) -> int:
    return first_outside(stopped if inbound.can_be_held else (), inbound.leaves) + inbound.block_minutes
