"""The choice of bids, as a 0-1 model for CP-SAT. Each flight picks one of its windows; the caller adds capacity."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ortools.linear_solver.python.model_builder_helper import ModelBuilderHelper, ModelSolverHelper

from slotstream.solver.trading.leeway import Leeway, Tie, Window
from slotstream.solver.trading.terms import Bid

Terms = list[tuple[int, int]]
"""Columns of the model, each with its coefficient."""

_PARAMETERS = "num_workers:1 catch_sigint_signal:false linearization_level:2 cp_model_probing_level:0 symmetry_level:0"


class Deal(NamedTuple):
    """A solution: the accepted bids, and the window of each flight that was free to move."""

    accepted: list[int]
    windows: dict[int, Window]


class Market:
    """The first of a flight's `options` holds its present slot, and these together keep every rule."""

    def __init__(self, leeway: Leeway, bids: Mapping[int, Bid], options: Mapping[int, list[Window]]) -> None:
        self._leeway, self._bids, self._options = leeway, bids, options
        self._model = ModelBuilderHelper()
        self._picks: dict[int, dict[Window, int]] = {}
        self._accepts = {number: self._new_column() for number in bids}
        self._meet_accepted_bids()
        self._delay_only_by_consent()
        choosers = [flight for flight, windows in options.items() if len(windows) > 1]
        for tie in dict.fromkeys(tie for flight in choosers for tie in leeway.ties(flight)):
            self._keep_connection(tie)

    def picks(self, flight: int) -> dict[Window, int]:
        """The column of each of the flight's windows. Exactly one of them is 1."""
        if flight not in self._picks:
            slot = self._leeway.slots[flight]
            self._picks[flight] = {each: self._new_column() for each in self._options.get(flight, [Window(slot, slot)])}
            self.require(((column, 1) for column in self._picks[flight].values()), 1, at_least=1)
        return self._picks[flight]

    def require(self, terms: Iterable[tuple[int, int]], at_most: float, at_least: float = float("-inf")) -> None:
        """Bound a sum in which no column appears twice."""
        model, row = self._model, self._model.add_linear_constraint()
        model.set_constraint_lower_bound(row, at_least)
        model.set_constraint_upper_bound(row, at_most)
        for column, coefficient in terms:
            model.add_term_to_constraint(row, column, coefficient)

    def most_bids(self) -> Terms:
        """The first objective."""
        return [(column, -1) for column in self._accepts.values()]

    def fairest_bids(self, deal: Deal) -> Terms:
        """Hold the number of bids at the deal's, and give the second objective: evenness, then age.

        Evenness is the sum of the squares of each airline's accepted bids; age, the sum of their places in the book.
        """
        count = len(deal.accepted)
        self.require(self.most_bids(), -count, at_least=-count)
        objective = [(column, place) for place, column in enumerate(self._accepts.values())]
        above_age = count * (len(self._bids) - count) + 1
        for airline, offered in Counter(bid.airline for bid in self._bids.values()).items():
            steps = [self._new_column() for _ in range(min(offered, count))]
            own = [(self._accepts[number], 1) for number, bid in self._bids.items() if bid.airline == airline]
            self.require(own + [(step, -1) for step in steps], 0, at_least=0)
            objective += [(step, above_age * place) for place, step in enumerate(steps)]
        return objective

    def settle(self, numbers: Iterable[int], *, accepted: bool) -> None:
        """Decide these bids for good."""
        for number in numbers:
            self.require([(self._accepts[number], 1)], accepted, at_least=accepted)

    def solve(self, objective: Terms, work: float, start: Deal | None = None) -> Deal | None:
        """The best deal found with this much of CP-SAT's deterministic time, if any."""
        model = self._model
        model.clear_objective()
        model.set_objective_coefficients([column for column, _ in objective], [price for _, price in objective])
        model.clear_hints()
        if start:
            for number, column in self._accepts.items():
                model.add_hint(column, number in start.accepted)
            for flight, picks in self._picks.items():
                for window, column in picks.items():
                    model.add_hint(column, start.windows.get(flight, window) == window)
        solver = ModelSolverHelper("sat")
        solver.set_solver_specific_parameters(f"{_PARAMETERS} max_deterministic_time:{work}")
        solver.solve(model)
        if not solver.has_solution():
            return None
        chosen = solver.variable_values() > 0.5
        windows = {flight: options[0] for flight, options in self._options.items()}
        for flight in self._picks.keys() & windows.keys():
            windows[flight] = next(window for window, column in self._picks[flight].items() if chosen[column])
        return Deal([number for number, column in self._accepts.items() if chosen[column]], windows)

    def _new_column(self) -> int:
        column = self._model.add_var()
        self._model.set_var_lower_bound(column, 0)
        self._model.set_var_upper_bound(column, 1)
        self._model.set_var_integrality(column, True)
        return column

    def _meet_accepted_bids(self) -> None:
        for number, bid in self._bids.items():
            for span in (bid.up, bid.down):
                inside = [(at, -1) for window, at in self.picks(span.flight).items() if window.within(span) == window]
                self.require([(self._accepts[number], 1), *inside], 0)

    def _delay_only_by_consent(self) -> None:
        consents: dict[int, Terms] = {}
        for number, bid in self._bids.items():
            consents.setdefault(bid.down.flight, []).append((self._accepts[number], -1))
        for flight, given in consents.items():
            later = [(at, 1) for window, at in self.picks(flight).items() if window.last > self._leeway.slots[flight]]
            self.require(later + given, 0)

    def _keep_connection(self, tie: Tie) -> None:
        """For each time that the arrival may land: not both then or later, and the departure too soon for that."""
        landings = {
            column: min(window.last, tie.binds_until)
            for window, column in self.picks(tie.arrival).items()
            if window.first <= tie.binds_until
        }
        departures = self.picks(tie.departure)
        covered = 0
        for lands in sorted(set(landings.values())):
            too_soon = [(column, 1) for window, column in departures.items() if window.first < lands + tie.minutes]
            if len(too_soon) > covered:
                covered = len(too_soon)
                self.require(too_soon + [(column, 1) for column, last in landings.items() if last >= lands], 1)
