"""How long a solve may go on: by the clock, or by work done."""

from __future__ import annotations

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    """Give either `seconds` or `work`. A solve limited by work reads no clock, so it repeats exactly."""

    seconds: float | None = None
    work: float | None = None
    """One unit is very roughly a second on one core."""

    def __post_init__(self) -> None:
        if (self.seconds is None) == (self.work is None):
            raise ValueError("a budget takes either `seconds` or `work`. Give exactly one of them.")


class Meter:
    """What is left of a budget, in its own unit."""

    def __init__(self, amount: float, by_clock: bool, parent: Meter | None = None) -> None:
        self.by_clock = by_clock
        self._amount = amount
        self._parent = parent
        self._started = time.perf_counter() if by_clock else 0.0
        self._work = 0.0

    @classmethod
    def start(cls, budget: Budget) -> Meter:
        """Start spending a budget."""
        return cls(budget.seconds or budget.work or 0, by_clock=budget.seconds is not None)

    @property
    def seconds(self) -> float:
        """The time since the start; zero when the budget is work."""
        return time.perf_counter() - self._started if self.by_clock else 0.0

    @property
    def left(self) -> float:
        """The seconds or work that remain."""
        return self._amount - (self.seconds if self.by_clock else self._work)

    @property
    def left_in_all(self) -> float:
        """What remains of the whole budget that this is a share of."""
        return self._parent.left_in_all if self._parent else self.left

    def charge(self, work: float) -> None:
        """Count work that was done."""
        self._work += work
        if self._parent:
            self._parent.charge(work)

    def less(self, reserve: float) -> Meter:
        """What is left but for a reserve."""
        return Meter(self.left - reserve, self.by_clock, self)

    def share(self, fraction: float) -> Meter:
        """A part of what is left. What the part does not use stays here."""
        return Meter(self.left * fraction, self.by_clock, self)
