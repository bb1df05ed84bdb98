"""What costs and measures need to know of the flights, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from slotstream.solver.arrays import Ints, as_minutes
from slotstream.solver.situation import SolverFlight


class Facts(NamedTuple):
    """One array for each field, in the order of the flights."""

    scheduled: Ints
    earliest: Ints
    published: Ints
    """NEVER for a flight with no published time."""
    passengers: Ints

    def only(self, flights: Ints) -> Facts:
        """The facts of the flights at these positions."""
        return Facts(*(column[flights] for column in self))


def facts_of(flights: Sequence[SolverFlight]) -> Facts:
    """The flights as arrays."""
    return Facts(
        as_minutes([each.scheduled for each in flights]),
        as_minutes([each.earliest for each in flights]),
        as_minutes([each.published for each in flights]),
        as_minutes([each.passengers for each in flights]),
    )
