"""What costs and measures need to know of the flights, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slotstream.solver.arrays import NEVER, Ints, as_minutes, minutes_in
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
    columns = situation.columns
    scheduled, earliest = as_minutes(columns["scheduled"]), as_minutes(columns["earliest"])
    flown = minutes_in(columns["inbound"], lambda each: each.leaves + each.block_minutes if each.airborne else None)
    airborne_until = np.maximum(earliest, flown)
    return Facts(
        scheduled,
        earliest,
        as_minutes(columns["published"]),
        as_minutes(columns["passengers"]),
        np.minimum(airborne_until + situation.holding.absorb_minutes, NEVER),
    )
