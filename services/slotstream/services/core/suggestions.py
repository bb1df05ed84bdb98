"""Which suggested trades are sent, when they go stale, and when new ones are worked out."""

from __future__ import annotations

from collections import Counter

from slotstream.schemas import topics
from slotstream.schemas.base import time_of
from slotstream.schemas.messages import TradeSuggested, Trigger
from slotstream.schemas.offers import Offer
from slotstream.services.core import deals, offers
from slotstream.services.core.journal import Proposal, Suggested
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.records import SuggestionRecord
from slotstream.services.core.state import State, digest, key_of

STANDING_PER_AIRLINE = 20
REFRESH_MINUTES = 30
REFRESH_STALE_MINUTES = 10
_RESHAPING_THE_QUEUE = ("new_flight", "capacity", "settings", "request", "clock_reset")


def note_solve(state: State, trigger: Trigger, *, revised: bool) -> None:
    """Plan the next refresh: at once when the queue has a new shape, else after a while."""
    if trigger == "request" or (revised and trigger in _RESHAPING_THE_QUEUE):
        _refresh_by(state, state.now)
    elif revised:
        _refresh_by(state, state.head.suggested + REFRESH_MINUTES)


def _refresh_by(state: State, minute: int) -> None:
    due = state.head.suggestions_due
    state.head.suggestions_due = minute if due is None else min(due, minute)


def review(state: State, outbox: Outbox) -> None:
    """Retire the suggestions whose flights have moved, with any offer that was submitted from them."""
    frozen_until = state.frozen_until
    standing = ((key, record) for key, record in state.suggestions.items() if not record.stale)
    for key in sorted(key for key, each in standing if not _still_holds(state, each.terms, each.slots, frozen_until)):
        record = state.suggestions[key]
        record.stale = True
        state.suggestions[key] = record
        _refresh_by(state, state.head.suggested + REFRESH_STALE_MINUTES)
        if record.submitted and key in state.open_offers:
            offers.end(state, key, "expired", "The plan that it was suggested for has changed.", outbox)


def _still_holds(
    state: State, terms: Offer | Proposal, slots: tuple[int | None, int | None], frozen_until: int
) -> bool:
    up, down = state.flights.get(terms.up.flight), state.flights.get(terms.down.flight)
    if not (up and down) or (up.slot, down.slot) != slots or up.slot is None or down.slot is None:
        return False
    return up.slot > frozen_until < down.slot and up.active and down.active


def receive(state: State, answer: Suggested, outbox: Outbox) -> None:
    """Send the proposals that are new, still fit the plan, and name no flight that is in another trade."""
    if answer.request != state.head.suggestion_request:
        return
    state.head.suggestion_request = None
    review(state, outbox)
    standing = [record.terms for record in state.suggestions.values() if not record.stale]
    counts = Counter(terms.airline for terms in standing)
    offered = [record.terms for record in state.open_offers.values() if record.terms]
    taken = {window.flight for terms in standing + offered for window in (terms.up, terms.down)}
    taken.update(window.flight for _, _, window in deals.binding_windows(state))
    for proposal in answer.proposals:
        if counts[proposal.airline] >= STANDING_PER_AIRLINE or taken & {proposal.up.flight, proposal.down.flight}:
            continue
        if _still_holds(state, proposal, proposal.slots, state.frozen_until):
            counts[proposal.airline] += _send(state, proposal, outbox)


def _send(state: State, proposal: Proposal, outbox: Outbox) -> bool:
    airline, submitted = proposal.airline, state.preferences(proposal.airline).auto_submit
    name = f"{airline}-{digest(state.head.airport, proposal.up, proposal.down)}"
    key = key_of(airline, name)
    if key in state.closed_offers:
        return False
    sent = state.suggestions.get(key)
    expires = time_of(min(slot for slot in proposal.slots if slot is not None) - state.settings.freeze_minutes)
    terms = Offer(offer=name, airline=airline, up=proposal.up, down=proposal.down, expires=expires)
    state.suggestions[key] = SuggestionRecord(terms, proposal.gain, proposal.slots, state.now, submitted)
    fields = offers.envelope(state, terms, "suggested")
    if sent is None:  # Otherwise it stands again, and the airline has it already.
        message = TradeSuggested(**dict(terms) | fields, gain=proposal.gain, submitted=submitted)
        outbox.send(topics.airline_trades(airline), message)
    if submitted:
        offers.receive(state, terms, (state.clock.timestamp(), fields["id"]), outbox)
    return True
