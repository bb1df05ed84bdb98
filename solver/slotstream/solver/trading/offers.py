"""Offers, deals and suggestions in whole minutes."""

from __future__ import annotations

from typing import NamedTuple

from slotstream.solver.situation import Times


class FlightWindow(NamedTuple):
    """Where a flight, given by its position in the situation, must end. Both ends count."""

    flight: int
    not_before: int | None
    not_after: int

    def holds(self, slot: int | None) -> bool:
        """Whether a slot lies within the span."""
        return slot is not None and (self.not_before or slot) <= slot <= self.not_after


class SolverOffer(NamedTuple):
    """An open offer."""

    airline: str
    up: FlightWindow
    down: FlightWindow


class Cleared(NamedTuple):
    """The plan after clearing, and the positions of the offers that it meets."""

    times: Times
    accepted: list[int]


class SuggestedOffer(NamedTuple):
    """An offer that would serve its airline, with the gain to expect by the airline's own measure."""

    offer: SolverOffer
    gain: float
