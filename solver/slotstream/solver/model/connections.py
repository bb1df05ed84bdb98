"""What connections ask of a schedule: who waits for whom, and until when."""

from __future__ import annotations

from slotstream.solver.situation import Situation, SolverConnection, SolverFlight, Times

NEVER = 10**12
"""Later than any slot."""


def soonest_minutes(situation: Situation) -> list[int]:
    """Each flight's fixed time, or else the first minute at which it may go, connections and capacity aside."""
    now = -NEVER if situation.now is None else situation.now
    return [
        flight.fixed if flight.fixed is not None else flight.earliest if flight.earliest > now else now
        for flight in situation.flights
    ]


def hold_until(connection: SolverConnection, departure: SolverFlight) -> int:
    """The departure must wait for a connection that is ready by this minute, and need not for a later one."""
    if connection.max_hold_minutes is None:
        return NEVER
    own = departure.earliest if departure.fixed is None else departure.fixed
    return max(departure.scheduled, own) + connection.max_hold_minutes


def binding_connections(situation: Situation, soonest: list[int]) -> list[SolverConnection]:
    """All the connections but those whose departure is fixed too soon for the arrival ever to make it."""
    flights = situation.flights
    return [
        connection
        for connection in situation.connections
        if flights[connection.departure].fixed is None
        or soonest[connection.arrival] + connection.minutes <= soonest[connection.departure]
    ]


def connections_by_flight(situation: Situation, connections: list[SolverConnection]) -> list[list[SolverConnection]]:
    """For each flight, the connections that it is an end of."""
    touching: list[list[SolverConnection]] = [[] for _ in situation.flights]
    for connection in connections:
        touching[connection.arrival].append(connection)
        touching[connection.departure].append(connection)
    return touching


def ready_minute(departure: SolverFlight, inbound: list[SolverConnection], times: Times) -> int:
    """When the last connection that a departure must wait for is ready; NEVER if its arrival has no slot."""
    last = -NEVER
    for connection in inbound:
        landed = times[connection.arrival]
        ready = NEVER if landed is None else landed + connection.minutes
        if ready > last and (connection.max_hold_minutes is None or ready <= hold_until(connection, departure)):
            last = ready
    return last


def deadlines(situation: Situation, connections: list[SolverConnection]) -> list[int]:
    """The last minute for each flight that keeps its own latest time and lets its departures keep theirs."""
    own = [
        flight.fixed if flight.fixed is not None else NEVER if flight.latest is None else flight.latest
        for flight in situation.flights
    ]
    for connection in connections:
        if own[connection.departure] < hold_until(connection, situation.flights[connection.departure]):
            own[connection.arrival] = min(own[connection.arrival], own[connection.departure] - connection.minutes)
    return own
