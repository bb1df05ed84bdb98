"""Splits each flight's delay by its causes.

The minutes from the scheduled time to the slot are handed out in order. They are the flight's `own` until it is ready,
its `origin`'s until it could be here, a `connection`'s until the last that it keeps is ready, and its `destination`'s
until its release. The rest it spends in the `queue`, which takes in ground stops and imposed windows.

That goes by what is known now. But minutes that have passed keep the causes that they had: a departure which waited an
hour for its aircraft, and then got another, has not queued for that hour.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple, get_args

from slotstream.schemas.schedule import DelayCause, MinutesByCause, Reason
from slotstream.solver.arrays import as_minutes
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


class CauseFinder:
    """For the flights of one plan."""

    def __init__(self, model: PlanningModel, times: Times) -> None:
        self._flights, self._times, self._now = model.situation.flights, times, model.situation.now or 0
        self._kinds = model.connections.kinds
        self._ready, self._awaited = (each.tolist() for each in model.connections.last_kept(as_minutes(times)))

    def of(self, index: int, before: Causes = NO_DELAY) -> Causes | None:
        """None for a flight with no slot. `before` are its causes in the plan that this one revises."""
        flight, slot = self._flights[index], self._times[index]
        if slot is None or slot <= (scheduled := flight.scheduled):
            return None if slot is None else NO_DELAY
        inbound = flight.inbound
        own, origin, connection, destination = flight.earliest, scheduled, scheduled, scheduled
        passed, unexplained = self._now if flight.fixed is None else slot, _OWN
        if inbound and not inbound.can_be_held and inbound.release is not None:
            # It left under a release, so the time at which it can be here has this airport's hold in it.
            own, passed = scheduled, max(passed, flight.airborne_until or 0)
            unexplained = _ORIGIN if flight.fixed is None else _OWN
        elif inbound:
            origin = inbound.unheld + inbound.block_minutes
        elif flight.kind == "departure":
            connection = max(self._ready[index], flight.aircraft_ready or scheduled)
            destination = (flight.outbound and flight.outbound.release) or scheduled

        causes = _handed_out(
            own - scheduled, origin - scheduled, connection - scheduled, destination - scheduled, slot - scheduled
        )
        if passed > slot - causes.queue:
            causes = _with_past_causes(causes, min(passed, slot) - (slot - causes.queue), before, unexplained)
        if causes.largest == "aircraft" and (self._awaited[index] >= 0 or before.largest in ("passenger", "crew")):
            kind = self._kinds[self._awaited[index]] if self._awaited[index] >= 0 else before.largest
            return causes if kind == "aircraft" else causes._replace(largest=kind)
        opens = flight.imposed and flight.imposed.not_before
        if opens and causes.largest == "capacity" and 2 * (slot - opens) <= causes.queue:
            return causes._replace(largest="window")
        return causes


def _of(minutes: list[int], largest: Reason | None = None) -> Causes:
    return Causes._make((*minutes, largest or _REASONS[minutes.index(max(minutes))]))


@lru_cache(4096)  # Most of a day's delays are short, and so alike.
def _handed_out(*ends: int) -> Causes:
    """Each end is in minutes after the scheduled time, and the last is the slot."""
    reached = [0, *accumulate((min(max(0, end), ends[-1]) for end in ends), max)]
    return _of([end - start for start, end in pairwise(reached)])


def _with_past_causes(causes: Causes, queued_minutes: int, before: Causes, unexplained: int) -> Causes:
    """`queued_minutes` have passed and have no other cause now. The queue keeps no more of them than it had."""
    minutes = list(causes.minutes)
    for cause, had in enumerate(before.minutes[:_QUEUE]):
        moved = min(queued_minutes, max(0, had - minutes[cause]))
        minutes[cause] += moved
        queued_minutes -= moved
    minutes[unexplained] += max(0, queued_minutes - before.queue)
    minutes[_QUEUE] = sum(causes.minutes) - sum(minutes[:_QUEUE])
    return _of(minutes)
