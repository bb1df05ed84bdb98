"""Accepted offers. Their windows bind later plans, and an airline is told when a rule breaks one."""

from __future__ import annotations

from collections.abc import Iterator

from slotstream.schemas import topics
from slotstream.schemas.base import minute_from, minute_of
from slotstream.schemas.messages import TradeAccepted, TradeBroken
from slotstream.schemas.offers import Offer, Window
from slotstream.services.core import offers, views
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER
from slotstream.solver.situation import FlightWindow


def in_minutes(window: Window, position: int) -> FlightWindow:
    """A window in minutes, for the flight at `position` in a situation."""
    return FlightWindow(
        position, minute_from(window.not_before) if window.not_before else None, minute_of(window.not_after)
    )


def binding_windows(state: State) -> Iterator[tuple[str, Offer, Window]]:
    """The windows that deals still hold, oldest deal first, each with its deal's key and terms."""
    deals = [(record.stamp, key) for key, record in state.closed_offers.items() if record.status == "accepted"]
    for _, key in sorted(deals):
        record = state.closed_offers[key]
        assert record.terms is not None
        for window in (record.terms.up, record.terms.down):
            if window.flight not in record.released and window.flight in state.flights:
                yield key, record.terms, window


def accept(state: State, key: str, slots_before: dict[str, int | None], outbox: Outbox) -> None:
    """Turn an offer that the current plan meets into a deal."""
    record = offers.close(state, key, "accepted")
    terms = record.terms
    assert terms is not None
    up, down = (
        views.own_change(state, views.change_of(flight, slots_before.get(flight.id, flight.slot)))
        for flight in (state.flights[terms.up.flight], state.flights[terms.down.flight])
    )
    fields = offers.envelope(state, terms, "accepted", record.stamp)
    message = TradeAccepted(**fields, revision=state.head.revision, up=up, down=down)
    outbox.send(topics.airline_trades(terms.airline), message)
    outbox.send(topics.TRADES_AUTHORITY, message)


def review(state: State, outbox: Outbox) -> None:
    """Release each window that the current plan does not keep."""
    for key, terms, window in list(binding_windows(state)):
        flight, minutes = state.flights[window.flight], in_minutes(window, 0)
        if minutes.holds(flight.slot):
            continue
        record = state.closed_offers[key]
        record.released.append(flight.id)
        state.closed_offers[key] = record
        if not flight.is_cancelled:
            reason = f"{flight.id} had to leave its window: {_cause(flight, minutes)}."
            fields = offers.envelope(state, terms, "broken", record.stamp, flight.id)
            message = TradeBroken(**fields, revision=state.head.revision, flight=flight.id, reason=reason)
            outbox.send(topics.airline_trades(terms.airline), message)


def _cause(flight: FlightRecord, minutes: FlightWindow) -> str:
    if flight.pinned is not None:
        return "its time is fixed outside it"
    if flight.ready_for_slot > minutes.not_after:
        return "it is not ready in time"
    if not (flight.not_before or 0) <= minutes.not_after or (flight.not_after or NEVER) < (minutes.not_before or 0):
        return "another window is imposed on it"
    if flight.reason in ("origin", "destination"):
        return "it cannot leave its origin in time" if flight.reason == "origin" else "its destination holds it"
    return "it must wait for a connection" if flight.because_of else "the runway has no slot left for it there"
