"""Finds which departures wait for which arrivals: by tail number, and by the paper's rule for passengers."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import datetime, timedelta
from itertools import pairwise

from slotstream.schemas import limits
from slotstream.schemas.errors import InputError
from slotstream.schemas.problem import Connection, Flight
from slotstream.services.flight_ids import tail_key
from slotstream.services.importers.options import DEFAULT_TURNAROUND_MINUTES
from slotstream.services.importers.turnarounds import Turnarounds
from slotstream.services.tabular.notes import Notes, counted

TRANSFER_MINUTES = 30
LONGEST_TRANSFER = timedelta(hours=6)
"""The paper sets no limit, but its day is six hours long."""
LONGEST_GROUND_TIME = timedelta(hours=24)


def aircraft_connections(flights: list[Flight], turnarounds: Turnarounds, notes: Notes) -> list[Connection]:
    """Each arrival that its aircraft's next movement here follows as a departure."""
    if len({flight.kind for flight in flights}) < 2:
        return []
    by_tail = defaultdict(list)
    for flight in flights:
        if flight.tail:
            by_tail[tail_key(flight.tail)].append(flight)
    connections = []
    for movements in by_tail.values():
        # After a swap of aircraft, only the actual times show the order in which it flew.
        really = all(flight.actual for flight in movements)
        movements.sort(key=lambda flight: (flight.actual if really else flight.scheduled, flight.kind))
        for arrival, departure in pairwise(movements):
            if arrival.kind == departure.kind:
                notes.skipped("breaks in an aircraft's chain, where it lands or leaves twice running", departure.id)
            elif arrival.kind == "departure" or departure.scheduled - arrival.scheduled > LONGEST_GROUND_TIME:
                continue
            elif departure.scheduled <= arrival.scheduled:
                notes.skipped("aircraft connections due out before they are due in", departure.id)
            else:
                minutes = turnarounds.minutes_for(arrival, departure)
                if minutes is None:
                    minutes = _default_minutes(arrival, departure, notes)
                connections.append(
                    Connection(kind="aircraft", arrival=arrival.id, departure=departure.id, minutes=minutes)
                )
    return connections


def _default_minutes(arrival: Flight, departure: Flight, notes: Notes) -> int:
    """A default must not delay an aircraft that is planned, or known, to turn faster."""
    notes.assumed(
        f"a turnaround takes {DEFAULT_TURNAROUND_MINUTES} minutes, or the scheduled or actual time on the ground "
        "where that is less; change it with --turnaround or --turnarounds"
    )
    gaps = [departure.scheduled - arrival.scheduled]
    if arrival.actual and departure.actual:
        gaps.append(departure.actual - arrival.actual)
    return max(0, min(DEFAULT_TURNAROUND_MINUTES, min(gaps) // timedelta(minutes=1)))


def passenger_connections(flights: list[Flight], calibrate: bool, notes: Notes) -> list[Connection]:
    """Section 4.2 of the paper: within an airline, every departure that leaves time to transfer waits for an arrival.

    Its calibration takes all delay as unavoidable and removes each passenger connection that then causes more.
    Those are the ones that the actual times broke.
    """
    transfer = timedelta(minutes=TRANSFER_MINUTES)
    departures = defaultdict(list)
    for flight in sorted(flights, key=_scheduled):
        if flight.kind == "departure":
            departures[flight.airline].append(flight)
    pairs, broken = [], 0
    for arrival in (flight for flight in flights if flight.kind == "arrival"):
        onward = departures[arrival.airline]
        first = bisect_left(onward, arrival.scheduled + transfer, key=_scheduled)
        for departure in onward[first : bisect_right(onward, arrival.scheduled + LONGEST_TRANSFER, key=_scheduled)]:
            if calibrate and arrival.actual and departure.actual and departure.actual < arrival.actual + transfer:
                broken += 1
            else:
                pairs.append((arrival.id, departure.id))
        if len(pairs) > limits.CONNECTIONS_PER_AIRPORT:
            raise InputError(
                f"--passenger-connections gives over {limits.CONNECTIONS_PER_AIRPORT:,} connections. "
                "Choose fewer flights with --date and --hours."
            )
    notes.assumed(
        f"passengers transfer within an airline to every departure {TRANSFER_MINUTES} minutes to 6 hours later"
    )
    if broken:
        notes.skipped(f"{counted(broken, 'passenger connection')} that the actual times broke")
    return [
        Connection(kind="passenger", arrival=one, departure=other, minutes=TRANSFER_MINUTES) for one, other in pairs
    ]


def _scheduled(flight: Flight) -> datetime:
    return flight.scheduled
