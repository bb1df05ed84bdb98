"""One airport's planner: it takes journal entries in order, and gives messages to publish and jobs to run.

While a solve is open the plan and the facts stand still, and new entries wait in a backlog that is part of the
state. So the open job can be built again after a crash, and its answer meets exactly the state that it was for.
"""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from typing import Self

from slotstream.schemas import limits, topics
from slotstream.schemas.base import time_if_given, time_of
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import ClockReset, Event, TradeOffered, TradeWithdrawn
from slotstream.schemas.messages import Rejected, Trigger
from slotstream.services.core import clock_reset, offers, overdue, requests, retention, revisions, suggestions, triggers
from slotstream.services.core.apply_event import apply_event
from slotstream.services.core.jobs import Job, PlanJob
from slotstream.services.core.journal import Entry, Inputs, Solved, Suggested
from slotstream.services.core.legs import floors, receiving, sending
from slotstream.services.core.outbox import Outbox
from slotstream.services.core.records import Request, Seen
from slotstream.services.core.solver_input import SolverInputBuilder, flights_are_independent
from slotstream.services.core.state import State, key_of

SMALL_JOB_FLIGHTS = 100


class Airport:
    """The planner of one airport."""

    def __init__(self, state: State) -> None:
        self.state = state
        self._solver_input = SolverInputBuilder(state)

    @classmethod
    def new(cls, code: str) -> Self:
        """An airport of which nothing is known."""
        return cls(State(code))

    @classmethod
    def restore(cls, records: Mapping[str, bytes]) -> Self:
        """An airport from its stored records."""
        return cls(State.restore(records))

    def apply(self, entry: Entry) -> Outbox:
        """Take the next entry of the journal."""
        state, outbox = self.state, Outbox()
        if state.head.request is None and isinstance(entry, Inputs):
            self._honour_deadline_before(entry, outbox)
        if isinstance(entry, Solved):
            self._take_answer(entry, outbox)
        elif state.head.request is None:
            self._apply_entries([entry], outbox)
        else:
            state.backlog[f"{len(state.backlog):09}"] = entry
        outbox.post_legs(state.head.clock)
        return outbox

    def open_jobs(self) -> list[int]:
        """The numbers of the requests that wait for an answer; a plan's comes before the suggestions'."""
        head = self.state.head
        numbers = (head.request and head.request.number, head.suggestion_request)
        return [number for number in numbers if number]

    def job(self, number: int) -> Job:
        """The work that answers one of `open_jobs`."""
        if number == self.state.head.suggestion_request:
            return requests.suggestion_job(self.state, self._solver_input.build(), number)
        return requests.plan_job(self.state, self._solver_input.build(only_news=True), number)

    def small_job(self, number: int) -> PlanJob | None:
        """The job for a plan, if it answers a linked airport and a trip to another process would take longer."""
        state = self.state
        if not state.head.round or state.open_offers or state.settings.policy:
            return None
        if len(state.flights) > SMALL_JOB_FLIGHTS and not flights_are_independent(state):
            return None
        inputs = self._solver_input.build(only_news=True)
        return requests.plan_job(state, inputs, number) if len(inputs.position) <= SMALL_JOB_FLIGHTS else None

    def next_solve(self) -> datetime | None:
        """When the passing of time alone can next change the plan."""
        moments = (triggers.deadline(self.state), time_if_given(self.state.head.review_due))
        return min(filter(None, moments), default=None)

    def next_due(self) -> datetime | None:
        """When a tick of the clock will next have an effect, for an airport on the wall clock."""
        state, head = self.state, self.state.head
        if head.clock is None or head.request:
            return None
        minutes = [head.swept + retention.SWEEP_MINUTES] if state.flights or state.seen else []
        if head.suggestions_due is not None and head.suggestion_request is None:
            minutes.append(head.suggestions_due)
        if head.greeting_due:
            minutes.append(state.now)
        if state.open_offers or any(not record.stale for record in state.suggestions.values()):
            minutes.append(state.now + 1)
        expiries = [record.terms.expires for record in state.open_offers.values() if record.terms]
        if head.linked_clocks_before and head.linked_clocks_before > head.clock:
            expiries.append(head.linked_clocks_before)
        return min(filter(None, [self.next_solve(), *expiries, *map(time_of, minutes)]), default=None)

    def _honour_deadline_before(self, entry: Inputs, outbox: Outbox) -> None:
        """Where events drive the clock, a long silence must not stretch the longest wait."""
        deadline = triggers.deadline(self.state)
        if deadline and entry.clock is None and entry.inputs:
            first = min(event.time for _, event in entry.inputs)
            if deadline < first <= deadline + limits.AHEAD_OF_EVENT_CLOCK:
                self._apply_entries([Inputs(version=entry.version, airport=entry.airport, clock=deadline)], outbox)

    def _take_answer(self, answer: Solved, outbox: Outbox) -> None:
        state, head = self.state, self.state.head
        if head.request is None or answer.request != head.request.number:
            return
        trigger, head.request = head.request.trigger, None
        backlog = [state.backlog[key] for key in sorted(state.backlog)]
        for key in list(state.backlog):
            del state.backlog[key]
        if answer.postponed or _offers_taken_back(backlog).intersection(answer.accepted):
            triggers.at_once(state, trigger)
        elif answer.outcome is None:
            triggers.soon(state)
        else:
            revisions.adopt(state, answer, answer.outcome, trigger, outbox)
            head.reopen_all = False
            floors.ask_again(state, answer.room_sooner)
            overdue.schedule_review(state)
            if not (head.urgent or answer.unfinished):
                head.round = None
        self._apply_entries(backlog, outbox, unfinished=answer.unfinished)

    def _apply_entries(self, entries: list[Inputs | Suggested], outbox: Outbox, *, unfinished: bool = False) -> None:
        state, flush = self.state, False
        for entry in entries:
            if isinstance(entry, Suggested):
                suggestions.receive(state, entry, outbox)
            else:
                self._apply_all(entry, outbox)
                flush |= entry.flush
        if state.head.clock is None:
            return
        if unfinished:
            triggers.at_once(state, "improvement")
        sending.greet_if_due(state, outbox)
        overdue.review(state)
        suggestions.review(state, outbox)
        offers.review(state, outbox)
        retention.sweep(state)
        self._open_requests(triggers.due(state, flush=flush))

    def _apply_all(self, entry: Inputs, outbox: Outbox) -> None:
        state, head = self.state, self.state.head
        head.entry_version = max(entry.version, head.entry_version or 0)
        legs = [news for news in entry.legs if receiving.concerns(state, news)]
        # An airport that shares no leg must not move the clock.
        if entry.clock and (not entry.legs or (legs and clock_reset.trusts_linked_clock(state, entry.clock))):
            head.clock = max(entry.clock, head.clock or entry.clock)
        for source, event in entry.inputs:
            if event.id in state.seen:
                continue
            try:
                if entry.clock is None:
                    self._advance_clock(event)
                if isinstance(event, ClockReset):
                    clock_reset.set_back(state, entry.clock or event.time, outbox)
                apply_event(state, event, outbox)
            except InputError as error:
                outbox.send(topics.REJECTED, Rejected.of(source, event.model_dump_json().encode(), str(error)))
            else:
                head.event_count, head.round = head.event_count + 1, 0
                state.seen[event.id] = Seen(head.event_count, state.now)
        for news in legs:
            receiving.receive(state, news, outbox)

    def _advance_clock(self, event: Event) -> None:
        head = self.state.head
        if head.clock and event.time - head.clock > limits.AHEAD_OF_EVENT_CLOCK:
            raise InputError(
                f"{event.type}: time: it is over {limits.AHEAD_OF_EVENT_CLOCK.days} days ahead of the clock at "
                f"{head.airport}, {head.clock:%Y-%m-%dT%H:%MZ}. Check the year, or bridge the gap with `clock_ticked`."
            )
        head.clock = max(event.time, head.clock or event.time)

    def _open_requests(self, trigger: Trigger | None) -> None:
        state, head = self.state, self.state.head
        if trigger:
            head.request_count += 1
            head.request = Request(head.request_count, trigger)
            head.urgent, head.waiting_since, head.slip_minutes = None, None, 0
        elif head.waiting_since is None:
            head.round = None
        if head.suggestion_request is None and head.suggestions_due is not None and head.suggestions_due <= state.now:
            head.request_count += 1
            head.suggestion_request, head.suggested, head.suggestions_due = head.request_count, state.now, None


def _offers_taken_back(backlog: list[Inputs | Suggested]) -> set[str]:
    """The offers that were withdrawn or replaced while a solve ran."""
    events = (event for entry in backlog if isinstance(entry, Inputs) for _, event in entry.inputs)
    return {key_of(event.airline, event.offer) for event in events if isinstance(event, TradeWithdrawn | TradeOffered)}
