"""What connections ask of a schedule: who waits for whom, and until when."""

from __future__ import annotations

from slotstream.solver.situation import Link, Movement, Situation, Times

NEVER = 10**12
"""Later than any slot."""


def soonest_minutes(situation: Situation) -> list[int]:
    """Each flight's fixed time, or else the first minute at which it may go, connections and capacity aside."""
    now = -NEVER if situation.now is None else situation.now
    return [
        flight.fixed if flight.fixed is not None else flight.earliest if flight.earliest > now else now
        for flight in situation.flights
    ]


def hold_until(link: Link, departure: Movement) -> int:
    """The departure must wait for a connection that is ready by this minute, and need not for a later one."""
    if link.max_hold_minutes is None:
        return NEVER
    own = departure.earliest if departure.fixed is None else departure.fixed
    return max(departure.scheduled, own) + link.max_hold_minutes


def binding_links(situation: Situation, soonest: list[int]) -> list[Link]:
    """All the connections but those whose departure is fixed too soon for the arrival ever to make it."""
    flights = situation.flights
    return [
        link
        for link in situation.links
        if flights[link.departure].fixed is None or soonest[link.arrival] + link.minutes <= soonest[link.departure]
    ]


def links_by_flight(situation: Situation, links: list[Link]) -> list[list[Link]]:
    """For each flight, the connections that it is an end of."""
    touching: list[list[Link]] = [[] for _ in situation.flights]
    for link in links:
        touching[link.arrival].append(link)
        touching[link.departure].append(link)
    return touching


def ready_minute(departure: Movement, inbound: list[Link], times: Times) -> int:
    """When the last connection that a departure must wait for is ready; NEVER if its arrival has no slot."""
    last = -NEVER
    for link in inbound:
        landed = times[link.arrival]
        ready = NEVER if landed is None else landed + link.minutes
        if ready > last and (link.max_hold_minutes is None or ready <= hold_until(link, departure)):
            last = ready
    return last


def deadlines(situation: Situation, links: list[Link]) -> list[int]:
    """The last minute for each flight that keeps its own latest time and lets its departures keep theirs."""
    own = [
        flight.fixed if flight.fixed is not None else NEVER if flight.latest is None else flight.latest
        for flight in situation.flights
    ]
    for link in links:
        if own[link.departure] < hold_until(link, situation.flights[link.departure]):
            own[link.arrival] = min(own[link.arrival], own[link.departure] - link.minutes)
    return own
