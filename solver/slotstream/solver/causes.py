"""Splits each flight's delay by its causes.

The minutes from the scheduled time to the slot are handed out in order. They are the flight's `own` until it is ready,
its `origin`'s until it could be here, a `connection`'s until the last that it keeps is ready, and its `destination`'s
until its release. The rest it spends in the `queue`, which takes in ground stops and imposed windows.

That goes by what is known now. But minutes that have passed keep the causes that they had: a departure which waited an
hour for its aircraft, and then got another, has not queued for that hour.
"""

from __future__ import annotations

from typing import NamedTuple, get_args

from slotstream.schemas.schedule import DelayCause, MinutesByCause, Reason
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.reasons import last_kept
from slotstream.solver.situation import Times

_NAMES: tuple[DelayCause, ...] = get_args(DelayCause)
_OWN, _ORIGIN, _CONNECTION, _DESTINATION, _QUEUE = range(len(_NAMES))
_CAUSE_OF: dict[Reason, int] = {
    "earliest": _OWN,
    "origin": _ORIGIN,
    "aircraft": _CONNECTION,
    "passenger": _CONNECTION,
    "crew": _CONNECTION,
    "destination": _DESTINATION,
    "no_estimate": _OWN,
    "fixed": _OWN,
    "operated": _OWN,
    "scheduled": _OWN,
    "cancelled": _OWN,
}
"""Any other reason is the queue's."""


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
        cause = _CAUSE_OF.get(reason, _QUEUE)
        return _of([minutes if each == cause else 0 for each in range(len(_NAMES))], reason if minutes else "scheduled")

    @property
    def minutes(self) -> tuple[int, int, int, int, int]:
        return self[:5]

    def as_published(self) -> MinutesByCause:
        """The causes that have any minutes, largest first."""
        return dict(sorted(((each, n) for each, n in zip(_NAMES, self.minutes, strict=True) if n), key=lambda p: -p[1]))


NO_DELAY = Causes()


class CauseFinder:
    """For the flights of one plan."""

    def __init__(self, model: PlanningModel, times: Times) -> None:
        self._flights, self._times, self._now = model.situation.flights, times, model.situation.now or 0
        self._connections = model.connections.by_flight

    def of(self, index: int, before: Causes = NO_DELAY) -> Causes | None:
        """None for a flight with no slot. `before` are its causes in the plan that this one revises."""
        flight, slot = self._flights[index], self._times[index]
        if slot is None or slot <= flight.scheduled:
            return None if slot is None else NO_DELAY
        scheduled, inbound, awaited = flight.scheduled, flight.inbound, None
        ends = [flight.earliest, scheduled, flight.aircraft_ready or scheduled, scheduled, slot]
        passed, unexplained = self._now if flight.fixed is None else slot, _OWN
        if inbound and not inbound.can_be_held and inbound.release is not None:
            # It left under a release, so the time at which it can be here has this airport's hold in it.
            ends[_OWN], passed = scheduled, max(passed, min(slot, flight.airborne_until or 0))
            unexplained = _ORIGIN if flight.fixed is None else _OWN
        elif inbound:
            ends[_ORIGIN] = inbound.unheld + inbound.block_minutes
        elif flight.kind == "departure":
            ready, awaited = last_kept(self._connections[index], self._times, slot)
            ends[_CONNECTION] = max(ends[_CONNECTION], ready)
            ends[_DESTINATION] = (flight.outbound and flight.outbound.release) or scheduled
        minutes = _handed_out(scheduled, ends)
        if (queued_minutes := minutes[_QUEUE] - (slot - passed if passed < slot else 0)) > 0:
            _keep_past_causes(minutes, queued_minutes, before, unexplained)

        largest = minutes.index(max(minutes))
        if largest == _CONNECTION:
            had = before.largest if _CAUSE_OF.get(before.largest) == _CONNECTION else "aircraft"
            return _of(minutes, awaited.kind if awaited else had)
        opens = flight.imposed and flight.imposed.not_before
        if largest == _QUEUE and opens and 2 * (slot - opens) <= minutes[_QUEUE]:
            return _of(minutes, "window")
        return _of(minutes, _LARGEST[largest])


_LARGEST: dict[int, Reason] = {_OWN: "earliest", _ORIGIN: "origin", _DESTINATION: "destination", _QUEUE: "capacity"}


def _of(minutes: list[int], largest: Reason) -> Causes:
    return Causes._make((*minutes, largest))


def _handed_out(scheduled: int, ends: list[int]) -> list[int]:
    """The last end is the slot."""
    minutes, reached, slot = [], scheduled, ends[-1]
    for end in ends:
        share = (end if end < slot else slot) - reached if end > reached else 0
        minutes.append(share)
        reached += share
    return minutes


def _keep_past_causes(minutes: list[int], queued_minutes: int, before: Causes, unexplained: int) -> None:
    """`queued_minutes` have passed and have no other cause now. The queue keeps no more of them than it had."""
    for cause in range(_QUEUE):
        moved = min(queued_minutes, max(0, before.minutes[cause] - minutes[cause]))
        minutes[cause] += moved
        minutes[_QUEUE] -= moved
        queued_minutes -= moved
    moved = max(0, queued_minutes - before.queue)
    minutes[unexplained] += moved
    minutes[_QUEUE] -= moved
