"""The work that runs in a solver process. A job is pure and picklable, and its answer is a journal entry."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress, count
from operator import ne
from typing import NamedTuple

from slotstream.schemas.schedule import Alert, Reason, Violation
from slotstream.services.core.journal import Placement, PlanSummary, Solved
from slotstream.services.core.suggestion_job import SuggestionJob
from slotstream.solver.alerts import alerts_of
from slotstream.solver.arrays import NEVER
from slotstream.solver.causes import NO_DELAY, Causes, causes_of
from slotstream.solver.checker import SolverBugError
from slotstream.solver.live.audit import Audit, audit
from slotstream.solver.live.linked import unheld_departures, with_room_from
from slotstream.solver.live.replan import after_trades, replan
from slotstream.solver.live.request import Replanned, ReplanRequest
from slotstream.solver.reasons import explain
from slotstream.solver.releases import releases_of
from slotstream.solver.scoring import Scorecard, missed_in
from slotstream.solver.situation import FlightWindow, SolverConnection, SolverFlight, Times
from slotstream.solver.trading.clearing import clear
from slotstream.solver.trading.offers import Cleared, SolverOffer

_WITHIN_A_CHOICE = ("capacity", "steady", "policy", "early")
_OUR_BUG = "This is a bug in slotstream, and no contradiction in your rules. Please report it, with a recording."
_BUG_WARNING = f"The solver made a plan that breaks a rule, so a simpler plan stands in. {_OUR_BUG}"


class Others(NamedTuple):
    """The flights that a solve does not move, and that the measures still cover."""

    flights: list[SolverFlight]
    connections: list[SolverConnection]
    """Those that any of them is an end of. Their positions follow on from those of the solve's own flights."""
    past: Scorecard
    """Of the rest, which are long gone."""


@dataclass(frozen=True)
class PlanJob:
    """Finds the next plan, then clears the open offers against it."""

    airport: str
    request: int
    replanning: ReplanRequest
    others: Others
    last: PlanSummary
    """What the last solve said; its measures stand until the plan changes."""
    offers: dict[str, SolverOffer]
    """The open offers by key, oldest first."""
    placed: list[Placement]
    """Each flight as the last solve left it."""
    sooner_if_unheld: dict[int, int]
    """For each arrival that is kept back by a floor from its origin, when it could be here without."""
    alerts: list[Alert]
    """Those that do not depend on the plan."""
    lost_aircraft: dict[int, str]
    """For each departure that has no aircraft, the arrival that was to bring it."""
    pinned: dict[int, Reason]
    """The flights that an event has fixed, as opposed to those whose slot has passed."""

    def run(self, *, quick: bool = False) -> Solved:
        """The answer. A `quick` one only repairs the plan, in plain Python: it stands in when a solver fails."""
        bugs: list[Violation] = []
        plan, (times, accepted), releases, verdict = self._first_sound_plan(quick, bugs)
        keys = list(self.offers)
        traded = {window.flight for window in self.replanning.deals if window.holds(times[window.flight])}
        traded.update(window.flight for window in self._deals_of(accepted))
        violations = [*map(_as_our_bug, verdict.unforeseen), *verdict.foreseen, *plan.violations]
        warnings = plan.warnings + ([_BUG_WARNING] if bugs and not verdict.unforeseen else [])
        model = self.replanning.model
        return Solved(
            airport=self.airport,
            request=self.request,
            outcome=self._summary(times, releases, not plan.gap and times == plan.times, violations, warnings),
            placements=self._placements(times, releases, traded),
            room_sooner=[self.placed[index].flight for index in with_room_from(model, times, self.sooner_if_unheld)],
            accepted=[keys[index] for index in accepted],
            gap=plan.gap,
            unfinished=plan.unfinished,
            bugs=bugs,
        )

    def in_haste(self) -> PlanJob:
        """The same job with less search, unless its news reaches every flight."""
        return replace(self, replanning=replace(self.replanning, in_haste=not self.replanning.reopen_all))

    def give_up(self) -> Solved:
        """The answer when the job cannot be run at all."""
        return Solved(airport=self.airport, request=self.request, outcome=None)

    def _first_sound_plan(self, quick: bool, bugs: list[Violation]) -> tuple[Replanned, Cleared, Times, Audit]:
        """The best plan in which the checker finds no surprise, or else the repaired one, with its releases.

        Surprises go to `bugs`.
        """
        model = self.replanning.model
        try:
            for plan, cleared in () if quick else self._full_plans():
                releases = releases_of(model.situation, cleared.times)
                if not (verdict := audit(model, cleared.times, releases)).unforeseen:
                    return plan, cleared, releases, verdict
                bugs += [each for each in verdict.unforeseen if each not in bugs]
        except SolverBugError as error:
            bugs += error.violations
        plan = replan(self.replanning, quick=True)
        releases = releases_of(model.situation, plan.times)
        verdict = audit(model, plan.times, releases)
        bugs += [each for each in verdict.unforeseen if each not in bugs]
        return plan, Cleared(plan.times, []), releases, verdict

    def _full_plans(self) -> Iterator[tuple[Replanned, Cleared]]:
        """The next plan with the trades that clear against it, and then without them."""
        plan, offers = replan(self.replanning), list(self.offers.values())
        if offers and (cleared := clear(self.replanning.model, plan.times, offers)).accepted:
            deals = self._deals_of(cleared.accepted)
            yield plan, cleared._replace(times=after_trades(self.replanning, cleared.times, deals))
        yield plan, Cleared(plan.times, [])

    def _deals_of(self, accepted: list[int]) -> list[FlightWindow]:
        offers = list(self.offers.values())
        return [window for index in accepted for window in (offers[index].up, offers[index].down)]

    def _summary(
        self, times: Times, releases: Times, is_optimal: bool, violations: list[Violation], warnings: list[str]
    ) -> PlanSummary:
        situation, (flights, connections, past) = self.replanning.situation, self.others
        recent = replace(
            situation, flights=situation.flights + flights, connections=situation.connections + connections
        )
        all_times = times + [each.published if each.fixed is None else each.fixed for each in flights]
        missed = [each.as_published() for each in sorted(missed_in(recent, all_times) + past.missed)]
        measures, airlines = self.last.measures, self.last.airlines
        moved = None in times or tuple(times) != situation.columns["published"]
        moved |= any(situation.flights[index].inbound for index in self.replanning.touched)
        if moved or self.replanning.freed or self.replanning.reopen_all or missed != self.last.missed_connections:
            measures, airlines = (Scorecard.of(recent, all_times) + past).measure(self.replanning.policy)
        return PlanSummary(
            status="relaxed" if violations else "optimal" if is_optimal else "feasible",
            measures=measures,
            airlines=airlines,
            missed_connections=missed,
            violations=violations,
            warnings=warnings,
            alerts=sorted([*self._alerts(times, releases), *self.alerts], key=lambda each: (each.flight, each.alert)),
        )

    def _alerts(self, times: Times, releases: Times) -> list[Alert]:
        times_fixed = enumerate(self.replanning.situation.columns["fixed"])
        gone = {index for index, fixed in times_fixed if fixed is not None and self.pinned.get(index) != "fixed"}
        return alerts_of(self.replanning.model, times, releases, gone)

    def _placements(self, times: Times, releases: Times, traded: set[int]) -> list[Placement]:
        """Those that differ from `placed`."""
        model, columns, placed = self.replanning.model, self.replanning.situation.columns, self.placed
        if not placed:
            return []
        causes = causes_of(model, times, lambda index: placed[index].causes or _causes_with_no_slot(placed[index]))
        reasons, awaited = map(list, zip(*explain(model, times), strict=True))
        because_of = [None if index is None else columns["id"][index] for index in awaited]
        for index in traded:
            reasons[index] = "trade" if reasons[index] in _WITHIN_A_CHOICE else reasons[index]
        for index in self.lost_aircraft.keys() - self.pinned.keys():
            reasons[index], because_of[index] = "aircraft", self.lost_aircraft[index]
        for index, reason in self.pinned.items():
            reasons[index] = reason
        unheld = map(unheld_departures(model, times).get, range(len(times)))
        rows = list(zip(columns["id"], times, reasons, because_of, releases, unheld, causes, strict=True))
        touched, placements = set(self.replanning.touched), []
        for index in compress(count(), map(ne, rows, placed)):
            if columns["fixed"][index] is None or index in self.pinned:
                placements.append(Placement(*rows[index]))
            elif index in touched:
                # A flight whose slot has passed keeps what it had, but a retime can still change its delay.
                placements.append(placed[index]._replace(causes=causes[index]))
        return placements


def _causes_with_no_slot(placed: Placement) -> Causes:
    """It has waited all along for the one reason."""
    if placed.reason == "no_estimate" and placed.because_of:
        return Causes.all_for("aircraft", NEVER)
    return NO_DELAY if placed.reason in ("scheduled", "cancelled") else Causes.all_for(placed.reason, NEVER)


def _as_our_bug(violation: Violation) -> Violation:
    """The checker's own message would send the user to change a rule that is not at fault."""
    message = f"The plan breaks the rule `{violation.rule}` for {violation.flights[0]}. {_OUR_BUG}"
    return Violation(rule="solver_bug", flights=violation.flights, message=message)


Job = PlanJob | SuggestionJob
