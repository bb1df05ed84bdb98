"""The rules as a program in which each flight chooses a slot from a short window, or else joins a queue.

A flight in a queue has no name: it still pays for each minute and still needs room on the runway, but its connections
and its latest time no longer bind. So with queues, the program's optimum is a true bound whatever the windows are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import Flags, Ints, flight_minute_keys, spread
from slotstream.solver.model.capacity import KINDS, UNLIMITED
from slotstream.solver.model.connections import NEVER
from slotstream.solver.model.planning import PlanningModel, TooLargeError
from slotstream.solver.optimizer.linear.program import Program


class Options(NamedTuple):
    """The choices of all flights, by flight and then by minute. Joining the queue is a flight's last choice."""

    flight: Ints
    minute: Ints
    is_queue: Flags


def options_between(model: PlanningModel, first: Ints, last: Ints, entry: Ints, most: float) -> Options:
    """The open slots of each window, and the queue for each flight whose `entry` to it is not NEVER."""
    named = model.free & (first <= last)
    flights, minutes = [np.flatnonzero(~model.free)], [model.soonest[~model.free]]
    for kind in KINDS:
        who = np.flatnonzero(named & model.of_kind(kind))
        slots = model.open_slots(kind, first[who], last[who])
        starts = np.searchsorted(slots, first[who])
        counts = np.searchsorted(slots, last[who], side="right") - starts
        if (most := most - counts.sum()) < 0:
            raise TooLargeError
        run, index = spread(starts, counts)
        flights.append(who[run])
        minutes.append(slots[index])
    flight = np.concatenate([*flights, np.flatnonzero(entry < NEVER)])
    minute = np.concatenate([*minutes, entry[entry < NEVER]])
    order = np.argsort(flight_minute_keys(flight, minute))
    return Options(flight[order], minute[order], (minute == entry[flight])[order])


class Formulation:
    """A program, with the columns that stand for choices, for having flown and for missing a connection."""

    def __init__(self, model: PlanningModel, options: Options) -> None:
        self.model, self.options = model, options
        self.program = Program()
        self.chosen = self.program.add_columns(len(options.flight), at_most=1, whole=True)
        self.starts = np.searchsorted(options.flight, model.everyone)
        self.counts = np.bincount(options.flight, minlength=len(model.everyone))
        self.entry = np.full(len(model.everyone), NEVER)
        self.entry[options.flight[options.is_queue]] = options.minute[options.is_queue]
        self._keys = flight_minute_keys(options.flight, options.minute)
        self._zero = self.program.add_columns(1, at_most=0)[0]
        self._flown = np.full(len(options.flight), -1)
        self.missed = np.full(len(model.minutes), self._zero)

    def require_rules(self, served: Options, serving: Ints) -> None:
        """Add every rule. `serving` are the columns that take flights like `served.flight` from the queues."""
        self._require_one_choice()
        self._require_capacity(served, serving)
        self._require_connections()

    def flown_by(self, flights: Ints, minutes: Ints, surely: bool | Flags) -> Ints:
        """Columns for whether each flight has gone by its minute. One in a queue has, unless it must `surely` have."""
        option = self._last_option(flights, np.where(surely, np.minimum(minutes, self.entry[flights] - 1), minutes))
        possible = option >= self.starts[flights]
        self._accumulate(np.flatnonzero(np.bincount(flights[possible & (self._flown[option] < 0)])))
        return np.where(possible, self._flown[option], self._zero)

    def _last_option(self, flights: Ints, minutes: Ints) -> Ints:
        return np.searchsorted(self._keys, flight_minute_keys(flights, minutes), side="right") - 1

    def _accumulate(self, flights: Ints) -> None:
        run, option = spread(self.starts[flights], self.counts[flights])
        flown = self._flown[option] = self.program.add_columns(len(option), at_most=1, whole=True)
        rows = self.program.add_rows(len(option), 0, 0)
        self.program.put(rows, flown)
        self.program.put(rows, self.chosen[option], -1)
        follows = np.flatnonzero(run[1:] == run[:-1])
        self.program.put(rows[follows + 1], flown[follows], -1)

    def _require_one_choice(self) -> None:
        self.program.put(self.program.add_rows(len(self.starts), 1, 1)[self.options.flight], self.chosen)

    def _require_capacity(self, served: Options, serving: Ints) -> None:
        model, program = self.model, self.program
        named = model.free[self.options.flight] & ~self.options.is_queue
        departs = model.departs[np.append(self.options.flight[named], served.flight)]
        use, user = np.unique(np.append(self.options.minute[named], served.minute) * 2 + departs, return_inverse=True)
        slot, departs = use // 2, use % 2 == 1
        counted = {"arrival": ~departs, "departure": departs, "total": np.ones_like(departs)}
        most = np.full(len(use), np.inf)
        for resource in model.resources:
            if len(resource.offsets) == 1:
                most = np.where(counted[resource.kind], np.minimum(most, model.room(resource, slot)), most)
        load = program.add_columns(len(use), at_most=np.minimum(most, len(self.starts)))
        rows = program.add_rows(len(use), 0, 0)
        program.put(rows[user], np.append(self.chosen[named], serving))
        program.put(rows, load, -1)
        for resource in model.resources:
            member = np.flatnonzero(counted[resource.kind]).repeat(len(resource.offsets))
            opening = slot[member] - np.resize(np.array(resource.offsets), len(member))
            openings, window = np.unique(opening, return_inverse=True)
            room = model.room(resource, openings)
            can_fill = (room < UNLIMITED // 2) & (np.bincount(window, most[member], len(room)) > room)
            rows = np.full(len(room), -1)
            rows[can_fill] = program.add_rows(can_fill.sum(), at_most=room[can_fill])
            program.put(rows[window][can_fill[window]], load[member][can_fill[window]])

    def _require_connections(self) -> None:
        """A departure has gone by a minute only if its arrival had gone in time for it, or was missed."""
        model, program, minute = self.model, self.program, self.options.minute
        lands_by = minute[self.starts + self.counts - 1][model.arrival]
        too_soon = np.minimum(lands_by + model.minutes, self.entry[model.departure]) - 1
        counts = self._last_option(model.departure, too_soon) + 1 - self.starts[model.departure]
        connection, option = spread(self.starts[model.departure], counts)
        # Of the departure's slots that need the same of the arrival, the last one implies the others.
        needed = self._last_option(model.arrival[connection], minute[option] - model.minutes[connection])
        is_last = np.append((connection[1:] != connection[:-1]) | (needed[1:] != needed[:-1]), True)[: len(connection)]
        connection, leaves = connection[is_last], minute[option[is_last]]

        last_waited_for = model.hold_until - model.minutes
        can_be_late = (lands_by > last_waited_for) | (self.entry[model.arrival] < NEVER)
        soft = np.flatnonzero((counts > 0) & (model.hold_until < NEVER) & can_be_late)
        self.missed[soft] = program.add_columns(len(soft), at_most=1, whole=True)
        rows = program.add_rows(len(soft), at_most=1)
        program.put(rows, self.missed[soft])
        program.put(rows, self.flown_by(model.arrival[soft], last_waited_for[soft], surely=True))

        rows = program.add_rows(len(connection), at_most=0)
        program.put(rows, self.flown_by(model.departure[connection], leaves, surely=True))
        program.put(
            rows, self.flown_by(model.arrival[connection], leaves - model.minutes[connection], surely=False), -1
        )
        program.put(rows, self.missed[connection], -1)
