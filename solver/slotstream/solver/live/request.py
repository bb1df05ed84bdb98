"""What the live replanner is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from slotstream.schemas.base import FlightKind
from slotstream.schemas.policy import Policy
from slotstream.schemas.schedule import Violation
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import FlightWindow, Situation, Times


@dataclass(frozen=True)
class ReplanRequest:
    """A published plan, in the flights' `published` times, and the news since."""

    situation: Situation
    """Its flights are in order of their places in the queue, then of id, which is how ties go."""
    policy: Policy | None
    moves: list[int]
    """How often each flight's published time has changed so far."""
    frozen_until: int
    max_overtake_minutes: int
    deals: list[FlightWindow]
    """The windows of accepted trades."""
    touched: list[int]
    """The positions of the flights that there is news of."""
    freed: list[tuple[FlightKind, int]]
    """The slots of flights that have left the situation."""
    reopen_all: bool
    """Whether the news can reach any flight."""
    mend_only: bool = False
    """Move only the flights whose slots no longer hold, and seek no gain."""
    in_haste: bool = False
    """Whether other airports wait for the solver. The search then ends as soon as the plan keeps every limit."""

    @cached_property
    def model(self) -> PlanningModel:
        """It is built where the request is solved, and serves replanning, clearing and the reasons alike."""
        return PlanningModel(self.situation, frozen_until=self.frozen_until, deals=self.deals)


@dataclass(frozen=True)
class Replanned:
    """The next plan."""

    times: Times
    gap: float = 1
    """The share of the plan's cost that is not proven to be needed; 0 when no better plan exists."""
    unfinished: bool = False
    """Whether the work ran out while it was still finding gains."""
    violations: list[Violation] = field(default_factory=list)
    """The parts of the policy that could not be met."""
    warnings: list[str] = field(default_factory=list)
