"""The job that works out suggested trades. Like a plan's, it is pure and picklable."""

from __future__ import annotations

from dataclasses import dataclass

from slotstream.schemas.base import time_if_given, time_of
from slotstream.schemas.offers import Window
from slotstream.schemas.settings import Preferences
from slotstream.services.core.journal import Proposal, Suggested
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import FlightWindow, Situation
from slotstream.solver.trading.suggestions import suggest
from slotstream.solver.trading.time_windows import TradablePlan

_MOST_PROPOSALS = 60
"""For each airline. Only a third as many can stand at once, but some will name a flight that is in another trade."""


@dataclass(frozen=True)
class SuggestionJob:
    """Works out the trades that would serve each airline."""

    airport: str
    request: int
    situation: Situation
    preferences: dict[str, Preferences]
    frozen_until: int
    deals: list[FlightWindow]

    def run(self, *, quick: bool = False) -> Suggested:
        """The answer; a `quick` one suggests nothing."""
        if quick or not self.preferences:
            return self.give_up()
        model = PlanningModel(self.situation, frozen_until=self.frozen_until, deals=self.deals)
        times = [flight.published for flight in self.situation.flights]
        plan = TradablePlan(model, times)
        proposals = [
            Proposal(
                airline=airline,
                up=self._window(offer.up),
                down=self._window(offer.down),
                gain=gain,
                slots=(times[offer.up.flight], times[offer.down.flight]),
            )
            for airline, preferences in self.preferences.items()
            for offer, gain in suggest(plan, airline, preferences, _MOST_PROPOSALS)
        ]
        return Suggested(airport=self.airport, request=self.request, proposals=proposals)

    def give_up(self) -> Suggested:
        """The answer when the job cannot be run at all."""
        return Suggested(airport=self.airport, request=self.request)

    def _window(self, window: FlightWindow) -> Window:
        not_before = time_if_given(window.not_before)
        return Window(
            flight=self.situation.flights[window.flight].id, not_after=time_of(window.not_after), not_before=not_before
        )
