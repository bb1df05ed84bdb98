"""Offers, deals and suggestions in whole minutes."""

from __future__ import annotations

from typing import NamedTuple

from slotstream.solver.situation import FlightWindow, Times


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
