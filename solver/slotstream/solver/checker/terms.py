"""What the parts of the checker share."""

from __future__ import annotations

from slotstream.schemas.base import time_of
from slotstream.solver.situation import SolverFlight, SolverScope, is_known


def clock(minute: int) -> str:
    """A minute as a message gives it."""
    return f"{time_of(minute):%Y-%m-%dT%H:%MZ}" if is_known(minute) else "not known yet"


def matches(flight: SolverFlight, only: SolverScope | None) -> bool:
    """Whether a flight has something of each list that is given."""
    if only is None:
        return True
    codes = (flight.airline, flight.route.origin, flight.route.destination)
    has = [*({code.upper()} if code else set() for code in codes), set(flight.route.tags)]
    return all(own.intersection(wanted) for own, wanted in zip(has, only, strict=True) if wanted)
