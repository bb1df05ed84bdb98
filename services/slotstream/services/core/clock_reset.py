"""Sets back a clock that was pushed ahead, and undoes what the wrong time left in the state.

A pushed clock stands still until the present reaches it. So whatever bears a time after the present was done by the
wrong clock, and whatever bears an earlier one stands. A slot that has truly passed stays used.
"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timedelta

from slotstream.schemas import limits
from slotstream.schemas.base import time_of
from slotstream.services.core import overdue, redating, retention, swept_records, triggers
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.legs import floors
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER

_NAMED_FLIGHTS = 10
_SKEW = timedelta(minutes=1)


def set_back(state: State, present: datetime, outbox: Outbox) -> None:
    """Make `present` the airport's time. A clock that is not ahead of it stays as it is."""
    head, wrong = state.head, state.clock
    # News that is on its way from a linked airport may bear the wrong time, even if this clock has not had it yet.
    doubted = present + limits.AHEAD_OF_WALL_CLOCK
    head.linked_clocks_before = wrong if present + _SKEW < wrong < doubted else doubted
    if wrong <= present:
        return
    head.clock = present
    lost_before = swept_records.bring_back(state, outbox) - retention.KEPT_MINUTES
    said = [f"The clock was set back from {_told(wrong)} to {_told(present)}.", *_past_undoing(state, lost_before)]
    head.warnings = said + head.warnings
    for flight in state.flights.values():
        _undo_presumptions(state, flight)
        _undo_moves(state, flight)
        state.flights[flight.id] = flight
    redating.to_the_present(state)
    floors.drop_all(state)
    head.capacity_changes += 1  # Linked destinations then drop the floors that this airport set by the wrong time.
    overdue.schedule_review(state)
    head.snapshot_due, head.urgent = True, None
    triggers.at_once(state, "clock_reset")


def trusts_linked_clock(state: State, clock: datetime) -> bool:
    """Just after a reset, the clock of a linked airport may still be the wrong one."""
    limit = state.head.linked_clocks_before
    return limit is None or clock < limit or limit <= state.clock


def _undo_presumptions(state: State, flight: FlightRecord) -> None:
    """That it has left its origin, has missed a slot, or has gone with no report."""
    now = state.now
    if flight.presumed_left and max(flight.presumed_left, flight.may_leave_origin) > now:
        flight.presumed_left = None
    if flight.missed_slot and flight.missed_slot > now:
        flight.missed_slot = flight.fixed if flight.fixed and flight.fixed <= now else None
    if flight.slot is None or flight.slot > now:
        flight.report_lost = False
    if flight.overdue_since and flight.overdue_since + overdue.GRACE_MINUTES > now:
        flight.overdue_since, flight.expected = None, None
    elif flight.overdue_since and flight.expected:
        flight.expected = min(flight.expected, overdue.expected_at(now, flight.overdue_since))


def _undo_moves(state: State, flight: FlightRecord) -> None:
    """The next solve starts from the slot that the true clock gave, so no price on change keeps the wrong one."""
    if not flight.active or (flight.slot is not None and flight.slot <= state.now):
        return
    flight.touched = True
    true_slots = [move.slot for move in flight.history if move.at <= state.clock]
    if len(true_slots) < len(flight.history):
        last = true_slots[-1] if true_slots else None
        flight.replan_from = last if last is not None and last > state.now else NEVER
        if flight.rejoined is not None and flight.rejoined not in true_slots:
            flight.rejoined = NEVER


def _past_undoing(state: State, lost_before: int) -> Iterator[str]:
    now, flights = state.now, state.flights.values()
    if lost_before > now:
        yield (
            f"By the wrong clock, the flights, rules and programmes up to {_told(time_of(lost_before))} were let go. "
            "Send again those that are still to come. The day's figures will count those flights twice."
        )
    if redating.has_news_from_the_future(state):
        names = [each.id for each in flights if redating.is_from_the_future(state, each.stamps.values())]
        yield (
            f"News that bore a future time now counts as told at the reset{_listed(', as of ', names)}. "
            "Any true news that it outranked meanwhile was ignored: send that again, with a new `id` and `time`."
        )
    if names := [each.id for each in flights if max(each.operated or 0, each.left_origin or 0) > now]:
        yield f"A movement is reported for a time still to come{_listed(', of ', names)}. Correct it, or take it back."
    if any(each.heard > now and each.status in ("expired", "refused") for each in state.closed_offers.values()):
        yield "Offers expired or were refused by the wrong clock, and stay closed. Ask the airlines to offer again."
    released = (state.flights.get(name) for each in state.closed_offers.values() for name in each.released)
    if any(flight and flight.history and flight.history[-1].at > state.clock for flight in released):
        yield "A trade that was broken by the wrong clock stays broken. Its airline has been told, and may offer again."


def _listed(lead: str, names: list[str]) -> str:
    more = f" and {len(names) - _NAMED_FLIGHTS} more" if len(names) > _NAMED_FLIGHTS else ""
    return lead + ", ".join(sorted(names)[:_NAMED_FLIGHTS]) + more if names else ""


def _told(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%MZ}"
