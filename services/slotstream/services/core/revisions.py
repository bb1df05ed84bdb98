"""Takes a solve's answer into the plan, and publishes the revision to each stakeholder."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from slotstream.schemas import topics
from slotstream.schemas.messages import Change, ScheduleRevised, Trigger
from slotstream.schemas.schedule import Alert
from slotstream.services.core import days, deals, stranded, suggestions, views
from slotstream.services.core.flight_record import FlightRecord, Move
from slotstream.services.core.journal import Placement, PlanSummary, Solved
from slotstream.services.core.legs import sending
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.records import RevisionRecord
from slotstream.services.core.routes import Routes
from slotstream.services.core.solver_flights import placement_of
from slotstream.services.core.state import State
from slotstream.solver.arrays import NEVER

SNAPSHOT_EVERY = 100
KEPT_REVISIONS = 200
KEPT_MOVES = 20


class _Revised(NamedTuple):
    slots_before: dict[str, int | None]
    """Of the flights that have a new slot or listing."""
    released: list[str]
    """The other flights that have a new release."""
    restated: list[str]
    """The others again that have lost their aircraft or got one, which passengers must be told."""
    handed_over: list[Change]
    """For the airlines that flights no longer belong to."""
    alerts_before: list[Alert]


def adopt(state: State, answer: Solved, outcome: PlanSummary, trigger: Trigger, outbox: Outbox) -> None:
    """Make the answer the plan. The state is still as it was when the solve was requested."""
    placements, routes = {placement.flight: placement for placement in answer.placements}, Routes(state)
    slots_before: dict[str, int | None] = {}
    released: list[str] = []
    handed_over: list[Change] = []
    affected = [each for each in state.flights.values() if each.touched or each.id in placements]
    days.add_flights(state, state.days, [each for each in affected if days.is_listed_for_a_new_day(state, each)])
    for flight in affected:
        if flight.listing is None:
            continue
        current = placement_of(flight)
        new = Placement(flight.id, None, "cancelled") if flight.is_cancelled else placements.get(flight.id, current)
        if (
            flight.announced != flight.listing
            or new.slot != flight.slot
            or (new.slot is None and new[:4] != current[:4])
        ):
            slots_before[flight.id] = flight.slot
        elif new.release != flight.release:
            released.append(flight.id)
        if flight.announced and flight.announced.airline != flight.listing.airline:
            gone = {"time": None, "reason": "cancelled", "because_of": None, "release": None, "causes": None}
            handed_over.append(views.change_of(flight, flight.slot).model_copy(update=gone))
        if flight.active and flight.left_origin is None and flight.from_origin is None:
            flight.presumed_left = routes.left_at(flight)
        _place(flight, new)
        state.flights[flight.id] = flight
    held = [each for each in state.flights.values() if each.leg and each.leg.unheld] if state.head.reopen_all else []
    for flight in sorted(affected + held, key=attrgetter("id")):
        sending.tell(state, flight, outbox, (state.head.round or 0) + 1)

    alerts_before, state.outcomes["last"] = state.outcome.alerts, outcome
    if slots_before or released or outcome.alerts != alerts_before or state.head.warnings:
        state.outcomes["last"] = outcome.model_copy(update={"warnings": outcome.warnings + state.head.warnings})
        state.head.warnings = []
        restated = sorted(stranded.named_in(outcome.alerts) ^ stranded.named_in(alerts_before))
        restated = [name for name in restated if name in state.flights and name not in slots_before]
        _record(state, trigger, slots_before, len(released) + len(restated))
        handed_over.sort(key=attrgetter("flight"))
        _publish(state, trigger, _Revised(slots_before, released, restated, handed_over, alerts_before), outbox)
    for key in answer.accepted:
        deals.accept(state, key, slots_before, outbox)
    deals.review(state, outbox)
    suggestions.note_solve(state, trigger, revised=bool(slots_before))


def _place(flight: FlightRecord, placement: Placement) -> None:
    _, flight.slot, flight.reason, flight.because_of, flight.release, unheld, flight.causes = placement
    if flight.rejoined == NEVER and flight.slot is not None:
        flight.rejoined = flight.slot
    if flight.slot == flight.missed_slot:
        flight.missed_slot = None
    if flight.leg:
        flight.leg.unheld = unheld
    flight.announced, flight.planned_earliest = flight.listing, flight.soonest
    flight.touched, flight.slip_minutes, flight.replan_from = False, 0, None


def _record(state: State, trigger: Trigger, slots_before: dict[str, int | None], other_changes: int) -> None:
    head, outcome = state.head, state.outcome
    head.revision += 1
    head.revised_at = state.clock
    for flight in map(state.flights.__getitem__, slots_before):
        move = Move(head.revision, state.clock, trigger, flight.slot, flight.reason, flight.causes)
        flight.history = [*flight.history[1 - KEPT_MOVES :], move]
    total_delay = outcome.measures.get("total_delay", 0)
    changes = len(slots_before) + other_changes
    record = RevisionRecord(head.revision, state.clock, trigger, outcome.status, changes, total_delay)
    state.revisions[str(head.revision)] = record
    if str(head.revision - KEPT_REVISIONS) in state.revisions:
        del state.revisions[str(head.revision - KEPT_REVISIONS)]


def _publish(state: State, trigger: Trigger, revised: _Revised, outbox: Outbox) -> None:
    number, alerts = state.head.revision, state.outcome.alerts
    slots_before, released, restated, handed_over, alerts_before = revised
    snapshot = number == 1 or number % SNAPSHOT_EVERY == 0 or state.head.snapshot_due
    state.head.snapshot_due = False
    flights = map(state.flights.__getitem__, state.flights if snapshot else [*slots_before, *released, *restated])
    changes = [views.change_of(each, slots_before.get(each.id, each.slot)) for each in flights if each.announced]
    changes.sort(key=lambda change: (change.scheduled, change.flight))
    revision = partial(
        ScheduleRevised,
        airport=state.head.airport,
        revision=number,
        previous=number - 1,
        time=state.clock,
        trigger="improvement" if trigger == "offer" else trigger,  # That an offer was made is the authority's to know.
        snapshot=snapshot,
    )
    outbox.send(topics.SCHEDULE_AUTHORITY, revision(trigger=trigger, changes=changes, **dict(state.outcome)))

    by_airline: dict[str, list[Change]] = defaultdict(list)
    if snapshot:
        by_airline.update((code, []) for code, airline in state.airlines.items() if airline.last_revision)
    for alert in set(alerts).symmetric_difference(alerts_before):
        if code := views.airline_of(state, alert.flight):
            by_airline.setdefault(code, [])
    for change in changes + handed_over:
        by_airline[change.airline].append(views.own_change(state, change))
    for code, own in sorted(by_airline.items()):
        airline = state.airlines[code]
        message = revision(
            previous=airline.last_revision,
            snapshot=snapshot or not airline.last_revision,  # An airline's first message has all its flights.
            changes=own,
            measures=views.own_measures(state, code),
            missed_connections=views.own_missed_connections(state, code),
            alerts=views.own_alerts(state, alerts, code),
        )
        outbox.send(topics.airline_schedule(code), message)
        airline.last_revision = number
        state.airlines[code] = airline

    told = (change for change in changes if snapshot or change.flight in slots_before or change.flight in restated)
    public = [views.public_change(change, state.flights[change.flight].delay_causes) for change in told]
    outbox.send(topics.SCHEDULE_PASSENGERS, revision(changes=public))
