"""The alerts that follow from a plan: long waits in the air, and windows and fixed times that cannot be kept."""

from __future__ import annotations

from collections.abc import Container, Iterator

import numpy as np

from slotstream.schemas.base import time_of
from slotstream.schemas.schedule import Alert
from slotstream.solver.arrays import NEVER
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import SolverFlight, Times


def alerts_of(model: PlanningModel, times: Times, releases: Times, settled: Container[int] = ()) -> list[Alert]:
    """For the flights that have not gone. Those at a position in `settled` are known to have gone."""
    situation, found = model.situation, []
    now = situation.now or 0
    has_any = any(situation.columns["inbound"]) or any(situation.columns["imposed"])
    for index, (flight, slot) in enumerate(zip(situation.flights, times, strict=True) if has_any else ()):
        if (flight.inbound or flight.imposed) and index not in settled and (slot is None or slot >= now):
            found.append(_long_hold(flight, slot, releases[index], situation.holding.max_airborne_minutes))
            found.append(_outside_its_window(flight, slot))
    missed = {each.flight for each in found if each and each.alert == "window_missed"}
    late = (each for each in _late_for_fixed_times(model, times, settled) if each.flight not in missed)
    return [*filter(None, found), *late]


def _long_hold(flight: SolverFlight, slot: int | None, release: int | None, max_airborne_minutes: int) -> Alert | None:
    """The alert for an arrival that is to wait in the air for longer than the limit."""
    until = flight.airborne_until
    if flight.inbound is None or until is None:
        return None
    if slot is None:
        if flight.inbound.can_be_held or until >= NEVER:
            return None
        text = f"{flight.id} is in the air and has no slot. Open the runway to it, or have it diverted."
        return Alert(flight=flight.id, alert="long_hold", text=text)
    if release is not None and flight.inbound.can_be_held:
        until = max(until, release + flight.inbound.block_minutes)
    if slot - until <= max_airborne_minutes:
        return None
    text = f"{flight.id} is to wait {slot - until} min in the air. Check its fuel, or have it diverted."
    return Alert(flight=flight.id, alert="long_hold", text=text)


def _outside_its_window(flight: SolverFlight, slot: int | None) -> Alert | None:
    if flight.imposed is None:
        return None
    not_before, not_after, _ = flight.imposed
    if not_after is not None and (slot is None or slot > not_after):
        planned = "has no slot" if slot is None else f"is planned for {_clock(slot)}"
        cause = f"{planned}, but its window closes at {_clock(not_after)}"
    elif not_before is not None and slot is not None and slot < not_before:
        cause = f"is fixed at {_clock(slot)}, but its window opens at {_clock(not_before)}"
    else:
        return None
    return Alert(flight=flight.id, alert="window_missed", text=f"{flight.id} {cause}. Ask for a new window.")


def _late_for_fixed_times(model: PlanningModel, times: Times, settled: Container[int]) -> Iterator[Alert]:
    """The alert stands until the flight is ready, since it cannot have gone before that."""
    situation = model.situation
    for index in np.flatnonzero(~model.free).tolist():
        flight = situation.flights[index]
        if index in settled or flight.fixed is None:
            continue
        own = max(flight.earliest, flight.inbound.leaves + flight.inbound.block_minutes if flight.inbound else 0)
        own = 0 if own == flight.scheduled else own  # A flight may be fixed ahead of the timetable.
        ready = max(own, _aircraft_ready(model, times, index))
        if ready > flight.fixed and max(own, flight.fixed) >= (situation.now or 0):
            cause = "has no estimate" if ready >= NEVER else f"is not ready until {_clock(ready)}"
            text = f"{flight.id} is fixed at {_clock(flight.fixed)}, but {cause}. Give it another time, or free it."
            yield Alert(flight=flight.id, alert="window_missed", text=text)


def _aircraft_ready(model: PlanningModel, times: Times, departure: int) -> int:
    own = map(
        model.situation.connections.__getitem__, np.flatnonzero(model.connections.departure == departure).tolist()
    )
    ends = [(times[each.arrival], each.minutes) for each in own if each.kind == "aircraft"]
    return max((NEVER if lands is None else lands + minutes for lands, minutes in ends), default=0)


def _clock(minute: int) -> str:
    return f"{time_of(minute):%H:%MZ}"
