"""What costs and measures need to know of the flights, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Ints, as_minutes
from slotstream.solver.situation import Situation


class Facts(NamedTuple):
    """One array for each field, in the order of the flights."""

    scheduled: Ints
    earliest: Ints
    published: Ints
    """NEVER for a flight with no published time."""
    passengers: Ints
    absorbed_until: Ints
    """After this minute a flight that has left its origin has airborne delay; NEVER for any other."""

    def only(self, flights: Ints) -> Facts:
        """The facts of the flights at these positions."""
        return Facts(*(column[flights] for column in self))


def facts_of(situation: Situation) -> Facts:
    """The situation's flights as arrays."""
    flights = situation.flights
    airborne_until = as_minutes([each.inbound and each.airborne_until for each in flights])
    return Facts(
        as_minutes([each.scheduled for each in flights]),
        as_minutes([each.earliest for each in flights]),
        as_minutes([each.published for each in flights]),
        as_minutes([each.passengers for each in flights]),
        np.minimum(airborne_until + situation.holding.absorb_minutes, NEVER),
    )
