"""The offer book: offers are open until they are accepted, withdrawn, expired or refused."""

from __future__ import annotations

from typing import Any

from slotstream.schemas import limits, topics
from slotstream.schemas.base import minute_from, minute_of
from slotstream.schemas.messages import TradeExpired, TradeRefused
from slotstream.schemas.offers import Offer, Window
from slotstream.services.core import triggers
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.records import OfferRecord, OfferStatus, Stamp
from slotstream.services.core.state import State, digest, key_of


def envelope(state: State, terms: Offer, *distinguishing: object) -> dict[str, Any]:
    """The fields that every message about an offer has."""
    airport = state.head.airport
    message_id = digest(airport, terms.airline, terms.offer, *distinguishing)
    return {"id": message_id, "airport": airport, "time": state.clock, "offer": terms.offer, "airline": terms.airline}


def receive(state: State, offer: Offer, stamp: Stamp, outbox: Outbox) -> None:
    """Open an offer. It replaces an older one of the same name, unless that one was accepted."""
    key = key_of(offer.airline, offer.offer)
    old = state.open_offers.get(key) or state.closed_offers.get(key)
    if old and stamp <= old.stamp:
        return
    terms = Offer(**{name: getattr(offer, name) for name in Offer.model_fields})
    if old and old.status == "accepted":
        _tell(state, terms, stamp, "refused", "An offer of this name was accepted. Give the new one its own.", outbox)
        return
    if key not in state.open_offers and _open_count(state, offer.airline) >= limits.OPEN_OFFERS_PER_AIRLINE:
        reason = f"You have {limits.OPEN_OFFERS_PER_AIRLINE} open offers, which is the limit. Withdraw some first."
        _tell(state, terms, stamp, "refused", reason, outbox)
        return
    if key in state.closed_offers:
        del state.closed_offers[key]
    state.open_offers[key] = OfferRecord(terms, stamp, state.now)
    if _review_one(state, key, outbox):
        triggers.at_once(state, "offer")


def withdraw(state: State, key: str, stamp: Stamp) -> None:
    """Close an open offer. A withdrawal that overtook its offer is kept, so that the offer never opens."""
    record = state.open_offers.get(key) or state.closed_offers.get(key)
    if record is None:
        state.closed_offers[key] = OfferRecord(None, stamp, state.now, "withdrawn")
    elif stamp > record.stamp and record.status != "accepted":
        record.stamp = stamp
        if record.status == "open":
            close(state, key, "withdrawn")
        state.closed_offers[key] = record


def close(state: State, key: str, status: OfferStatus, reason: str | None = None) -> OfferRecord:
    """Take an open offer out of the book."""
    record = state.open_offers[key]
    del state.open_offers[key]
    record.status, record.reason, record.heard = status, reason, state.now
    state.closed_offers[key] = record
    return record


def end(state: State, key: str, status: OfferStatus, reason: str, outbox: Outbox) -> None:
    """Close an open offer as expired or refused, and tell its airline why."""
    record = close(state, key, status, reason)
    assert record.terms is not None
    _tell(state, record.terms, record.stamp, status, reason, outbox)


def review(state: State, outbox: Outbox) -> None:
    """Close the offers that have run out or can no longer hold."""
    for key in sorted(state.open_offers):
        _review_one(state, key, outbox)


def _review_one(state: State, key: str, outbox: Outbox) -> bool:
    terms = state.open_offers[key].terms
    assert terms is not None
    if terms.expires and terms.expires <= state.clock:
        end(state, key, "expired", "No trade met it before it ran out. Offer it again, or widen its windows.", outbox)
    elif terms.up.flight == terms.down.flight:
        end(state, key, "refused", "`up` and `down` name the same flight. Name two of your flights.", outbox)
    elif obstacle := _obstacle(state, terms.airline, terms.up) or _obstacle(state, terms.airline, terms.down):
        end(state, key, "refused", obstacle, outbox)
    return key in state.open_offers


def _obstacle(state: State, airline: str, window: Window) -> str | None:
    """Why a window can never hold. A flight that is not known yet may still come."""
    last = minute_of(window.not_after)
    if last < minute_from(max(state.clock, window.not_before or state.clock)):
        return f"The window of {window.flight} holds no slot that is still to come. Give it a later `not_after`."
    flight = state.flights.get(window.flight)
    if flight is None or flight.listing is None:
        return None
    if flight.listing.airline != airline:
        return f"{window.flight} is not your flight. Offer only your own."
    if flight.is_cancelled:
        return f"{window.flight} is cancelled. Offer another flight."
    if flight.has_gone(state.now):
        return f"{window.flight} has gone. Offer another flight."
    return None


def _open_count(state: State, airline: str) -> int:
    return sum(record.terms is not None and record.terms.airline == airline for record in state.open_offers.values())


def _tell(state: State, terms: Offer, stamp: Stamp, status: OfferStatus, reason: str, outbox: Outbox) -> None:
    model = TradeExpired if status == "expired" else TradeRefused
    outbox.send(topics.airline_trades(terms.airline), model(**envelope(state, terms, status, stamp), reason=reason))
