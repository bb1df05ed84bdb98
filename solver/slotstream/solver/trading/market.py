"""The choice of offers, as a 0-1 program for CP-SAT.

There is a column for accepting each offer, and one for each window that a flight may pick. An accepted offer puts both
its flights in their windows; a flight picks a later window only as the `down` of an accepted offer; and connections
forbid pairs of windows. The caller adds capacity, in the form that suits the size of the market.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from ortools.linear_solver.python.model_builder_helper import ModelBuilderHelper, ModelSolverHelper

from slotstream.solver.arrays import Floats
from slotstream.solver.trading.offers import SolverOffer
from slotstream.solver.trading.time_windows import Interval, Precedence, TradablePlan

Terms = list[tuple[int, int]]
"""Columns of the model, each with its coefficient."""

_PARAMETERS = "num_workers:1 catch_sigint_signal:false linearization_level:2 cp_model_probing_level:0 symmetry_level:0"


class MarketSolution(NamedTuple):
    """A solution: the accepted offers, and the window of each flight that was free to move."""

    accepted: list[int]
    windows: dict[int, Interval]
    values: Floats
    """Of every column."""


class Trades(NamedTuple):
    """The accepted offers, and the slots of the flights that may have moved."""

    accepted: list[int]
    slots: dict[int, int]


class Market:
    """The first of a flight's `options` holds its present slot, and these together keep every rule."""

    def __init__(
        self, plan: TradablePlan, offers: Mapping[int, SolverOffer], options: Mapping[int, list[Interval]]
    ) -> None:
        self._plan, self.offers, self._options = plan, offers, options
        self._model = ModelBuilderHelper()
        self._picks: dict[int, dict[Interval, int]] = {}
        self._accepts = {number: self._new_column() for number in offers}
        self._meet_accepted_offers()
        self._delay_only_by_consent()
        choosers = [flight for flight, windows in options.items() if len(windows) > 1]
        for precedence in dict.fromkeys(precedence for flight in choosers for precedence in plan.precedences(flight)):
            self._keep_connection(precedence)

    def picks(self, flight: int) -> dict[Interval, int]:
        """The column of each of the flight's windows. Exactly one of them is 1."""
        if flight not in self._picks:
            slot = self._plan.slots[flight]
            self._picks[flight] = {
                each: self._new_column() for each in self._options.get(flight, [Interval(slot, slot)])
            }
            self.require(((column, 1) for column in self._picks[flight].values()), 1, at_least=1)
        return self._picks[flight]

    def require(self, terms: Iterable[tuple[int, int]], at_most: float, at_least: float = float("-inf")) -> None:
        """Bound a sum in which no column appears twice."""
        model, row = self._model, self._model.add_linear_constraint()
        model.set_constraint_lower_bound(row, at_least)
        model.set_constraint_upper_bound(row, at_most)
        for column, coefficient in terms:
            model.add_term_to_constraint(row, column, coefficient)

    def most_offers(self) -> Terms:
        """The first objective."""
        return [(column, -1) for column in self._accepts.values()]

    def fairest_offers(self, solution: MarketSolution) -> Terms:
        """Hold the number of offers at the solution's, and give the second objective: evenness, then age.

        Evenness is the sum of the squares of each airline's accepted offers; age, the sum of their places in the book.
        """
        count = len(solution.accepted)
        self.require(self.most_offers(), -count, at_least=-count)
        objective = [(column, place) for place, column in enumerate(self._accepts.values())]
        above_age = count * (len(self.offers) - count) + 1
        for airline, offered in Counter(offer.airline for offer in self.offers.values()).items():
            steps = [self._new_column() for _ in range(min(offered, count))]
            own = [(self._accepts[number], 1) for number, offer in self.offers.items() if offer.airline == airline]
            self.require(own + [(step, -1) for step in steps], 0, at_least=0)
            objective += [(step, above_age * place) for place, step in enumerate(steps)]
        return objective

    def consider_only(self, numbers: Iterable[int]) -> None:
        """Leave out every other offer, until the next call."""
        considered = set(numbers)
        for number, column in self._accepts.items():
            self._model.set_var_upper_bound(column, number in considered)

    def insist_on(self, solution: MarketSolution) -> None:
        """Accept exactly this solution's offers from now on."""
        self.consider_only(solution.accepted)
        self.require(self.most_offers(), -len(solution.accepted))

    def relax(self, objective: Terms, work: float) -> Floats | None:
        """Every column's value at the optimum if offers could be accepted in part."""
        return self._run(objective, "glop", f"use_dual_simplex:true max_deterministic_time:{work}")

    def offers_in(self, values: Floats) -> list[int]:
        """The offers of which some part is accepted."""
        return [number for number, column in self._accepts.items() if values[column] > 1e-6]

    def solve(self, objective: Terms, work: float, start: MarketSolution | None = None) -> MarketSolution | None:
        """The best solution found with this much of CP-SAT's deterministic time, if any."""
        self._model.clear_hints()
        for column, value in enumerate(start.values.tolist() if start else ()):
            self._model.add_hint(column, value)
        values = self._run(objective, "sat", f"{_PARAMETERS} max_deterministic_time:{work}")
        if values is None:
            return None
        windows = {flight: options[0] for flight, options in self._options.items()}
        for flight in self._picks.keys() & windows.keys():
            windows[flight] = next(window for window, column in self._picks[flight].items() if values[column])
        return MarketSolution(self.offers_in(values), windows, values)

    def _run(self, objective: Terms, engine: str, parameters: str) -> Floats | None:
        self._model.clear_objective()
        self._model.set_objective_coefficients([column for column, _ in objective], [price for _, price in objective])
        solver = ModelSolverHelper(engine)
        solver.set_solver_specific_parameters(parameters)
        solver.solve(self._model)
        return np.asarray(solver.variable_values()) if solver.has_solution() else None

    def _new_column(self) -> int:
        column = self._model.add_var()
        self._model.set_var_lower_bound(column, 0)
        self._model.set_var_upper_bound(column, 1)
        self._model.set_var_integrality(column, True)
        return column

    def _meet_accepted_offers(self) -> None:
        for number, offer in self.offers.items():
            for offered in (offer.up, offer.down):
                inside = [
                    (at, -1) for window, at in self.picks(offered.flight).items() if window.within(offered) == window
                ]
                self.require([(self._accepts[number], 1), *inside], 0)

    def _delay_only_by_consent(self) -> None:
        consents: dict[int, Terms] = {flight: [] for flight, windows in self._options.items() if len(windows) > 1}
        for number, offer in self.offers.items():
            consents.setdefault(offer.down.flight, []).append((self._accepts[number], -1))
        for flight, given in consents.items():
            later = [(at, 1) for window, at in self.picks(flight).items() if window.last > self._plan.slots[flight]]
            if later:
                self.require(later + given, 0)

    def _keep_connection(self, precedence: Precedence) -> None:
        """For each time that the arrival may land: not both then or later, and the departure too soon for that."""
        landings = {
            column: min(window.last, precedence.binds_until)
            for window, column in self.picks(precedence.arrival).items()
            if window.first <= precedence.binds_until
        }
        departures = self.picks(precedence.departure)
        covered = 0
        for lands in sorted(set(landings.values())):
            too_soon = [
                (column, 1) for window, column in departures.items() if window.first < lands + precedence.minutes
            ]
            if len(too_soon) > covered:
                covered = len(too_soon)
                self.require(too_soon + [(column, 1) for column, last in landings.items() if last >= lands], 1)
