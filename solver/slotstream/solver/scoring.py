"""Works out every measure of a schedule, for all flights and for each airline."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from slotstream.schemas.base import ConnectionKind
from slotstream.schemas.policy import MeasureName, Policy
from slotstream.schemas.schedule import MissedConnection
from slotstream.solver.arrays import NEVER, Flags, Floats, Ints, Numbers, as_minutes
from slotstream.solver.checker import missed_connections
from slotstream.solver.measures import MEASURES, equity_groups, excess_over_average, number_airlines
from slotstream.solver.model.costs import minutes_after
from slotstream.solver.model.facts import Facts, facts_of
from slotstream.solver.situation import Situation, SolverFlight, Times

Figures = dict[str, float]


class Miss(NamedTuple):
    """A connection whose departure leaves without it."""

    kind: ConnectionKind
    arrival: str
    departure: str
    airlines: frozenset[str]

    def as_published(self) -> MissedConnection:
        """Without its airlines."""
        return MissedConnection(kind=self.kind, arrival=self.arrival, departure=self.departure)


def missed_in(situation: Situation, times: Times) -> list[Miss]:
    """The connections that these times miss, in the situation's order."""
    missed = map(situation.connections.__getitem__, missed_connections(situation, times))
    ends = ((each.kind, situation.flights[each.arrival], situation.flights[each.departure]) for each in missed)
    return [Miss(kind, one.id, other.id, frozenset((one.airline, other.airline))) for kind, one, other in ends]


def _at_best(flight: SolverFlight, now: int | None) -> int:
    minutes = (flight.scheduled, flight.earliest, flight.published, flight.lost_slot, now)
    return max(each for each in minutes if each is not None and each < NEVER)


@dataclass(frozen=True)
class Scorecard:
    """All that the measures read of some flights with their slots. The scorecards of different flights add up."""

    airlines: list[str]
    """In alphabetical order."""
    airline: Ints
    """Each flight's, as a position in `airlines`."""
    facts: Facts
    minutes: Ints
    """A flight without a slot counts as going no sooner than it last could, so that losing it saves no delay."""
    has_slot: Flags
    missed: list[Miss]

    @classmethod
    def of(cls, situation: Situation, times: Times, *, leave_out: Collection[int] = ()) -> Self:
        """A flight at a position in `leave_out` counts only for its connections."""
        names, airline = number_airlines(situation)
        minutes = as_minutes(times)
        has_slot = minutes < NEVER
        for index in np.flatnonzero(~has_slot).tolist():
            minutes[index] = _at_best(situation.flights[index], situation.now)
        rows = np.delete(np.arange(len(times)), np.array(list(leave_out), dtype=np.int64))
        facts = facts_of(situation).only(rows)
        return cls(names, airline[rows], facts, minutes[rows], has_slot[rows], missed_in(situation, times))

    @classmethod
    def of_published(cls, flights: list[SolverFlight], now: int | None = None) -> Self:
        """Flights at their published times, with no connections."""
        return cls.of(Situation(flights, [], [], now=now), [flight.published for flight in flights])

    @property
    def delays(self) -> Numbers:
        """Of each flight."""
        return minutes_after(self.facts.scheduled).at(np.arange(len(self.minutes)), self.minutes)

    def __add__(self, other: Scorecard) -> Scorecard:
        names = sorted({*self.airlines, *other.airlines})
        numbers = [
            np.array(list(map(names.index, each.airlines)), dtype=np.int64)[each.airline] for each in (self, other)
        ]
        facts = Facts(*map(np.concatenate, zip(self.facts, other.facts, strict=True)))
        minutes, has_slot = np.append(self.minutes, other.minutes), np.append(self.has_slot, other.has_slot)
        return Scorecard(names, np.concatenate(numbers), facts, minutes, has_slot, self.missed + other.missed)

    def measure(
        self, policy: Policy | None = None, names: Iterable[MeasureName] = MEASURES
    ) -> tuple[Figures, dict[str, Figures]]:
        """These measures and the count `without_slot`, of all the flights and of each airline's."""
        policy, airline = policy or Policy(), self.airline
        divisors = {
            "sum": np.ones(1),
            "mean": np.maximum(1, self._totals(np.ones_like(airline))),
            "passenger_mean": np.maximum(1, self._totals(self.facts.passengers)),
        }
        columns = {}
        for name in names:
            combine, cost = MEASURES[name]
            values = cost(self.facts, policy).at(np.arange(len(airline)), self.minutes)
            figures: Floats = np.zeros(len(self.airlines) + 1)
            if combine == "max":
                np.maximum.at(figures, airline, values.astype(float))
                figures[-1] = figures.max()
            elif combine == "deviation":
                group = equity_groups(airline, policy)
                excess = excess_over_average(values, group)
                figures[airline], figures[-1] = excess[group], excess.sum()
            elif combine == "connections":
                for missed in self.missed:
                    figures[[*map(self.airlines.index, missed.airlines), -1]] += 1
            else:
                figures = self._totals(values) / divisors[combine]
            columns[str(name)] = figures.tolist()
        columns["without_slot"] = self._totals((~self.has_slot).astype(np.int64)).tolist()
        rows = [{name: column[row] for name, column in columns.items()} for row in range(len(self.airlines) + 1)]
        return rows[-1], dict(zip(self.airlines, rows, strict=False))

    def _totals(self, values: Numbers) -> Floats:
        """The sum for each airline, then for all. Floats are added in sorted order, for exact repeats."""
        order = np.argsort(values) if values.dtype.kind == "f" else slice(None)
        return np.append(np.bincount(self.airline[order], values[order], len(self.airlines)), values[order].sum())
