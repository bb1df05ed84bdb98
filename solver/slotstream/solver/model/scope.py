"""Which flights a rule or a ground stop covers."""

from __future__ import annotations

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


def counts(rule: SolverRule, flight: SolverFlight) -> bool:
    """Whether a flight counts against a rule."""
    return (rule.kind == "total" or rule.kind == flight.kind) and in_scope(rule.only, flight)
