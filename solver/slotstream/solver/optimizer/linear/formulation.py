"""The rules as a time-indexed program, in which each flight takes a slot from a short window or else joins a queue.

Columns say which option each flight chooses, and, summed, whether it has flown by a minute; connections are stated on
those sums, which keeps the linear relaxation tight. A flight that joins a queue
(`queues.py`) is aggregated with others: it still pays for each minute and still takes capacity, but its connections and
its latest time no longer bind. So the program is a relaxation, and its optimum a true bound, whatever the windows are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Flags, Ints, flight_minute_keys, ranges
from slotstream.solver.model.capacity import TooLargeError
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.optimizer.linear.program import Program


class Options(NamedTuple):
    """The choices of all flights, by flight and then by minute. Joining the queue is a flight's last choice."""

    flight: Ints
    minute: Ints
    is_queue: Flags


def options_between(model: PlanningModel, first: Ints, last: Ints, entry: Ints, most: float) -> Options:
    """The open slots of each window, and the queue for each flight whose `entry` to it is not NEVER."""
    has_window = model.free & (first <= last)
    flights, minutes = [np.flatnonzero(~model.free)], [model.soonest[~model.free]]
    for traffic_class, members in enumerate(model.capacity.classes):
        who = np.flatnonzero(has_window & members)
        slots = model.capacity.open_slots(traffic_class, first[who], last[who])
        starts = np.searchsorted(slots, first[who])
        counts = np.searchsorted(slots, last[who], side="right") - starts
        if (most := most - counts.sum()) < 0:
            raise TooLargeError
        run, index = ranges(starts, counts)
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
        self.missed = np.full(len(model.connections), self._zero)

    def require_rules(self, served: Options, serving: Ints) -> None:
        """Add every rule. `serving` are the columns that take flights like `served.flight` from the queues."""
        self._require_one_choice()
        self._require_capacity(served, serving)
        self._require_connections()

    def flown_by(self, flights: Ints, minutes: Ints, surely: bool | Flags) -> Ints:
        """Columns for whether each flight has gone by its minute.

        When a queued flight goes is unknown. With `surely` it counts as not gone, and otherwise as gone once it joins.
        Each constraint takes the reading that loosens it, so that the program stays a relaxation.
        """
        option = self._last_option(flights, np.where(surely, np.minimum(minutes, self.entry[flights] - 1), minutes))
        possible = option >= self.starts[flights]
        self._accumulate(np.flatnonzero(np.bincount(flights[possible & (self._flown[option] < 0)])))
        return np.where(possible, self._flown[option], self._zero)

    def _last_option(self, flights: Ints, minutes: Ints) -> Ints:
        return np.searchsorted(self._keys, flight_minute_keys(flights, minutes), side="right") - 1

    def _accumulate(self, flights: Ints) -> None:
        run, option = ranges(self.starts[flights], self.counts[flights])
        flown = self._flown[option] = self.program.add_columns(len(option), at_most=1, whole=True)
        rows = self.program.add_rows(len(option), 0, 0)
        self.program.put(rows, flown)
        self.program.put(rows, self.chosen[option], -1)
        follows = np.flatnonzero(run[1:] == run[:-1])
        self.program.put(rows[follows + 1], flown[follows], -1)

    def _require_one_choice(self) -> None:
        self.program.put(self.program.add_rows(len(self.starts), 1, 1)[self.options.flight], self.chosen)

    def _require_capacity(self, served: Options, serving: Ints) -> None:
        """A load column counts the flights of one traffic class in one slot, and each window limits a sum of those."""
        capacity, program, options = self.model.capacity, self.program, self.options
        in_slot, class_count = self.model.free[options.flight] & ~options.is_queue, max(1, len(capacity.samples))
        classes = capacity.class_of[np.append(options.flight[in_slot], served.flight)]
        keys = np.append(options.minute[in_slot], served.minute) * class_count + classes
        keys, load_of = np.unique(keys, return_inverse=True)
        entry, window, room, slot_count = capacity.windows_over(keys % class_count, keys // class_count)

        # A window of one slot is a bound on the column, and a window that those bounds keep needs no row.
        most, is_single = np.full(len(keys), np.inf), slot_count[window] == 1
        np.minimum.at(most, entry[is_single], room[window[is_single]].astype(float))
        load = program.add_columns(len(keys), at_most=np.minimum(most, len(self.starts)))
        rows = program.add_rows(len(keys), 0, 0)
        program.put(rows[load_of], np.append(self.chosen[in_slot], serving))
        program.put(rows, load, -1)
        can_fill, rows = np.bincount(window, most[entry], len(room)) > room, np.full(len(room), -1)
        rows[can_fill] = program.add_rows(int(can_fill.sum()), at_most=room[can_fill])
        program.put(rows[window][can_fill[window]], load[entry][can_fill[window]])

    def _require_connections(self) -> None:
        """A departure has gone by a minute only if its arrival had gone in time for it, or the connection is missed."""
        program, minute, connections = self.program, self.options.minute, self.model.connections
        arrival, departure, minutes = connections.arrival, connections.departure, connections.minutes
        lands_by = minute[self.starts + self.counts - 1][arrival]
        too_soon = np.minimum(lands_by + minutes, self.entry[departure]) - 1
        counts = self._last_option(departure, too_soon) + 1 - self.starts[departure]
        which, option = ranges(self.starts[departure], counts)
        # Of the departure's slots that need the same of the arrival, the last one implies the others.
        needed = self._last_option(arrival[which], minute[option] - minutes[which])
        is_last = np.append((which[1:] != which[:-1]) | (needed[1:] != needed[:-1]), True)[: len(which)]
        which, leaves = which[is_last], minute[option[is_last]]

        # A connection may be missed only if its arrival lands past the hold limit.
        last_waited_for = connections.hold_until - minutes
        can_be_late = (lands_by > last_waited_for) | (self.entry[arrival] < NEVER)
        soft = np.flatnonzero((counts > 0) & (connections.hold_until < NEVER) & can_be_late)
        self.missed[soft] = program.add_columns(len(soft), at_most=1, whole=True)
        rows = program.add_rows(len(soft), at_most=1)
        program.put(rows, self.missed[soft])
        program.put(rows, self.flown_by(arrival[soft], last_waited_for[soft], surely=True))

        rows = program.add_rows(len(which), at_most=0)
        program.put(rows, self.flown_by(departure[which], leaves, surely=True))
        program.put(rows, self.flown_by(arrival[which], leaves - minutes[which], surely=False), -1)
        program.put(rows, self.missed[which], -1)
