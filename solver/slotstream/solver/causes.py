"""Splits each flight's delay by its causes.

The minutes from the scheduled time to the slot are handed out in order. They are the flight's `own` until it is ready,
its `origin`'s until it could be here, a `connection`'s until the last that it keeps is ready, and its `destination`'s
until its release. The rest it spends in the `queue`, which takes in ground stops and imposed windows.

That goes by what is known now. But minutes that have passed keep the causes that they had: a departure which waited an
hour for its aircraft, and then got another, has not queued for that hour.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, get_args

import numpy as np

from slotstream.schemas.schedule import DelayCause, MinutesByCause, Reason
from slotstream.solver.arrays import NEVER, as_minutes, minutes_in
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import Times

_NAMES: tuple[DelayCause, ...] = get_args(DelayCause)
_OWN, _ORIGIN, _CONNECTION, _DESTINATION, _QUEUE = range(len(_NAMES))
_REASONS: tuple[Reason, ...] = ("earliest", "origin", "aircraft", "destination", "capacity")
_CAUSE_OF: dict[str, DelayCause] = {
    "earliest": "own",
    "origin": "origin",
    "aircraft": "connection",
    "passenger": "connection",
    "crew": "connection",
    "destination": "destination",
    "no_estimate": "own",
    "fixed": "own",
    "operated": "own",
    "scheduled": "own",
    "cancelled": "own",
}


def cause_named_by(reason: str) -> DelayCause:
    """The cause that a reason speaks of."""
    return _CAUSE_OF.get(reason, "queue")


class Causes(NamedTuple):
    """Minutes of delay. It is stored by position."""

    own: int = 0
    origin: int = 0
    connection: int = 0
    destination: int = 0
    queue: int = 0
    largest: Reason = "scheduled"
    """The reason that names the largest cause."""

    @classmethod
    def all_for(cls, reason: Reason, minutes: int) -> Causes:
        """A delay of which only one reason is known."""
        cause = cause_named_by(reason)
        return _of([minutes if each == cause else 0 for each in _NAMES], reason if minutes else "scheduled")

    @property
    def minutes(self) -> tuple[int, int, int, int, int]:
        return self[:5]

    def as_published(self) -> MinutesByCause:
        """The causes that have any minutes, largest first."""
        return dict(_largest_first(self))


NO_DELAY = Causes()


@lru_cache(4096)
def _largest_first(causes: Causes) -> list[tuple[DelayCause, int]]:
    return sorted((each for each in zip(_NAMES, causes.minutes, strict=True) if each[1]), key=lambda each: -each[1])


def causes_of(
    model: PlanningModel, times: Times, before: Callable[[int], Causes] = lambda _: NO_DELAY
) -> list[Causes | None]:
    """None for a flight with no slot. `before` gives a flight's causes in the plan that this one revises."""
    situation, columns, slots = model.situation, model.situation.columns, as_minutes(times)
    ready, awaited = model.connections.last_kept(slots)
    # One that left under a release can be here only at a time that has this airport's hold in it.
    was_held = minutes_in(columns["inbound"], lambda each: not each.can_be_held and each.release is not None, 0) > 0
    unheld = minutes_in(columns["inbound"], lambda each: each.unheld + each.block_minutes, -NEVER)
    ends = (
        np.where(was_held, -NEVER, model.facts.earliest),
        np.where(was_held, -NEVER, unheld),
        np.maximum(ready, as_minutes(columns["aircraft_ready"], -NEVER)),
        minutes_in(columns["outbound"], lambda each: each.release, -NEVER),
        slots,
    )
    delays = np.where(slots < NEVER, np.maximum(0, slots - model.facts.scheduled), 0)
    reached = np.maximum.accumulate(np.clip(np.array(ends) - model.facts.scheduled, 0, delays))
    minutes = np.diff(reached, axis=0, prepend=0)
    largest = np.where(delays > 0, minutes.argmax(axis=0), -1)
    reasons = map((*_REASONS, "scheduled").__getitem__, largest.tolist())
    found: list[Causes | None] = list(map(Causes._make, zip(*minutes.tolist(), reasons, strict=True)))

    passed = np.where(model.free, situation.now or 0, slots)
    in_the_air = np.where(was_held, model.facts.absorbed_until - situation.holding.absorb_minutes, -NEVER)
    queued = np.minimum(np.maximum(passed, in_the_air), slots) - (slots - minutes[_QUEUE])
    opens = minutes_in(columns["imposed"], lambda each: each.not_before, 0)
    for index in np.flatnonzero((delays > 0) & ((queued > 0) | (largest == _CONNECTION) | (opens > 0))).tolist():
        causes, had = found[index] or NO_DELAY, before(index)
        if queued[index] > 0:
            unexplained = _ORIGIN if was_held[index] and model.free[index] else _OWN
            causes = _with_past_causes(causes, int(queued[index]), had, unexplained)
        if causes.largest == "aircraft":
            kind = model.connections.kinds[awaited[index]] if awaited[index] >= 0 else had.largest
            causes = causes._replace(largest=kind) if kind in ("passenger", "crew") else causes
        elif causes.largest == "capacity" and opens[index] and 2 * (slots[index] - opens[index]) <= causes.queue:
            causes = causes._replace(largest="window")
        found[index] = causes
    for index in np.flatnonzero(slots == NEVER).tolist():
        found[index] = None
    return found


def _of(minutes: list[int], largest: Reason | None = None) -> Causes:
    return Causes._make((*minutes, largest or _REASONS[minutes.index(max(minutes))]))


def _with_past_causes(causes: Causes, queued_minutes: int, before: Causes, unexplained: int) -> Causes:
    """`queued_minutes` have passed and have no other cause now. The queue keeps no more of them than it had."""
    if queued_minutes <= before.queue and causes[:_QUEUE] == before[:_QUEUE]:
        return causes
    minutes = list(causes.minutes)
    for cause, had in enumerate(before.minutes[:_QUEUE]):
        moved = min(queued_minutes, max(0, had - minutes[cause]))
        minutes[cause] += moved
        queued_minutes -= moved
    minutes[unexplained] += max(0, queued_minutes - before.queue)
    minutes[_QUEUE] = sum(causes.minutes) - sum(minutes[:_QUEUE])
    return _of(minutes)
