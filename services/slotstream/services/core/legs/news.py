"""What the two ends of a leg tell each other. Plain integers are minutes since the Unix epoch, at the origin.

Each message has all that its sender has to say of the leg, so the newest one is enough. They are stored, in the
journal and in the state: a new field needs a default.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

DepartureStatus = Literal["planned", "awaited", "fixed", "left", "cancelled"]
"""A `planned` flight has left once its slot has passed. An `awaited` one has not, until its origin says so."""


@dataclass(frozen=True, slots=True)
class DepartureNews:
    """From the origin to the destination."""

    status: DepartureStatus
    scheduled: int
    block_minutes: int | None = None
    planned: int | None = None
    """Its slot, with any hold; None if it has none."""
    could_leave: int | None = None
    """When it would leave if the destination did not hold it; None if not even then."""
    conditions: tuple[int | None, int] | None = None
    """While it is held: when it is ready, and a count of the origin's changes of capacity. Under new conditions, the
    origin may be able to meet a release that it could not before."""


@dataclass(frozen=True, slots=True)
class ArrivalNews:
    """From the destination to the origin."""

    release: int | None = None
    leave_by: int | None = None
    """After this it would miss its slot."""
    no_slot: bool = False
    """It is not to leave until further notice."""


@dataclass(frozen=True, slots=True)
class LegNews:
    """One message. With neither `departure` nor `arrival`, it says that the flight no longer flies this leg."""

    flight: str
    sender: str
    number: int
    """Counts the sender's messages of this flight. A repeat has the same number, and a lower one never wins."""
    heard: int
    """The number of the last message that the sender has had from the other end, or 0."""
    round: int
    """How many messages lie between this one and the news from outside that led to it."""
    departure: DepartureNews | None = None
    arrival: ArrivalNews | None = None
