"""Which flights a rule or a ground stop covers."""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import Flags
from slotstream.solver.situation import SolverFlight, SolverRule, SolverScope


def in_scope(only: SolverScope | None, flight: SolverFlight) -> bool:
    """Whether a flight matches every list that is given."""
    if only is None:
        return True
    origin, destination, tags = flight.route
    codes = ((only.airlines, flight.airline), (only.origins, origin), (only.destinations, destination))
    if any(wanted and (code or "").upper() not in wanted for wanted, code in codes):
        return False
    return not only.tags or any(tag in only.tags for tag in tags)


def counted_by(rule: SolverRule, flights: list[SolverFlight], departs: Flags) -> Flags:
    """Which flights count against a rule."""
    of_kind = np.ones_like(departs) if rule.kind == "total" else departs == (rule.kind == "departure")
    return of_kind & np.array([in_scope(rule.only, each) for each in flights], dtype=bool) if rule.only else of_kind
